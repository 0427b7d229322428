"""Count how often the gate of `versus` is right, on a busy machine.

Usage: python benchmarks/regressions.py [TRIES [SCENARIO...]]

The scenarios are those in SCENARIOS, and all of them run by default. Each try has its own seed.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import NamedTuple

from polybench.portable import usable_cores

TRIES = 30
# A unit of work in `repeat` takes some tenths of a millisecond.
SOLVERS = """import time, zlib
from polybench.solvers.wolfe import solve as wolfe

def repeat(points, tol, work):
    return [wolfe((points,), tol) for _ in range(work)][0].weights[0]

def spin(points, tol, ms):
    end = time.thread_time() + ms / 1000
    weights = repeat(points, tol, 1)
    while time.thread_time() < end:
        pass
    return weights

def rarely_slow(points, tol, ms):
    is_slow = zlib.crc32(points.tobytes()) % 20 == 0
    return spin(points, tol, 30 * ms if is_slow else ms)
"""
# A load ends by itself if this script is killed.
CHANGING_LOAD = """import os, random, sys, time
while os.getppid() == int(sys.argv[1]):
    end = time.monotonic() + random.uniform(0.05, 1)
    while time.monotonic() < end:
        pass
    time.sleep(random.uniform(0.05, 1))
"""
STEADY_LOAD = """import os, sys
while os.getppid() == int(sys.argv[1]):
    sum(range(100_000))
"""


class Scenario(NamedTuple):
    truth: str
    first: str
    second: str
    options: str = "--d 10 --ell 1000,3000 --fail-above 1.2"
    load: str = CHANGING_LOAD
    loads_per_core: int = 1


SCENARIOS = {
    "equal": Scenario("the same code should pass", "repeat[work=10]", "repeat[work=10]"),
    "slower": Scenario("1.5 times the work should fail", "repeat[work=10]", "repeat[work=15]"),
    "rare": Scenario(
        "one instance in 20 takes 30 times as long, so a total of 2.45 should not pass at 1.5",
        "spin[ms=0.3]",
        "rarely_slow[ms=0.3]",
        "--d 3 --ell 20 --fail-above 1.5",
    ),
    "crowded": Scenario(
        "a true ratio of 4 should not fail at 5, beside four busy loops for each core",
        "spin[ms=1.5]",
        "spin[ms=6]",
        "--d 3 --ell 20 --fail-above 5 --budget 3s",
        STEADY_LOAD,
        loads_per_core=4,
    ),
}


@contextmanager
def busy_machine(scenario: Scenario) -> Iterator[None]:
    """Run the scenario's load. Each process gets a session, or Linux would schedule all as one."""
    command = [sys.executable, "-c", scenario.load, str(os.getpid())]
    loads = [
        subprocess.Popen(command, start_new_session=True)
        for _ in range(scenario.loads_per_core * usable_cores())
    ]
    try:
        yield
    finally:
        for load in loads:
            load.kill()


def gate(scenario: Scenario, seed: int) -> tuple[int, float]:
    """Run the gate once, and return its exit status and its seconds."""
    methods = f"base.py:{scenario.first}", f"head.py:{scenario.second}"
    arguments = ["versus", *methods, *scenario.options.split(), "--seed", str(seed)]
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "polybench", *arguments], capture_output=True)
    if done.returncode not in (0, 1, 3) or not done.stdout:
        raise RuntimeError(done.stderr.decode())
    return done.returncode, time.perf_counter() - began


def main(tries: int, names: list[str]) -> None:
    for name in ("base.py", "head.py"):
        Path(name).write_text(SOLVERS)
    for name in names:
        scenario = SCENARIOS[name]
        with busy_machine(scenario):
            statuses, seconds = zip(*(gate(scenario, seed) for seed in range(tries)), strict=True)
        count = Counter(statuses)
        print(
            f"{name} ({scenario.truth}): {count[0]} pass, {count[1]} fail and {count[3]} are open, "
            f"of {tries}; median {statistics.median(seconds):.1f} s, longest {max(seconds):.1f} s"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        main(int(sys.argv[1]) if sys.argv[1:] else TRIES, sys.argv[2:] or list(SCENARIOS))
