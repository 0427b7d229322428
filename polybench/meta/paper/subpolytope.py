"""The loop's state, and the kernels of its steps. A side is a hull: 0 for P, and 1 for Q."""

from typing import NamedTuple

import numpy as np

from polybench.compiler.jit import allocating_steps, kernel
from polybench.geometry.problem import Floats, Indices
from polybench.geometry.select import Shortlist, new_shortlist
from polybench.geometry.vectors import copy_into, square_between
from polybench.meta.steps import Pair, Plan, Scans, new_scans, sides_in


class Trial(NamedTuple):
    """The subpolytope of each side, with the weights and the point that were found in it."""

    members: Indices
    weights: Floats
    points: Floats


class State(NamedTuple):
    current: Trial
    shifted: Trial
    parts: Floats  # The members' coordinates, for the base solver.
    scans: Scans
    shortlist: Shortlist
    counts: Indices


@allocating_steps
def new_state(hulls: Pair, size: int, counts: Indices) -> State:
    """Allocate subpolytopes of up to `size` points. As in the paper, the first rows start."""
    d = hulls[0].shape[1]
    members = np.empty((4, size), np.int64)  # Two sides of two trials.
    weights = np.empty((4, size))
    points = np.empty((4, d))
    for place in range(size):
        members[0, place] = members[1, place] = place
        weights[0, place] = weights[1, place] = 1.0 if place == 0 else 0.0
    return State(
        current=Trial(members[:2], weights[:2], points[:2]),
        shifted=Trial(members[2:], weights[2:], points[2:]),
        parts=np.empty((2 * size, d)),
        scans=new_scans(hulls),
        shortlist=new_shortlist(size),
        counts=counts,
    )


@kernel
def square_distance(points: Floats) -> float:
    """Return the squared distance between the points of the two sides."""
    return square_between(points[0], points[1])


@kernel
def copy_trial(source: Trial, target: Trial) -> None:
    """Make `target` the same as `source`."""
    for side in range(2):
        copy_into(target.members[side], source.members[side])
        copy_into(target.weights[side], source.weights[side])
        copy_into(target.points[side], source.points[side])


@kernel
def has_worst_member(state: State, plan: Plan, violating: int) -> bool:
    """Return whether the worst violator of some side is in its subpolytope already."""
    for side in sides_in(violating):
        for row in state.current.members[side, : plan.sizes[side]]:
            if row == state.scans.worst[side]:
                return True
    return False


@kernel
def is_crowded(weights: Floats, d: int, exchange: int) -> bool:
    """Return whether over d + 1 members have weight, and too few without weight can leave."""
    positive = 0
    for weight in weights:
        positive += weight != 0
    return positive > max(d + 1, len(weights) - exchange)


@kernel
def carry_weights(weights: Floats) -> None:
    """Scale the weights of the remaining members to sum to one, for a warm start."""
    total = 0.0
    for place in range(len(weights)):
        weights[place] = max(weights[place], 0.0)
        total += weights[place]
    for place in range(len(weights)):
        weights[place] = weights[place] / total if total > 0 else 1 / len(weights)
