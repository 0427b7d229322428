"""Measure costs of the library that `polybench run` does not record. Times are ratios."""

from functools import partial

import numpy as np
from timing import Job, main, peak_bytes, points, ratio

from polybench import nearest_point
from polybench.geometry.problem import Floats, Points
from polybench.solvers import mdm, wolfe


def solving(hull: Points, threads: int = 1) -> Job:
    return lambda: nearest_point(hull, tol=1e-10, threads=threads).weights


def scanning(hull: Floats) -> Job:
    return partial(np.matmul, hull, np.ones(hull.shape[1]))


def baseline_steps() -> None:
    hull = points("cube", 50, 50_000)
    for name, solve in (("wolfe", wolfe.solve), ("mdm", mdm.solve)):
        steps = solve((hull,), 1e-4).inner_iterations or 1
        scans = ratio(
            partial(solve, (hull,), 1e-4), lambda: [scanning(hull)() for _ in range(99)], 1
        )
        print(f"one step of {name} at d = 50, ℓ = 50000: {99 * scans / steps:.2f} scans")


def whole_solves() -> None:
    print("scans in a solve at ℓ = 10⁶; rows as drawn, nearest first, and nearest last")
    for family in ("cube", "gaussian", "sphere"):
        for d in (2, 3, 10, 50):
            hull = points(family, d, 10**6)
            order = np.argsort(hull @ nearest_point(hull).normal)
            costs = [ratio(solving(h), scanning(h)) for h in (hull, hull[order], hull[order[::-1]])]
            print(f"  {family}, d = {d}: " + ", ".join(f"{cost:.1f}" for cost in costs))


def memory() -> None:
    for d, ell in ((10, 10**7), (50, 10**6), (200, 50_000)):
        for kind in (np.float64, np.float32):
            peak = peak_bytes(solving(points("cube", d, ell).astype(kind)))
            print(f"extra memory at d = {d}, ℓ = {ell}, {kind.__name__}: {peak / 1e6:.0f} MB")


def growth_and_threads() -> None:
    small, large = points("cube", 10, 10**6), points("cube", 10, 10**7)
    print(f"ℓ = 10⁷ against 10⁶ at d = 10: {ratio(solving(large), solving(small)):.1f} times")
    print(f"two threads at ℓ = 10⁷: {ratio(solving(large), solving(large, 2)):.2f} times faster")


if __name__ == "__main__":
    main(baseline_steps, whole_solves, memory, growth_and_threads)
