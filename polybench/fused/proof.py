"""The proof that every path of `fused` returns, and its measurement on the caller's points."""

import math
from dataclasses import dataclass, replace

import numpy as np

from polybench.compiler.jit import ZERO, kernel, vector_kernel
from polybench.fused.tolerances import ALLOWED_MISS, PROMISE, RESOLUTION
from polybench.geometry.problem import Floats, Indices, Points, Status
from polybench.geometry.select import largest
from polybench.geometry.vectors import dot

# So many coordinates are measured at a time, so that the sums stay in the cache.
STRIP = 512

Support = tuple[Indices, Floats]


@dataclass(slots=True)
class Proof:
    """Weights on a few sorted rows, and a plane that bounds the distance from below."""

    rows: Indices
    shares: Floats
    point_p: Floats
    point_q: Floats
    normal: Floats
    distance: float
    lower_bound: float
    gap: float
    offset: float
    status: Status
    touching: bool | None
    outer_loops: int | None
    entered: int = 0
    passes: float | None = None

    def enlarged(self, exponent: int, shift: Floats) -> "Proof":
        """Return the proof for points that are multiplied by 2**exponent and then shifted."""
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            return replace(
                self,
                point_p=np.ldexp(self.point_p, exponent) + shift,
                point_q=np.ldexp(self.point_q, exponent) + shift,
                distance=times_two_to(self.distance, exponent),
                lower_bound=times_two_to(self.lower_bound, exponent),
                gap=times_two_to(self.gap, 2 * exponent),
                offset=times_two_to(self.offset, exponent) + float(self.normal @ shift),
            )


def has_each_side(hulls: tuple[Points, ...], rows: Indices) -> bool:
    """Return whether the rows include one of each hull."""
    return len(np.unique(rows >= len(hulls[0]))) == len(hulls)


def times_two_to(value: float, exponent: int) -> float:
    """Return value·2**exponent, which is infinite if it overflows."""
    try:
        return math.ldexp(value, exponent)
    except OverflowError:
        return math.copysign(math.inf, value)


@kernel
def is_exact(distance: float, lower_bound: float, extent: float) -> bool:
    """Return whether the two bounds are as close as promised, or as rounding allows."""
    return distance - lower_bound <= max(PROMISE * extent, distance * RESOLUTION / 2)


@vector_kernel
def clearance(normal: Floats, centre: Floats, reach: float) -> float:
    """Return a distance along `normal` that the rule for inside cannot forgive.

    Weights that meet the rule leave a residual of at most ALLOWED_MISS·(|centre| + reach) in each
    coordinate. The result is twice the length of such a residual along the normal, so it serves two
    hulls as well.
    """
    magnitude = 0.0
    for j in range(len(centre)):
        magnitude += abs(normal[j]) * (abs(centre[j]) + reach)
    return max(2 * ALLOWED_MISS * magnitude, RESOLUTION * reach / 2)


@kernel
def contact_distance(distance: float, reach: float) -> float:
    """Return the distance to report for hulls that touch.

    It is zero, unless the points lie so far from the origin that the rule for inside forgives more
    than the promised accuracy.
    """
    if distance > PROMISE * reach / 2:
        return distance
    return 0.0


@kernel
def measure(
    p: Points,
    q: Points,
    sides: int,
    centre: Floats,
    support: Support,
    vectors: tuple[Floats, Floats, Floats],
    scratch: Floats,
) -> tuple[float, float, float]:
    """Return the distance that the weights attain, the extent of their support, and their miss.

    The support is sorted and normalised in place. `vectors` receive the point of P, the point of Q
    and the residual. `scratch` needs two rows of min(d, STRIP) values.
    """
    rows, shares = support
    point_p, point_q, residual = vectors
    _sort(rows, shares)
    split = ZERO
    for row in rows:
        split += row < len(p)
    _normalise(shares[:split])
    _normalise(shares[split:])
    square = lost = extent = worst = 0.0
    for low in range(0, len(centre), STRIP):
        high = min(low + STRIP, len(centre))
        other = point_q[low:high]
        miss = residual[low:high]
        magnitude = scratch[0, : high - low]
        spread = scratch[1, : high - low]
        sums = miss, point_p[low:high], magnitude, spread  # The point is scratch until it is set.
        for j in range(len(miss)):
            other[j] = centre[low + j]
            miss[j] = spread[j] = magnitude[j] = point_p[low + j] = 0.0
        if sides == 2:
            _mean(q, len(p), low, rows[split:], shares[split:], other)
            _add(q, len(p), low, rows[split:], shares[split:], -1.0, other, sums)
        _add(p, ZERO, low, rows[:split], shares[:split], 1.0, other, sums)
        _mean(p, ZERO, low, rows[:split], shares[:split], point_p[low:high])
        for j in range(len(miss)):
            magnitude[j] = abs(miss[j]) / magnitude[j] if miss[j] != 0 else 0.0
        worst = max(worst, largest(magnitude))
        part = dot(miss, miss, len(miss)) - lost  # Kahan's summation
        lost = ((square + part) - square) - part
        square += part
        extent = max(extent, largest(spread))
    return np.sqrt(square), extent, worst


