"""Some rows of the hulls, lifted and scaled for the corral in double-double arithmetic."""

import math

import numpy as np

from polybench.compiler.host import PRODUCTS, new_tally
from polybench.fused.fallbacks.double_double import Pairs, new_paired_corral, solve_in_pairs
from polybench.fused.proof import Measured, Support
from polybench.fused.scan import lowest_rows
from polybench.fused.tolerances import PAIR_NOISE
from polybench.geometry.problem import SIGNS, Floats, Indices, Points


class ExactPool:
    """`rows` and `support` number P's rows and then Q's. A solve starts from the last support."""

    def __init__(self, hulls: tuple[Points, ...], centre: Floats, support: Indices) -> None:
        self.rows = np.unique(support)
        self.support = support
        self.hulls = hulls
        self.centre = centre
        self.tally = new_tally(0)
        self.scans = 0
        self.keeps = [64 + math.isqrt(hull.size) for hull in hulls]  # Rows that a scan keeps.
        sides = zip(hulls, self.keeps, strict=True)
        self.add([np.arange(0, len(hull), 1 + len(hull) // keep) for hull, keep in sides])

    @property
    def passes(self) -> float:
        return self.scans + int(self.tally[PRODUCTS]) / sum(map(len, self.hulls))

    def scan(self, origin: Floats, normal: Floats) -> tuple[list[Indices], list[float]]:
        """Return each hull's rows of lowest score, and each hull's least score."""
        self.scans += 1
        sides = zip(SIGNS, self.hulls, self.keeps, strict=False)
        found = [lowest_rows(hull, origin, sign * normal, keep) for sign, hull, keep in sides]
        return [rows for rows, _ in found], [lowest for _, lowest in found]

    def measured(self, support: Support) -> Measured:
        return Measured.of(self.hulls, self.centre, support)

    def side_of(self, rows: Indices) -> Indices:
        """Return 0 for each row of P, and 1 for each row of Q."""
        return (rows >= len(self.hulls[0])).astype(np.int64)

    def has_each_side(self, rows: Indices) -> bool:
        return len(np.unique(self.side_of(rows))) == len(self.hulls)

    def add(self, rows_by_side: list[Indices]) -> bool:
        """Say whether any row is new."""
        known = len(self.rows)
        for side, rows in enumerate(rows_by_side):
            self.rows = np.union1d(self.rows, side * len(self.hulls[0]) + rows)
        return len(self.rows) > known

    def points(self, rows: Indices) -> Floats:
        ell = len(self.hulls[0])
        in_q = rows >= ell
        points = np.empty((len(rows), len(self.centre)))
        points[~in_q] = self.hulls[0][rows[~in_q]]
        points[in_q] = self.hulls[-1][rows[in_q] - ell]
        return points

    def solve(self, units: Floats, slack: float = 0.0) -> tuple[Support, Floats]:
        """The support, and the residual in `units`, which is zero if only noise is left of it.

        Each coordinate of each point may move by the part `slack` of itself.
        """
        d = len(units)
        sides = len(self.hulls)
        points = self.points(self.rows)
        side_of = self.side_of(self.rows)
        signs = 1.0 - 2 * side_of
        edges = _exact_difference(points, self._origin(points, side_of)) * (signs[:, None] / units)
        lengths = np.abs(edges.real).max(axis=1)
        shortest = [np.where(side_of == side, lengths, np.inf).argmin() for side in range(sides)]
        lift = _lift(lengths, lengths[shortest].max())
        # Each row is scaled alone, so that outliers do no harm.
        scales = np.ldexp(1.0, -np.frexp(np.maximum(lengths, lift))[1])
        lifted = np.hstack((edges, lift * np.eye(sides)[side_of])) * scales[:, None]
        radii = slack * np.abs(points) / units * scales[:, None] if slack else points[:, :0]

        start = np.concatenate((shortest, np.searchsorted(self.rows, self.support)))
        order = np.concatenate((start, np.arange(len(self.rows))))
        corral = new_paired_corral(d, sides, d + sides if slack else len(self.rows))
        size = solve_in_pairs(corral, lifted[order], radii[order], len(start), self.tally)
        entered = order[corral.members[:size]]
        shares = corral.weights[:size].real * (scales[entered] * lift)
        totals = np.bincount(side_of[entered], shares, sides)
        if not (np.abs(totals - 1) < 0.5).all():  # Even this arithmetic broke down.
            self.support = self.rows[shortest]
            return (self.support, np.ones(sides)), np.zeros(d)

        places, repeats = np.unique(entered, return_inverse=True)  # A box may give two corners.
        self.support = self.rows[places]
        residual = corral.normal[:d].real
        if not np.abs(residual).max() > PAIR_NOISE:
            residual = np.zeros(d)
        merged = np.bincount(repeats, shares).astype(np.float64)
        return (self.support, merged), residual * lift

    def _origin(self, points: Floats, side_of: Indices) -> Floats:
        """The query, or the middle of the side that has fewer rows."""
        if len(self.hulls) == 1:
            return self.centre
        smaller = 1 if 2 * side_of.sum() <= len(side_of) else 0
        return np.median(points[side_of == smaller], axis=0)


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


def _lift(lengths: Floats, least: float) -> float:
    """A power of two that suits the typical point."""
    positive = np.sort(lengths[lengths > 0])
    typical = positive[len(positive) // 3] if len(positive) else 0.0
    return math.ldexp(1.0, math.frexp(max(typical, least))[1])


def _exact_difference(points: Floats, origin: Floats) -> Pairs:
    high = points - origin
    part = high - points
    return high + 1j * ((points - (high - part)) - (origin + part))
