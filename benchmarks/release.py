"""Compare `fused` with another installation of polybench: on the cube, small calls and compiling.

    python benchmarks/release.py OTHER_PYTHON [--no-compile]

OTHER_PYTHON is the interpreter of the other installation. The two take turns in fresh processes.
Each line shows this installation's least processor time divided by the other's. The exit status is
1 if any ratio exceeds 1.05.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

TURNS = 4
LIMIT = 1.05
# The dimension, and the number of points in each hull. The first is the paper's largest cube.
CUBES = [
    (50, (50_000,)),
    (10, (50_000,)),
    (50, (20_000, 20_000)),
    (3, (20,)),
    (10, (100,)),
    (3, (20, 20)),
]


def measure_calls():
    """Return the least processor time of a call on each cube."""
    import polybench
    from polybench.instances.families import generate

    times = {}
    for d, sizes in CUBES:
        solve = polybench.nearest_point if len(sizes) == 1 else polybench.hull_distance
        calls = 1 + 4000 // sum(sizes)
        total = 0.0
        for trial in range(5):
            call = partial(solve, *generate("cube", d, sizes, 0, trial))
            total += min(timeit.repeat(call, timer=time.process_time, repeat=15, number=calls))
        times[f"cube, d = {d}, ℓ = {' and '.join(map(str, sizes))}"] = total / (5 * calls)
    return times


def measure_compiling():
    """Return the processor time of the first call."""
    from polybench import nearest_point

    start = time.process_time()
    nearest_point([[0.0, 2.0], [2.0, 0.0]])
    return {"first call, with nothing compiled": time.process_time() - start}


def in_fresh_process(python, measure):
    """Run a measure outside any checkout, so that each interpreter imports its own polybench."""
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        if measure is measure_compiling:
            settings["NUMBA_CACHE_DIR"] = folder
        command = [Path(python).absolute(), Path(__file__).absolute(), measure.__name__]
        return json.loads(subprocess.check_output(command, cwd=folder, env=settings))


def compare(other, measure, turns):
    """Print the ratio of each of a measure's times, and return the greatest ratio."""
    ours = []
    theirs = []
    for _ in range(turns):
        ours.append(in_fresh_process(sys.executable, measure))
        theirs.append(in_fresh_process(other, measure))
    ratios = []
    for name in ours[0]:
        current, reference = (min(times[name] for times in runs) for runs in (ours, theirs))
        ratios.append(current / reference)
        print(f"{name:40}{ratios[-1]:6.3f} = {current:.3g} s / {reference:.3g} s", flush=True)
    return max(ratios)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if sys.argv[1] in ("measure_calls", "measure_compiling"):
        print(json.dumps(globals()[sys.argv[1]]()))
        sys.exit()
    worst = compare(sys.argv[1], measure_calls, TURNS)
    if "--no-compile" not in sys.argv:
        worst = max(worst, compare(sys.argv[1], measure_compiling, 1))
    sys.exit(int(worst > LIMIT))
