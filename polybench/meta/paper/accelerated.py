"""The paper's meta-algorithm as a scheme."""

from functools import lru_cache

from polybench.meta.paper.loop import shift_until_solved
from polybench.meta.scheme import Loop, LoopScheme
from polybench.meta.settings import size_and_exchange

# A hull stays whole if it has at most SMALL_HULL·(d + 1) points, and the other hull has at least
# FAR_LARGER times as many.
SMALL_HULL = 4
FAR_LARGER = 10


class Accelerated(LoopScheme):
    """The robust meta-algorithm, which solves each subproblem afresh."""

    loop = Loop(shift_until_solved)
    stall_causes = "a second correction in one iteration", "the distance stopped falling"

    def counts(self, ell: int, m: int, d: int, sides: int) -> tuple[tuple[int, int], int]:
        return _sizes(self.size, self.exchange, ell, m, d)


class WarmAccelerated(Accelerated):
    """The meta-algorithm in which each subproblem starts from the previous weights."""

    warm = True


@lru_cache(maxsize=64)
def _sizes(
    size: int | str | None, exchange: int | str | None, ell: int, m: int, d: int
) -> tuple[tuple[int, int], int]:
    """Return the subproblem size of each side, and q.

    A small hull is kept whole and never exchanges points, which is the paper's one-sided variant.
    """
    s, q = size_and_exchange(size, exchange, d)
    whole_up_to = min(SMALL_HULL * (d + 1), max(ell, m) / FAR_LARGER)
    first, second = (n if n <= whole_up_to else min(n, s) for n in (ell, m))
    return (first, second), q
