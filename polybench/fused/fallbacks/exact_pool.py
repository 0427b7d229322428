"""A growing pool of rows, on which the fallbacks solve a problem that the rounds left in doubt."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polybench.compiler.host import PRODUCTS, new_tally
from polybench.compiler.jit import kernel
from polybench.fused.fallbacks.double_double import (
    Pairs,
    exact_sum,
    new_paired_corral,
    solve_in_pairs,
)
from polybench.fused.proof import Measured, Proof, Support
from polybench.fused.scan import lowest_rows
from polybench.fused.tolerances import LEAST_UNIT, PAIR_NOISE
from polybench.geometry.bounds import corners
from polybench.geometry.problem import SIGNS, Floats, Indices, Points

# The first scan adds about twice so many rows to the pool.
LEAST_KEPT = 32
BLOCK_ROWS = 2**14


class Frame(NamedTuple):
    """A point x is lifted as (x - origin) / units, followed by `lift` in the place of its hull."""

    origin: Floats
    units: Floats
    lift: float


class ExactPool:
    """Some `rows` of the hulls, and the `support` from which the next solve starts."""

    def __init__(self, hulls: tuple[Points, ...], centre: Floats, support: Indices) -> None:
        self.hulls = hulls
        self.centre = centre
        self.rows = self.support = np.unique(support)
        self.tally = new_tally(0)
        self.scans = 0
        self.add([np.arange(0, len(hull), 1 + len(hull) // self.keep) for hull in hulls])

    @property
    def keep(self) -> int:
        """The number of rows that the next scan should add. It doubles from scan to scan."""
        most = math.isqrt(max(hull.size for hull in self.hulls))
        return LEAST_KEPT + min(most, 2 * len(self.support) + LEAST_KEPT * 2**self.scans)

    @cached_property
    def extent(self) -> float:
        """The largest coordinate of any point, measured from the centre."""
        return max(float(np.abs(corners(hull) - self.centre).max()) for hull in self.hulls)

    def typical_extent(self) -> float:
        """Return how far the pool's points typically lie from the centre."""
        return float(np.median(np.abs(self.points(self.rows) - self.centre).max(axis=1)))

    def charged(self, proof: Proof) -> Proof:
        """Return the proof with the counts of the work that was done on this pool."""
        passes = self.scans + int(self.tally[PRODUCTS]) / sum(map(len, self.hulls))
        return replace(proof, outer_loops=self.scans, passes=passes)

    def scan(self, origin: Floats, normal: Floats) -> tuple[list[Indices], list[float]]:
        """Return each hull's rows of lowest score, and each hull's least score."""
        self.scans += 1
        sides = zip(SIGNS, self.hulls, strict=False)
        found = [lowest_rows(hull, origin, sign * normal, self.keep) for sign, hull in sides]
        return [rows for rows, _ in found], [lowest for _, lowest in found]

    def add(self, rows_by_hull: list[Indices]) -> bool:
        """Add these rows of each hull to the pool, and return whether any of them is new."""
        known = len(self.rows)
        for side, rows in enumerate(rows_by_hull):
            self.rows = np.union1d(self.rows, side * len(self.hulls[0]) + rows)
        return len(self.rows) > known

    def measured(self, support: Support) -> Measured:
        return Measured.of(self.hulls, self.centre, support)

    def count_in_p(self, rows: Indices) -> int:
        return int(np.count_nonzero(rows < len(self.hulls[0])))

    def points(self, rows: Indices) -> Floats:
        """Return a copy, in doubles, of the points in these sorted rows."""
        split = self.count_in_p(rows)
        parts = self.hulls[0][rows[:split]], self.hulls[-1][rows[split:] - len(self.hulls[0])]
        return np.concatenate(parts, dtype=np.float64)

    def rule_frame(self, measured: Measured) -> Frame:
        """Return a frame for the rule for inside, given weights that nearly make the hulls touch.

        Its origin estimates the point of contact, and its units estimate Σ weight·|value|. In a
        column whose values have one sign, that sum is the magnitude of the point of contact. Where
        the support has only zeros, a typical value stands in for the sum.
        """
        points = self.points(self.rows)
        sides = (
            np.split(points, [self.count_in_p(self.rows)])
            if len(self.hulls) == 2
            else [self.centre[None]]
        )
        lower = np.max([side.min(axis=0) for side in sides], axis=0)
        upper = np.min([side.max(axis=0) for side in sides], axis=0)
        origin = measured.point_q.clip(lower, upper)
        has_one_sign = (points.min(axis=0) >= 0) | (points.max(axis=0) <= 0)
        is_known = has_one_sign & ((origin != 0) | (lower >= upper))
        sums = np.where(is_known, 0.0, measured.shares @ np.abs(self.points(measured.rows)))
        for j in np.flatnonzero((sums == 0) & ~is_known):
            sums[j] = np.quantile(np.abs(points[points[:, j] != 0, j]), 0.5, method="lower")
        least = np.maximum(LEAST_UNIT * np.abs(points - origin).max(axis=0), np.finfo(float).tiny)
        return Frame(origin, np.max([sums, np.abs(origin), least], axis=0), 1.0)

    def solve(self, frame: Frame, slack: float = 0.0) -> tuple[Support, Floats]:
        """Run `solve_rows` on the pool, starting from the last support."""
        start = np.searchsorted(self.rows, self.support)
        split = self.count_in_p(self.rows)
        found, residual = solve_rows(self.points(self.rows), split, frame, slack, start, self.tally)
        self.support = self.rows[found[0]]
        return (self.support, found[1]), residual


