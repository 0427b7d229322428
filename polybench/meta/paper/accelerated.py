"""The paper's meta-algorithm as a scheme."""

from functools import lru_cache

from polybench.meta.paper.exchange import CheckedRule
from polybench.meta.paper.loop import shift_until_solved
from polybench.meta.scheme import Loop, LoopScheme
from polybench.meta.settings import size_and_exchange

# A hull of at most this many simplices' points stays whole beside one this many times larger.
SMALL_HULL = 4
FAR_LARGER = 10


class Accelerated(LoopScheme):
    """The robust meta-algorithm, which solves each subproblem afresh."""

    loop = Loop(shift_until_solved)
    stall_causes = "a second correction in one iteration", "the distance stopped falling"

    def counts(self, ell: int, m: int, d: int, sides: int) -> tuple[tuple[int, int], int]:
        return _sizes(self.size, self.exchange, ell, m, d)

    def checked_rule(self) -> CheckedRule | None:
        if self.rule is None:
            return None
        return CheckedRule(self.rule)


class WarmAccelerated(Accelerated):
    """Each subproblem starts from the weights of the last."""

    warm = True


@lru_cache(maxsize=64)
def _sizes(
    size: int | str | None, exchange: int | str | None, ell: int, m: int, d: int
) -> tuple[tuple[int, int], int]:
    """Each side's s, and q. A hull that stays whole never shifts: the paper's one-sided variant."""
    s, q = size_and_exchange(size, exchange, d)
    whole_up_to = min(SMALL_HULL * (d + 1), max(ell, m) / FAR_LARGER)
    first, second = (n if n <= whole_up_to else min(n, s) for n in (ell, m))
    return (first, second), q
