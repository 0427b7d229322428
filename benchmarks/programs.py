"""What wrapping gains for the C example as a program, and for the same code through ctypes."""

import ctypes
import os
import subprocess
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np

import polybench
from polybench.analysis.statistics import geometric_mean

SOURCE = Path(__file__).resolve().parents[1] / "examples" / "mdm.c"
# Where the inner loop falls within a cache line changes its time by up to half, so both builds
# must place it alike.
COMPILE = ["cc", "-O2", "-falign-functions=64"]
LIBRARIES: dict[str, ctypes.CDLL] = {}


def linked(points, tol):
    if not LIBRARIES:
        LIBRARIES["mdm"] = ctypes.CDLL("./libmdm.so")
    weights = np.empty(len(points))
    addresses = (ctypes.c_void_p(array.ctypes.data) for array in (points, weights))
    sizes = len(points), 0, points.shape[1]
    LIBRARIES["mdm"].solve(next(addresses), *sizes, ctypes.c_double(tol), next(addresses))
    return weights


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):  # The cores of a virtual machine differ in speed.
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for output in (["-o", "mdm"], ["-shared", "-fPIC", "-o", "libmdm.so"]):
            subprocess.run([*COMPILE, *output, SOURCE], check=True)
        solvers = {"program": "exec:./mdm", "linked": linked}
        runs = polybench.run(d=10, ell=5000, solver=solvers, trials=100, budget="none")
    times = runs.pivot(index="trial", columns=["mode", "solver"], values="seconds")
    gains = times["alone"] / times["meta"]
    for name in gains:
        print(f"{name}: wrapping gains {geometric_mean(gains[name]).show()}")
    figures = {"gain": gains, "time alone": times["alone"], "time wrapped": times["meta"]}
    for what, figure in figures.items():
        ratio = geometric_mean(figure["program"] / figure["linked"])
        print(f"the program's {what} over the linked: {ratio.show()}")
