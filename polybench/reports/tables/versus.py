"""The outcome of `versus` as text and as Markdown."""

from collections.abc import Iterator

from polybench.analysis.paired import PairedResult, by_series, crossovers
from polybench.analysis.sequential import BEYOND_REACH
from polybench.analysis.statistics import three_digits
from polybench.quantities import counted, show_size
from polybench.reports.tables import wording
from polybench.reports.tables.layout import as_text, wrapped
from polybench.reports.tables.markdown import as_markdown, markdown_text
from polybench.reports.tables.model import Table

_GATE = {True: "fails", False: "passes", None: "open"}
_RATIO = "B ÷ A [95%]"
# The ratio of the totals contradicts a verdict if it lies this far on the other side of 1.
_CONTRARY_TOTAL = 1.25


def versus_text(names: tuple[str, str], results: list[PairedResult], limit: float | None) -> str:
    blocks = [
        "\n".join([f"A: {names[0]}", f"B: {names[1]}", *map(wrapped, stop_lines(results))]),
        as_text(_table(results, limit)),
        "\n".join([*crossover_lines(results), *failure_lines(results)]),
        "\n".join(map(wrapped, _notes(results, limit))),
    ]
    return "\n\n".join(filter(None, blocks))


def versus_markdown(
    names: tuple[str, str], results: list[PairedResult], limit: float | None
) -> str:
    sides = " ".join([f"A is {names[0]}, and B is {names[1]}.", *stop_lines(results)])
    notes = [*crossover_lines(results), *failure_lines(results), *_notes(results, limit)]
    table = as_markdown(_table(results, limit))
    return "\n\n".join([markdown_text(sides), table, *map(markdown_text, notes)]) + "\n"


def stop_lines(results: list[PairedResult]) -> list[str]:
    """Return the sentences on unequal gaps, which a reader must see before any ratio."""
    return list(dict.fromkeys(result.unequal_stops for result in results if result.unequal_stops))


def _table(results: list[PairedResult], limit: float | None) -> Table:
    outcome = "B is" if limit is None else f"limit {limit:g}"
    rows = [
        {
            "data": series,
            "ℓ": str(result.ell),
            "pairs": str(result.pairs),
            "A": _cost(result, 0),
            "B": _cost(result, 1),
            _RATIO: wording.ratio(result.ratio),
            "total": wording.shown(result.total_ratio, three_digits),
            "worst": _worst_pair(result),
            outcome: _outcome(result, limit),
        }
        for series, in_series in by_series(results).items()
        for result in in_series
    ]
    return Table(rows, left=(_RATIO, outcome), names=("data",))


def _cost(result: PairedResult, side: int) -> str:
    is_reported = result.self_reported[side] and not result.unusable
    marks = wording.marks({"self_reported": is_reported, "loop_in_python": result.in_python[side]})
    return wording.shown(result.costs[side], lambda cost: result.measure.show(cost) + marks)


def _worst_pair(result: PairedResult) -> str:
    return wording.shown(result.worst_ratio, lambda x: f"{three_digits(x)} ({result.worst_trial})")


def _outcome(result: PairedResult, limit: float | None) -> str:
    """Word a cell's verdict. With a limit, sampling stops early, so only the limit is judged."""
    outcome = result.verdict if limit is None else _GATE[result.fails(limit)]
    needed = result.pairs_needed(limit)
    if outcome not in ("undecided", "open") or needed is None:
        return {"faster": result.measure.better, "slower": result.measure.worse}.get(
            outcome, outcome
        )
    if needed >= BEYOND_REACH:
        return f"{outcome}: on the {'margin' if limit is None else 'limit'}"
    return f"{outcome}: needs about {needed} pairs"


def _notes(results: list[PairedResult], limit: float | None) -> list[str]:
    """Explain the table's columns and marks, and add the cautions."""
    measure = results[0].measure
    key = (
        f"A, B and B ÷ A are geometric means of the {measure.noun} over the pairs. The interval "
        "allows for looking at the ratio repeatedly. The total is B's sum divided by A's sum, and "
        "the worst is the largest ratio on one instance, with the number of its trial."
    )
    verdicts = (
        f"B is equal if the interval lies within {100 * results[0].look.margin:g}% of A, and "
        f"{measure.better} or {measure.worse} if it lies wholly beyond that margin."
    )
    gate = "To pass, a cell needs both its interval and its total within the limit."
    marks = {
        wording.REPORTED_KEY: any(
            any(cell.self_reported) and not cell.unusable for cell in results
        ),
        wording.PYTHON_KEY: any(any(cell.in_python) for cell in results),
    }
    return [
        f"{key} {verdicts if limit is None else gate}",
        *cost_cautions(results),
        *filter(marks.get, marks),
    ]


def cost_cautions(results: list[PairedResult]) -> Iterator[str]:
    """Yield the sentences on what the costs leave out, or where they may mislead."""
    yield from {result.measure.note for result in results} - {""}
    if disturbed := sum(result.disturbed for result in results):
        yield (
            f"The machine was busy: {counted(disturbed, 'run')} waited for a core. The "
            "waiting is left out of the times here."
        )
    yield from dict.fromkeys(reason for result in results for reason in result.unusable)
    for result in filter(_total_contradicts_verdict, results):
        yield (
            f"The verdict for {result.series}, ℓ = {result.ell} describes a typical instance, but "
            f"a few instances differ: B's total is {three_digits(result.total_ratio)} times A's."
        )


def _total_contradicts_verdict(result: PairedResult) -> bool:
    if result.total_ratio > _CONTRARY_TOTAL:
        return result.verdict in ("faster", "equal")
    return result.total_ratio < 1 / _CONTRARY_TOTAL and result.verdict in ("slower", "equal")


def crossover_lines(results: list[PairedResult]) -> Iterator[str]:
    for series, turns_worse, where in crossovers(results):
        turn = results[0].measure.worse if turns_worse else results[0].measure.better
        yield f"crossover ({series}): B is {turn} from ℓ ≈ {where.show(show_size)}"


def failure_lines(results: list[PairedResult]) -> Iterator[str]:
    """Yield a line for each method that failed in a cell, and for each cell that cannot go on."""
    for result in results:
        if result.no_more_pairs and result.verdict == "undecided":
            yield f"undecided ({result.series}, ℓ = {result.ell}): {result.no_more_pairs}"
        for name, failure, lost in zip("AB", result.failures, result.losses, strict=True):
            if failure:
                only = f", on {lost} instances where the other did not" if lost else ""
                yield f"{name} failed ({result.series}, ℓ = {result.ell}){only}: {failure}"
