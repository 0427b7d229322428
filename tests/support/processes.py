"""Helpers for tests that start real processes."""

import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import psutil

MISBEHAVING = Path(__file__).parent / "misbehaving.py"


@contextmanager
def users_imports_undone(folder):
    """Forget afterwards what was imported from `folder`, and restore the search for modules."""
    before = set(sys.modules)
    path = list(sys.path)
    try:
        yield
    finally:
        specs = {
            name: getattr(sys.modules[name], "__dict__", {}).get("__spec__")
            for name in sys.modules.keys() - before
        }
        tops = {name.partition(".")[0] for name, spec in specs.items() if folder.name in repr(spec)}
        for name in specs:
            if name.partition(".")[0] in tops:
                del sys.modules[name]
        sys.path[:] = path
        sys.meta_path[:] = [own for own in sys.meta_path if type(own).__name__ != "Importer"]


def start(line):
    command = [sys.executable, "-m", "polybench", *line.split()]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)


def rows_saved(folder="results"):
    return sum(len(pd.read_parquet(path)) for path in Path(folder).glob("runs/[!.]*.parquet"))


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
