"""How often `versus --fail-above 1.2` is right, beside a load that comes and goes."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import chdir
from pathlib import Path

from polybench.portable import usable_cores

TRIES = 30
GATE = "versus --d 10 --ell 1000,3000 --fail-above 1.2"
# Each unit of work takes some tenths of a millisecond.
SOLVER = """from polybench.solvers.wolfe import solve as wolfe

def solve(points, tol, work):
    return [wolfe((points,), tol) for _ in range(work)][0].weights[0]
"""
LOAD = """import random, time
while True:
    end = time.monotonic() + random.uniform(0.05, 1)
    while time.monotonic() < end:
        pass
    time.sleep(random.uniform(0.05, 1))
"""


def gate(work: int, seed: int) -> tuple[int, float]:
    """The exit status and the seconds of comparing so much work with ten units."""
    methods = "base.py:solve[work=10]", f"head.py:solve[work={work}]"
    command = [sys.executable, "-m", "polybench", *GATE.split(), "--seed", str(seed), *methods]
    began = time.perf_counter()
    return subprocess.run(command, capture_output=True).returncode, time.perf_counter() - began


if __name__ == "__main__":
    loads = [subprocess.Popen([sys.executable, "-c", LOAD]) for _ in range(usable_cores())]
    try:
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            for name in ("base.py", "head.py"):
                Path(name).write_text(SOLVER)
            for name, work in (("the same code", 10), ("1.5 times the work", 15)):
                statuses, seconds = zip(*(gate(work, seed) for seed in range(TRIES)), strict=True)
                count = Counter(statuses)
                print(
                    f"{name}: {count[0]} pass, {count[1]} fail and {count[3]} are open, of "
                    f"{TRIES}; "
                    f"median {statistics.median(seconds):.1f} s, longest {max(seconds):.1f} s"
                )
    finally:
        for load in loads:
            load.kill()
