"""Correct inexact weights, so that a member with no weight can leave.

These steps are rare and need LAPACK, so the compiled loop calls back into Python for them.
"""

import numpy as np

from polybench.compiler.host import in_python
from polybench.geometry.caratheodory import RANK_CUTOFF, dependences, step_to_boundary, thin
from polybench.geometry.certificate import on_simplex
from polybench.geometry.problem import Floats, Indices, onto_simplex

# A least-squares weight of this size is a zero, up to rounding.
ROUNDED_ZERO = 1e-12


@in_python
def remove_indices(hull: Floats, members: Indices, weights: Floats) -> None:
    """Rewrite the weights to use at most d + 1 members: the paper's index removal method."""
    weights[:] = thin(hull[members], weights)


@in_python
def correct_side(
    hull: Floats, members: Indices, weights: Floats, points: Floats, side: int
) -> None:
    """Apply the paper's coefficient correction to one hull, against the other side's point."""
    weights[:] = correct(hull[members], on_simplex(weights), points[1 - side])
    points[side] = weights @ hull[members]


def correct(members: Floats, weights: Floats, target: Floats) -> Floats:
    """Return weights whose point is no farther from `target`, with a zero if that is possible."""
    affine = project_affinely(members, target)
    if affine.min() < -ROUNDED_ZERO:  # Step 3: go towards the projection as far as the hull allows.
        return onto_simplex(step_to_boundary(weights, affine - weights)[0])
    if affine.min() > 0 and len(null := dependences(members)):  # Step 4
        return onto_simplex(step_to_boundary(weights, null[0])[0])
    # The projection lies in the hull, so it solves the subproblem.
    return onto_simplex(affine)


def project_affinely(members: Floats, target: Floats) -> Floats:
    """Return the weights of least norm that project `target` onto the members' affine hull."""
    middle = members.mean(axis=0)
    shift = np.linalg.lstsq((members - middle).T, target - middle, rcond=RANK_CUTOFF)[0]
    return shift - shift.mean() + 1 / len(members)
