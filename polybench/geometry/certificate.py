"""Judge an answer from its weights alone, in plain NumPy that shares nothing with the kernels."""

from dataclasses import dataclass

import numpy as np

from polybench.geometry.problem import SIGNS, Floats, Hulls, Solution, Status, Weights, onto_simplex

# Weights this close to the simplex are moved onto it, and the gap is measured there.
SIMPLEX_SLACK = 1e-6


class OffSimplexError(ValueError):
    """The weights are not a convex combination."""


@dataclass(frozen=True, slots=True)
class Certificate:
    """What weights prove. `lower_bound` is the room between the hulls along the unit `normal`."""

    distance: float
    gap: float
    lower_bound: float
    normal: Floats


def on_simplex(weights: Floats) -> Floats:
    """Return the weights without their rounding error. Raise if they are further off than that."""
    lowest = weights.min()
    total = weights.sum()
    if not (lowest >= -SIMPLEX_SLACK and abs(total - 1) <= SIMPLEX_SLACK):
        raise OffSimplexError(
            f"the weights are not on the simplex: they sum to {total:.9g}, "
            f"and the smallest is {lowest:.3g}"
        )
    return onto_simplex(weights)


def _points_and_residual(hulls: Hulls, weights: Weights) -> tuple[list[Floats], Floats]:
    points = [w @ hull for w, hull in zip(weights, hulls, strict=True)]
    return points, points[0] if len(points) == 1 else points[0] - points[1]


def certify(hulls: Hulls, weights: Weights) -> Certificate:
    """Return the distance that the weights attain, with their gap and a lower bound."""
    points, residual = _points_and_residual(hulls, weights)
    distance = float(np.linalg.norm(residual))
    if distance == 0:
        return Certificate(0.0, 0.0, 0.0, residual)
    gaps = [
        float(np.maximum(point @ (sign * residual) - (hull @ (sign * residual)).min(), 0.0))
        for sign, hull, point in zip(SIGNS, hulls, points, strict=False)
    ]
    lower_bound = max(distance - sum(gaps) / distance, 0.0)
    return Certificate(distance, float(np.max(gaps)), lower_bound, residual / distance)


def relative_gap(rows: Floats, point: Floats, direction: Floats) -> float:
    """Return the largest <direction, point - x> / |point - x| over the rows x, or at least zero."""
    edges = point - rows
    lengths = np.linalg.norm(edges, axis=1)
    # A row that is the point itself, up to rounding, has no direction.
    apart = lengths > 1e-14 * np.linalg.norm(point)
    return float(np.max(edges[apart] @ direction / lengths[apart], initial=0.0))


def judge(
    hulls: Hulls, solution: Solution, tol: float, relative: bool = False
) -> tuple[Status, str | None, Certificate | None]:
    """Return the status that a solution earns, the reason unless it is `ok`, and a certificate."""
    try:
        weights = tuple(on_simplex(w) for w in solution.weights)
    except OffSimplexError as error:
        confession = solution.message if solution.status == "inaccurate" else None
        return "inaccurate", confession or str(error), None
    certificate = certify(hulls, weights)
    name = "gap"
    gap = certificate.gap
    if relative:
        points, residual = _points_and_residual(hulls, weights)
        sides = zip(SIGNS, hulls, points, strict=False)
        name = "relative gap"
        gap = max(relative_gap(hull, point, sign * residual) for sign, hull, point in sides)
    if gap <= tol:
        return "ok", solution.message, certificate
    reason = f"the {name} {gap:.3g} exceeds the tolerance {tol:.3g}"
    if solution.message:
        reason = f"{solution.message}; {reason}"
    return "inaccurate" if solution.status == "ok" else solution.status, reason, certificate
