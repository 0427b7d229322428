"""Why wrapped MDM stalls: the paper's Meta-algorithm 2 written anew, with each choice varied.

Nothing here shares code with polybench's loop or its MDM. A run stalls if it needs more
corrections in one iteration than it is allowed.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numba
import numpy as np
from timing import points

from polybench.analysis.statistics import share

D = 10
ETA = 1e-4
SIZES = (1000, 5000, 50_000)
TRIALS = 100


@dataclass(frozen=True)
class Variant:
    start: str = "nearest"  # The vertex nearest the origin, the first vertex, or the centre.
    stop_on_gap: bool = False  # In place of MDM's δ.
    eps: float = 1e-4
    corrections: int = 1
    members_may_enter: bool = False
    in_place: bool = False  # The new point takes the old one's place, and does not come last.
    must_fall: bool = True  # Without this there is no check, and so no correction.


@numba.njit
def mdm(rows, weights, eps, stop_on_gap):
    for _ in range(10**6):
        point = weights @ rows
        scores = rows @ point
        best = scores.argmin()
        worst = np.where(weights > 0, scores, -np.inf).argmax()
        level = point @ point if stop_on_gap else scores[worst]
        if level - scores[best] < eps:
            break
        edge = rows[worst] - rows[best]
        moved = min(weights[worst], (scores[worst] - scores[best]) / (edge @ edge))
        weights[worst] -= moved
        weights[best] += moved
    return weights


def solve(rows, variant):
    weights = np.zeros(len(rows))
    if variant.start == "centre":
        weights += 1 / len(rows)
    elif variant.start == "first":
        weights[0] = 1
    else:
        weights[(rows**2).sum(axis=1).argmin()] = 1
    return mdm(rows, weights, variant.eps, variant.stop_on_gap)


def corrected(rows, weights):
    """Step 3. The members span the whole space, so the projection on their affine hull is 0."""
    system = np.vstack([rows.T, np.ones(len(rows))])
    affine = np.linalg.lstsq(system, np.eye(len(system))[-1])[0]
    reaches = np.where(affine < 0, weights / np.maximum(weights - affine, 1e-300), np.inf)
    mixed = np.maximum(weights + min(reaches.min(), 1) * (affine - weights), 0)
    mixed[reaches.argmin()] = 0
    return mixed


def stalls(cloud, variant):
    members = np.arange(D + 1)
    weights = solve(cloud[members], variant)
    corrections = 0
    for _ in range(100 * D):
        point = weights @ cloud[members]
        scores = cloud @ point - point @ point
        if scores.min() >= -ETA:
            return False
        if not variant.members_may_enter:
            scores[members] = np.inf
        shifted = np.append(np.delete(members, weights.argmin()), scores.argmin())
        if variant.in_place:
            shifted = members.copy()
            shifted[weights.argmin()] = scores.argmin()
        found = solve(cloud[shifted], variant)
        if np.linalg.norm(found @ cloud[shifted]) < np.linalg.norm(point) or not variant.must_fall:
            members, weights = shifted, found
            corrections = 0
        elif corrections == variant.corrections:
            return True
        else:
            weights = corrected(cloud[members], weights)
            corrections += 1
    return True


OURS = Variant()
VARIANTS = {
    "our variant": OURS,
    "MDM starts at the first vertex": replace(OURS, start="first"),
    "MDM starts at the centre": replace(OURS, start="centre"),
    "MDM stops on the gap": replace(OURS, stop_on_gap=True),
    "a member may enter again": replace(OURS, members_may_enter=True),
    "the new point takes the old one's place": replace(OURS, in_place=True),
    "up to 100 corrections": replace(OURS, corrections=100),
    "no check that the distance falls": replace(OURS, must_fall=False),
    "ε = η/2": replace(OURS, eps=5e-5),
    "ε = η/10": replace(OURS, eps=1e-5),
}

if __name__ == "__main__":
    stalled = Counter()
    for ell in SIZES:
        for trial in range(TRIALS):
            cloud = points("cube", D, ell, trial)
            stalled.update(name for name, variant in VARIANTS.items() if stalls(cloud, variant))
    for name in VARIANTS:
        found = share(stalled[name], TRIALS * len(SIZES))
        print(f"{name}: {found.show('{:.0%}'.format)} stall")
