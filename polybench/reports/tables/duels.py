"""The outcome of `versus` as text."""

from collections.abc import Iterator

from polybench.analysis.duels import Duel, by_series, crossovers
from polybench.analysis.sequential import BEYOND_REACH
from polybench.quantities import show_seconds, show_size
from polybench.reports.tables import wording
from polybench.reports.tables.layout import columns_of, narrowed, table_text, wrapped

_GATE = {True: "fails", False: "passes", None: "open"}
_RATIO = "B ÷ A [95%]"


def duels_text(names: tuple[str, str], duels: list[Duel], limit: float | None) -> str:
    outcome = "B is" if limit is None else f"limit {limit:g}"
    rows = []
    for series, in_series in by_series(duels).items():
        for duel in in_series:
            row = {"data": series, "ℓ": str(duel.ell), "pairs": str(duel.pairs)}
            row |= {"A": _time(duel, 0), "B": _time(duel, 1)}
            row |= {_RATIO: wording.ratio(duel.ratio, duel.pairs), outcome: _outcome(duel, limit)}
            rows.append(row)
    table, names_key = narrowed(columns_of(rows), (), ("data",))
    key = "Times are geometric means over the pairs. The intervals allow for looking repeatedly."
    if limit is None:
        key += (
            f" B is equal if it is surely within {100 * duels[0].look.margin:g}% of A, and "
            "faster or slower if it is surely beyond that."
        )
    notes = [key, *duel_cautions(duels)]
    if any(any(duel.self_reported) and not any(duel.coarse) for duel in duels):
        notes.append(f"{wording.REPORTED_MARK} {wording.SELF_REPORTED}")
    if any(any(duel.in_python) for duel in duels):
        notes.append(f"{wording.PYTHON_MARK} {wording.IN_PYTHON}")
    blocks = [
        f"A: {names[0]}\nB: {names[1]}",
        "\n".join([table_text(table, ("data", _RATIO, outcome)), *names_key]),
        "\n".join([*crossover_lines(duels), *failure_lines(duels)]),
        "\n".join(map(wrapped, notes)),
    ]
    return "\n\n".join(filter(None, blocks))


def duel_cautions(duels: list[Duel]) -> Iterator[str]:
    if disturbed := sum(duel.disturbed for duel in duels):
        yield wording.disturbance(disturbed)
    for side, name in enumerate("AB"):
        if any(duel.coarse[side] for duel in duels):
            yield (
                f"The clock of {name}'s program is too coarse for these solves, so there is no "
                "verdict on them; report from a finer clock, or take a larger ℓ."
            )


def _time(duel: Duel, side: int) -> str:
    is_reported = duel.self_reported[side] and not duel.coarse[side]
    marks = wording.marks({"self_reported": is_reported, "loop_in_python": duel.in_python[side]})
    return wording.shown(duel.seconds[side], lambda seconds: show_seconds(seconds) + marks)


def _outcome(duel: Duel, limit: float | None) -> str:
    """With a limit, sampling stops once that is decided, so only that is said."""
    outcome = duel.verdict if limit is None else _GATE[duel.fails(limit)]
    needed = duel.pairs_needed(limit)
    if outcome not in ("undecided", "open") or needed is None:
        return outcome
    if needed >= BEYOND_REACH:
        return f"{outcome}: on the {'margin' if limit is None else 'limit'}"
    return f"{outcome}: needs about {needed} pairs"


def crossover_lines(duels: list[Duel]) -> Iterator[str]:
    for series, in_series in by_series(duels).items():
        for turns_slower, where in crossovers(in_series):
            turn = "slower" if turns_slower else "faster"
            yield f"crossover ({series}): B is {turn} from ℓ ≈ {where.show(show_size)}"


def failure_lines(duels: list[Duel]) -> Iterator[str]:
    for duel in duels:
        for name, failure, lost in zip("AB", duel.failures, duel.losses, strict=True):
            if failure:
                only = f", on {lost} instances where the other did not" if lost else ""
                yield f"{name} failed ({duel.series}, ℓ = {duel.ell}){only}: {failure}"