def solve_rows(
    points: Floats, split: int, frame: Frame, slack: float, start: Indices, tally: Indices
) -> tuple[Support, Floats]:
    """Solve in double-double arithmetic. Return the support, and the residual in the frame's units.

    The first `split` points belong to P, and any others to Q. Each coordinate of each point may
    move by the fraction `slack` of its value. The units and the lift must be powers of two. A
    residual that is only noise is returned as zero.
    """
    count, d = points.shape
    sides = 1 + (split < count)
    lifted, radii, scales = lift_rows(points, split, frame, slack)
    shortest = np.array([scales[:split].argmax(), split + scales[split - count :].argmax()][:sides])
    corral = new_paired_corral(d, sides, d + sides if slack else count)
    size = solve_in_pairs(corral, lifted, radii, np.concatenate((shortest, start)), tally)
    members = corral.members[:size]
    # A box may give two corners, whose weights are added.
    weights = np.bincount(members, corral.weights[:size].real * scales[members], count)
    if not all(0.5 < side.sum() < 1.5 for side in (weights[:split], weights[split:])[:sides]):
        return (shortest, np.ones(sides)), np.zeros(d)  # Even this arithmetic broke down.
    rows = np.flatnonzero(weights)
    residual = corral.normal[:d].real
    factor = frame.lift if np.abs(residual).max() > PAIR_NOISE else 0.0
    return (rows, weights[rows].astype(np.float64)), factor * residual


def lift_rows(
    points: Floats, split: int, frame: Frame, slack: float
) -> tuple[Pairs, Floats, Floats]:
    """Return the lifted rows, the radii of their boxes, and the factor that scaled each row."""
    count, d = points.shape
    lifted = np.zeros((count, d + 1 + (split < count)), complex)
    radii = np.empty((count, d if slack else 0))
    _fill_rows(points, split, frame, slack, lifted, radii)
    return lifted, radii, lifted[:, d:].real.max(axis=1)


@kernel
def _fill_rows(
    points: Floats, split: int, frame: Frame, slack: float, lifted: Pairs, radii: Floats
) -> None:
    """Lift each point exactly, and scale it alone to a length near one, so outliers do no harm."""
    origin, units, lift = frame
    for row in range(len(points)):
        length = lift
        for j in range(len(units)):
            length = max(length, abs(points[row, j] - origin[j]) / units[j])
        scale = math.ldexp(1.0 if row < split else -1.0, -math.frexp(length)[1])
        for j in range(len(units)):
            edge = exact_sum(points[row, j], -origin[j])
            lifted[row, j] = complex(edge.real / units[j] * scale, edge.imag / units[j] * scale)
        for j in range(radii.shape[1]):
            radii[row, j] = slack * abs(points[row, j] / units[j] * scale)
        lifted[row, len(units) + (row >= split)] = lift * abs(scale)


def box_scores(points: Points, origin: Floats, direction: Floats, miss: float) -> Floats:
    """Return the least score in the box that this `miss` puts around each point."""
    slack = miss * np.abs(direction)
    blocks = (points[low : low + BLOCK_ROWS] for low in range(0, len(points), BLOCK_ROWS))
    return np.concatenate([(part - origin) @ direction - np.abs(part) @ slack for part in blocks])


def normal_of(residual: Floats, units: Floats) -> Floats:
    """Return the unit normal, in the caller's units, that belongs to a residual in `units`."""
    return length_and_direction(residual * (units.min() / units))[1]


def length_and_direction(vector: Floats) -> tuple[float, Floats]:
    """Normalise a vector without forming a square that could underflow."""
    most = float(np.abs(vector).max())
    if most == 0:
        return 0.0, np.zeros(len(vector))
    length = float(np.linalg.norm(vector / most))
    return most * length, vector / most / length
