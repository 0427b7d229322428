"""The loop's state, and the kernels of its steps. A side is a hull: 0 for P, and 1 for Q."""

from typing import NamedTuple

import numpy as np

from polybench.geometry.jit import ZERO, allocating_kernel, kernel
from polybench.geometry.problem import Floats, Indices
from polybench.geometry.scan import score
from polybench.geometry.select import argmin

# Places in `State.counts`. The last two are nanoseconds.
SHIFTS, CORRECTIONS, TIGHTENINGS, ITERATIONS, SCANNED, IN_SOLVER, IN_SCANS = range(7)


class Trial(NamedTuple):
    """A subpolytope of each hull, and the nearest points that were found in them, by side."""

    members: Indices
    weights: Floats
    points: Floats


class State(NamedTuple):
    current: Trial
    shifted: Trial
    parts: Floats  # The members' coordinates, for the base solver.
    direction: Floats
    scores: tuple[Floats, Floats]
    worst: Indices  # Each side's row of least score.
    spare_rows: Indices
    spare_scores: Floats
    counts: Indices
    tally: Indices


@allocating_kernel
def new_state(ell: int, m: int, d: int, size: int) -> State:
    members, weights, points = np.empty((4, size), np.int64), np.empty((4, size)), np.empty((5, d))
    integers = np.empty(11 + 3 * size, np.int64)
    for place in range(11):
        integers[place] = 0
    for place in range(size):
        members[0, place] = members[1, place] = place  # The paper starts from the first rows.
        weights[0, place] = weights[1, place] = place == 0
    return State(
        Trial(members[:2], weights[:2], points[:2]),
        Trial(members[2:], weights[2:], points[2:4]),
        np.empty((2 * size, d)),
        points[4],
        (np.empty(ell), np.empty(m)),
        integers[7:9],
        integers[11:],
        np.empty(3 * size),
        integers[:7],
        integers[9:11],
    )


@kernel
def gather(hull: Floats, members: Indices, part: Floats) -> None:
    for place in range(len(part)):
        row = np.uint64(members[place])
        for j in range(part.shape[1]):
            part[place, j] = hull[row, j]


@kernel
def combine(part: Floats, weights: Floats, point: Floats) -> None:
    for j in range(len(point)):
        point[j] = 0.0
    for place in range(len(part)):
        if weights[place] != 0:
            for j in range(len(point)):
                point[j] += weights[place] * part[place, j]


@kernel
def square_distance(points: Floats) -> float:
    total = 0.0
    for j in range(points.shape[1]):
        total += (points[0, j] - points[1, j]) * (points[0, j] - points[1, j])
    return total


@kernel
def copy_trial(source: Trial, target: Trial) -> None:
    for side in range(2):
        for place in range(source.members.shape[1]):
            target.members[side, place] = source.members[side, place]
            target.weights[side, place] = source.weights[side, place]
        for j in range(source.points.shape[1]):
            target.points[side, j] = source.points[side, j]


@kernel
def scan(hull: Floats, points: Floats, side: int, direction: Floats, scores: Floats) -> int:
    """Score each row x by <y - z, x - y>, where y is this side's point. Give the row of least."""
    for j in range(len(direction)):
        direction[j] = points[side, j] - points[1 - side, j]
    score(hull, ZERO, points[side], direction, scores)
    return argmin(scores)


@kernel
def violates_relatively(hull: Floats, point: Floats, scores: Floats, eta: float) -> bool:
    """Whether a row x scores below -η·|x - y|. One that is y, up to rounding, has no direction."""
    noise = 0.0
    for j in range(len(point)):
        noise += 1e-28 * point[j] * point[j]
    for i in range(len(hull)):
        if not scores[i] >= 0:
            square = 0.0
            for j in range(len(point)):
                square += (hull[i, j] - point[j]) * (hull[i, j] - point[j])
            if not (square <= noise or -scores[i] <= eta * np.sqrt(square)):
                return True
    return False


@kernel
def is_crowded(weights: Floats, d: int, exchange: int) -> bool:
    """Whether too few weights are zero, though the point needs no more than d + 1 of them."""
    positive = 0
    for weight in weights:
        positive += weight != 0
    return positive > max(d + 1, len(weights) - exchange)


@kernel
def carry_weights(weights: Floats) -> None:
    """Make the weights that stayed sum to one, as a warm start."""
    total = 0.0
    for place in range(len(weights)):
        weights[place] = max(weights[place], 0.0)
        total += weights[place]
    for place in range(len(weights)):
        weights[place] = weights[place] / total if total > 0 else 1 / len(weights)
