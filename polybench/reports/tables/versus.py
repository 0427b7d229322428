"""The outcome of `versus` as text and as Markdown."""

from collections.abc import Iterator

from polybench.analysis.paired import PairedResult, by_series, crossovers
from polybench.analysis.sequential import BEYOND_REACH
from polybench.quantities import show_seconds, show_size
from polybench.reports.tables import wording
from polybench.reports.tables.layout import as_text, wrapped
from polybench.reports.tables.markdown import as_markdown, markdown_text
from polybench.reports.tables.model import Table

_GATE = {True: "fails", False: "passes", None: "open"}
_RATIO = "B ÷ A [95%]"


def versus_text(names: tuple[str, str], results: list[PairedResult], limit: float | None) -> str:
    blocks = [
        f"A: {names[0]}\nB: {names[1]}",
        as_text(_table(results, limit)),
        "\n".join([*crossover_lines(results), *failure_lines(results)]),
        "\n".join(map(wrapped, _notes(results, limit))),
    ]
    return "\n\n".join(filter(None, blocks))


def versus_markdown(
    names: tuple[str, str], results: list[PairedResult], limit: float | None
) -> str:
    sides = f"A is {names[0]}, and B is {names[1]}."
    notes = [*crossover_lines(results), *failure_lines(results), *_notes(results, limit)]
    table = as_markdown(_table(results, limit))
    return "\n\n".join([markdown_text(sides), table, *map(markdown_text, notes)]) + "\n"


def _table(results: list[PairedResult], limit: float | None) -> Table:
    outcome = "B is" if limit is None else f"limit {limit:g}"
    rows = []
    for series, in_series in by_series(results).items():
        for result in in_series:
            row = {"data": series, "ℓ": str(result.ell), "pairs": str(result.pairs)}
            row |= {"A": _time(result, 0), "B": _time(result, 1)}
            row |= {
                _RATIO: wording.ratio(result.ratio, result.pairs),
                outcome: _outcome(result, limit),
            }
            rows.append(row)
    return Table(rows, left=(_RATIO, outcome), names=("data",))


def _notes(results: list[PairedResult], limit: float | None) -> list[str]:
    key = "Times are geometric means over the pairs. The intervals allow for looking repeatedly."
    if limit is None:
        key += (
            f" B is equal if the interval lies within {100 * results[0].look.margin:g}% of A, and "
            "faster or slower if it lies beyond that."
        )
    notes = [key, *versus_cautions(results)]
    if any(any(result.self_reported) and not any(result.coarse) for result in results):
        notes.append(f"{wording.REPORTED_MARK} {wording.SELF_REPORTED}")
    if any(any(result.in_python) for result in results):
        notes.append(f"{wording.PYTHON_MARK} {wording.IN_PYTHON}")
    return notes


def versus_cautions(results: list[PairedResult]) -> Iterator[str]:
    if disturbed := sum(result.disturbed for result in results):
        yield wording.disturbance(disturbed)
    for side, name in enumerate("AB"):
        if any(result.coarse[side] for result in results):
            yield (
                f"The clock of {name}'s program is too coarse for these solves, so there is no "
                "verdict on them; report from a finer clock, or take a larger ℓ."
            )


def _time(result: PairedResult, side: int) -> str:
    is_reported = result.self_reported[side] and not result.coarse[side]
    marks = wording.marks({"self_reported": is_reported, "loop_in_python": result.in_python[side]})
    return wording.shown(result.seconds[side], lambda seconds: show_seconds(seconds) + marks)


def _outcome(result: PairedResult, limit: float | None) -> str:
    """Word a cell's verdict. With a limit, sampling stops early, so only the limit is judged."""
    outcome = result.verdict if limit is None else _GATE[result.fails(limit)]
    needed = result.pairs_needed(limit)
    if outcome not in ("undecided", "open") or needed is None:
        return outcome
    if needed >= BEYOND_REACH:
        return f"{outcome}: on the {'margin' if limit is None else 'limit'}"
    return f"{outcome}: needs about {needed} pairs"


def crossover_lines(results: list[PairedResult]) -> Iterator[str]:
    for series, in_series in by_series(results).items():
        for turns_slower, where in crossovers(in_series):
            turn = "slower" if turns_slower else "faster"
            yield f"crossover ({series}): B is {turn} from ℓ ≈ {where.show(show_size)}"


def failure_lines(results: list[PairedResult]) -> Iterator[str]:
    for result in results:
        for name, failure, lost in zip("AB", result.failures, result.losses, strict=True):
            if failure:
                only = f", on {lost} instances where the other did not" if lost else ""
                yield f"{name} failed ({result.series}, ℓ = {result.ell}){only}: {failure}"
