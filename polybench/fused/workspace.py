"""The memory of the usual path, and the sizes of its pools."""

from typing import NamedTuple

import numpy as np

from polybench.compiler.host import TALLY_PLACES, new_tally
from polybench.compiler.jit import ZERO, allocating_steps, kernel
from polybench.compiler.lanes import BAND, whole_bands
from polybench.fused.pool import Pool
from polybench.fused.problem import SolveOptions
from polybench.fused.proof import STRIP
from polybench.fused.scan import BLOCK, RUN, Found
from polybench.fused.score_cache import ScoreCache
from polybench.fused.working import FUSED_PLACES, WorkingSet, working_size
from polybench.geometry.corral import Corral, new_corral
from polybench.geometry.problem import Floats
from polybench.geometry.scan import CACHE_LINE

# A pool's sketch should stay in the processor's largest cache.
POOL_BYTES = 2**22
# The first pool has SAMPLE·√(dℓ) rows, and a later one POOL times the expected number of violators.
# Doubling or halving any of these three values changes the time little.
SAMPLE = 1.5
POOL = 2.5
POOL_FOR_SMALL_SUPPORT = 1.5
# A pool of up to this size in doubles is faster to score directly than through a sketch.
SMALL_POOL_BYTES = 3 * 2**14
# A smaller pool saves less than its set-up costs. A hull of up to SMALL_HULL points is its own
# pool for the same reason.
LEAST_POOL = 64
SMALL_HULL = 160
# Caching scores is faster from this dimension on, and with so many rows for each dimension. With
# fewer rows the direction turns too far from one scan to the next.
CACHED_DIMENSION = 8
CACHED_ROWS = 500


class FusedWorkspace(NamedTuple):
    """All the arrays of a solve. Each has room for the most rows that it may get."""

    corral: Corral
    pool: Pool
    working: WorkingSet
    found: Found
    score_caches: tuple[ScoreCache, ScoreCache]
    directions: Floats  # The unit vector along which each side is scored.
    residual: Floats
    scratch: Floats  # For `measure`.


@kernel
def _pool_size(wanted: float, n: int, d: int, expected: int) -> int:
    """Return the wanted size of a pool, within its limits.

    In high dimensions the limit on memory gives way, since a pool must hold a few supports.
    """
    most = max(POOL_BYTES // (4 * whole_bands(d)), 4 * expected)
    return min(n, max(LEAST_POOL, min(int(wanted), most)))


@kernel
def sample_size(n: int, d: int, expected: int) -> int:
    """Return how many of a hull's n rows make a sample, for the `expected` size of the support."""
    wanted = SAMPLE * np.sqrt(expected * n)
    if n <= max(2 * wanted, SMALL_HULL):
        wanted = float(n)
    return _pool_size(wanted, n, d, expected)


@kernel
def keep_size(n: int, d: int, expected: int, support: int, small_support: bool) -> int:
    """Return how many rows a scan should keep. A sample of k leaves support·n/k violators."""
    factor = POOL_FOR_SMALL_SUPPORT if small_support else POOL
    return _pool_size(factor * (support + 1) * n / sample_size(n, d, expected), n, d, expected)


@kernel
def whole_pool_limit(d: int, expected: int) -> int:
    """Return the size up to which a pool serves as its own working set."""
    return whole_bands(max(2 * working_size(expected + 2), SMALL_POOL_BYTES // (8 * (d + 1))))


@kernel
def _most_in_pool(n: int, d: int, expected: int, sides: int, small_support: bool) -> int:
    """Return the most rows that a pool may get from a hull of n rows.

    A scan keeps up to twice the number that it is asked for.
    """
    if n == 0:
        return ZERO
    keep = keep_size(n, d, expected, expected + sides, small_support)
    return max(sample_size(n, d, expected), min(n, 2 * keep))


@kernel
def _cached(n: int, d: int, small_support: bool) -> int:
    """Return how many scores of a hull's n rows the score cache holds: all, or none."""
    if small_support or (d >= CACHED_DIMENSION and n >= CACHED_ROWS * d):
        return n
    return ZERO


@allocating_steps
def new_workspace(ell: int, m: int, d: int, sides: int, options: SolveOptions) -> FusedWorkspace:
    """Allocate the arrays for hulls of `ell` and `m` points. With one side, m is 0."""
    corral = new_corral(d, sides, min(ell + m, options.most_members))
    expected = min(d, options.most_members) if options.small_support else d
    from_p = _most_in_pool(ell, d, expected, sides, options.small_support)
    from_q = _most_in_pool(m, d, expected, sides, options.small_support)
    in_pool = whole_bands(len(corral.members) + from_p + from_q)
    in_working = min(in_pool, whole_pool_limit(d, expected))
    sketched = in_pool if in_pool > in_working or options.small_support else 0
    # A scan may add a whole block before it cuts back. Its arrays are scratch for a pool too.
    in_found = max(in_pool, min(max(from_p, from_q) + BLOCK, max(ell, m)))

    # The arrays are few, since each allocation shows in the time of a small solve.
    rows = np.empty(in_pool + in_working + in_found, np.int64)
    scores = np.empty(len(rows) + BLOCK)
    pool_end = in_pool
    working_end = pool_end + in_working
    vectors = np.empty((9, len(corral.normal)))  # Each is at least LANES long.
    cached_p = _cached(ell, d, options.small_support)
    cached = np.empty(cached_p + _cached(m, d, options.small_support) + RUN, np.float32)
    width = whole_bands(d)
    singles = _aligned(np.empty((sketched + 1) * width + BAND, np.float32))
    panels = _aligned(np.empty(in_working * (d + sides) + BAND))
    return FusedWorkspace(
        corral=corral,
        pool=Pool(
            rows=rows[:pool_end],
            scores=scores[:pool_end],
            sketch=singles[width:],
            normal=singles[:width],
            anchors=vectors[3:5],
        ),
        working=WorkingSet(
            panels=panels[: in_working * (d + sides)].reshape((-1, d + sides, BAND)),
            rows=rows[pool_end:working_end],
            scores=scores[pool_end:working_end],
        ),
        found=Found(
            rows=rows[working_end:],
            scores=scores[working_end : len(rows)],
            block=scores[len(rows) :],
            tally=new_tally(FUSED_PLACES - TALLY_PLACES),
        ),
        score_caches=(
            ScoreCache(cached[:cached_p], vectors[5], vectors[6]),
            ScoreCache(cached[cached_p:-RUN], vectors[7], vectors[8]),
        ),
        directions=vectors[:2],
        residual=vectors[2],
        scratch=np.empty((2, min(d, STRIP))),
    )


@allocating_steps
def _aligned(values: np.ndarray) -> np.ndarray:
    """Return the view that starts at a cache line, which is among the first BAND values."""
    past_a_line = np.int64(values.ctypes.data) % CACHE_LINE
    return values[(CACHE_LINE - past_a_line) % CACHE_LINE // values.itemsize :]
