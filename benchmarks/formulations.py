"""Compare the forms and settings that a packaged QP solver could get. Needs both solver extras.

    python benchmarks/formulations.py SEED [PACKAGE ...]

Each candidate runs alone and is calibrated. It is *right* if it reaches the gap on every instance:
the timed ones, and small ones at a gap of 1e-8 or with coordinates in very different units. The
rule is to choose, on seed 0, the right candidate with the least geometric mean of processor time.
A gain of under 10% does not justify a change. The first candidate of each package is the choice.
OSQP is an exception: its margin form wins here, but loses on the larger cube that the docs report.
"""

import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits

from polybench.geometry.certificate import judge
from polybench.instances.families import generate
from polybench.parameters import Spec
from polybench.solvers.calibration import calibrate
from polybench.solvers.registry import SOLVERS

SCS_DEFAULTS = "acceleration_lookback=10,normalize=true,scale=0.1"
CANDIDATES = {
    "highs": [
        "highs",
        "highs[form=primal]",
        "highs[form=primal,qp_regularization_value=1e-7,max_iter=5000]",
        "highs[form=dual,max_iter=5000]",
        "highs[form=cone,max_iter=5000]",
        "highs[presolve=off]",
    ],
    "scs": [
        "scs",
        f"scs[{SCS_DEFAULTS}]",
        f"scs[{SCS_DEFAULTS},linear_solver=qdldl]",
        f"scs[{SCS_DEFAULTS},linear_solver=auto]",
        "scs[form=cone]",
        "scs[form=margin,eps_infeas=1e-7]",
    ],
    "clarabel": [
        "clarabel",
        "clarabel[form=dual,iterative_refinement_enable=true]",
        "clarabel[form=dual]",
        "clarabel[form=cone]",
        "clarabel[form=primal]",
        "clarabel[equilibrate_enable=false]",
    ],
    "osqp": [
        "osqp[max_iter=100000]",
        "osqp[max_iter=100000,adaptive_rho_interval=200]",
        "osqp[max_iter=100000,form=margin,eps_prim_inf=1e-7]",
        "osqp[max_iter=100000,scaling=0]",
    ],
    "piqp": [
        "qp-sparse",
        "qpsolvers[backend=piqp,form=dual]",
        "qpsolvers[backend=piqp,form=cone]",
        "qpsolvers[backend=piqp,preconditioner_iter=0]",
    ],
    "daqp": ["daqp", "qpsolvers[backend=daqp,form=dual]", "qpsolvers[backend=daqp,form=margin]"],
}
# Family, d, numbers of points, trials.
TIMED = [
    ("cube", 10, (5000,), 3),
    ("gaussian", 10, (5000,), 2),
    ("cube", 3, (5000,), 1),
    ("cube", 50, (1000,), 1),
    ("cube", 10, (1500, 1500), 2),
]
SMALL = [
    (family, 10, sizes, 3)
    for family in ("cube", "gaussian", "inside")
    for sizes in ((300,), (100, 100))
]
UNITS = np.logspace(-1, 2, 10)


def instances(shapes, seed):
    for family, d, sizes, trials in shapes:
        for trial in range(trials):
            yield generate(family, d, sizes, seed, trial)


def measure(solver, hulls, tol):
    """Return the processor time of the calibrated call, and whether its answer is right."""
    times = []

    def timed(hulls, tol):
        began = time.process_time()
        solution = solver(hulls, tol)
        times.append(time.process_time() - began)
        return solution

    solution = calibrate(timed, hulls, tol)
    return times[-1], judge(hulls, solution, tol)[0] == "ok"


def main(seed, packages):
    threadpool_limits(1)
    print(f"{'candidate':<80} time (ms)  ÷ first  not right")
    for package in packages or CANDIDATES:
        first = None
        for text in CANDIDATES[package]:
            spec = Spec.parse(text)
            solver = SOLVERS[spec.name].load(**spec.values)
            small = [measure(solver, hulls, 1e-8) for hulls in instances(SMALL, seed)]
            small += [
                measure(solver, tuple(hull * UNITS for hull in hulls), 1e-4)
                for hulls in instances(SMALL, seed)
            ]
            timed = [measure(solver, hulls, 1e-4) for hulls in instances(TIMED, seed)]
            mean = np.exp(np.mean([np.log(seconds) for seconds, _ in timed]))
            first = first or mean
            wrong = [not is_right for _, is_right in small + timed]
            counts = f"{sum(wrong)} of {len(wrong)}"
            print(f"{text:<80} {1000 * mean:9.1f} {mean / first:8.2f}  {counts}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