@kernel
def _sort(rows: Indices, shares: Floats) -> None:
    """Sort the rows together with their shares. Insertion will do for at most d + 2 rows."""
    for k in range(1, len(rows)):
        row, share = rows[k], shares[k]
        place = k
        while place > 0 and rows[place - 1] > row:
            rows[place] = rows[place - 1]
            shares[place] = shares[place - 1]
            place -= 1
        rows[place] = row
        shares[place] = share


@kernel
def _normalise(shares: Floats) -> None:
    """Make the shares sum to one."""
    total = shares.sum()
    for k in range(len(shares)):
        shares[k] /= total


@kernel
def _mean(points: Points, first: int, low: int, rows: Indices, shares: Floats, out: Floats) -> None:
    """Set `out` to the weighted mean of the rows, in the coordinates from `low` on.

    The rows are numbered from `first`. Summing the differences from the heaviest row keeps the
    digits of points that lie far from the origin.
    """
    start = np.uint64(low)
    heaviest = 0
    for k in range(len(rows)):
        if shares[k] > shares[heaviest]:
            heaviest = k
    base = np.uint64(rows[heaviest] - first)
    out.fill(0.0)
    for k in range(len(rows)):
        row = np.uint64(rows[k] - first)
        share = shares[k]
        for j in range(len(out)):
            column = start + np.uint64(j)
            out[j] += share * (np.float64(points[row, column]) - points[base, column])
    for j in range(len(out)):
        out[j] += points[base, start + np.uint64(j)]


@kernel
def _add(
    points: Points,
    first: int,
    low: int,
    rows: Indices,
    shares: Floats,
    sign: float,
    origin: Floats,
    sums: tuple[Floats, Floats, Floats, Floats],
) -> None:
    """Add one side's terms, in the coordinates from `low` on, to the `sums`.

    `miss` gets sign·share·(value - origin), `spread` the magnitude of that term, and `magnitude`
    share·|value|. `lost` serves Kahan's summation, without which the rounding of a long sum would
    exceed what the rule for inside allows.
    """
    miss, lost, magnitude, spread = sums
    start = np.uint64(low)
    for k in range(len(rows)):
        row = np.uint64(rows[k] - first)
        share = shares[k]
        for j in range(len(miss)):
            term = sign * share * (points[row, start + np.uint64(j)] - origin[j]) - lost[j]
            total = miss[j] + term
            lost[j] = (total - miss[j]) - term
            miss[j] = total
        for j in range(len(miss)):
            value = np.float64(points[row, start + np.uint64(j)])
            spread[j] += share * abs(value - origin[j])
            magnitude[j] += share * abs(value)


@dataclass(slots=True)
class Measured:
    """The result of `measure`, for the paths that run in Python."""

    rows: Indices
    shares: Floats
    point_p: Floats
    point_q: Floats
    residual: Floats
    distance: float
    extent: float
    miss: float

    @classmethod
    def of(cls, hulls: tuple[Points, ...], centre: Floats, support: Support) -> "Measured":
        """Measure a copy of the support."""
        d = len(centre)
        vectors = np.empty(d), np.empty(d), np.empty(d)
        scratch = np.empty((2, min(d, STRIP)))
        support = support[0].copy(), support[1].copy()
        distance, extent, miss = measure(
            hulls[0], hulls[-1], len(hulls), centre, support, vectors, scratch
        )
        return cls(*support, *vectors, distance, extent, miss)

    def in_contact(self, outer_loops: int | None, distance: float = 0.0) -> Proof:
        """Return the proof that these weights make the hulls touch."""
        return Proof(
            rows=self.rows,
            shares=self.shares,
            point_p=self.point_p,
            point_q=self.point_q,
            normal=np.zeros(len(self.residual)),
            distance=distance,
            lower_bound=0.0,
            gap=0.0,
            offset=0.0,
            status="ok",
            touching=True,
            outer_loops=outer_loops,
        )

    def apart(self, normal: Floats, lowests: list[float], outer_loops: int | None) -> Proof:
        """Return the proof that the hulls are apart, with a plane that has this normal.

        `lowests` holds the least <normal, x - point_q> over P and, for two hulls, the least
        <-normal, x - point_q> over Q.
        """
        first = lowests[0]
        second = sum(lowests[1:])  # Zero for one hull.
        return replace(
            self.in_contact(outer_loops),
            normal=normal,
            distance=self.distance,
            lower_bound=min(max(first + second, 0.0), self.distance),
            gap=self.distance * max(0.0, self.distance - first, -second),
            offset=float(normal @ self.point_q) + (first - second) / 2,
            touching=False,
        )
