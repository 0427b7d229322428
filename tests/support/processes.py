"""Helpers for tests that start real processes."""

import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil

MISBEHAVING = Path(__file__).parent / "misbehaving.py"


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
