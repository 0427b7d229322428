import gc
import signal
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest
from hypothesis import settings
from support.processes import users_imports_undone

from polybench.cli import main

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")
# Numba, pandas and Matplotlib keep millions of objects, which each collection would walk.
gc.set_threshold(100_000, 20, 100)
# A shell's background job ignores Ctrl-C, and so would the runs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run the command's entry point in this process, inside an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(main.signal, "signal", lambda *arguments: None)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", sys.dont_write_bytecode)

    def call(line, *more):
        monkeypatch.setattr(sys, "argv", ["polybench", *line.split(), *map(str, more)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main.main()
        return Outcome(stop.value.code, *capsys.readouterr())

    with users_imports_undone(tmp_path):  # `solve` imports a user's solver in this process.
        yield call


@pytest.fixture(autouse=True)
def quick_bench(request, monkeypatch):
    """A proved answer costs a further process, and a hanging decoy ten seconds."""
    monkeypatch.setattr("polybench.bench.workers.limits.REHEARSAL_SECONDS", 2.0)
    if not request.node.get_closest_marker("proves"):
        monkeypatch.setattr("polybench.bench.workers.executor.is_worth_proving", lambda *_: False)


@pytest.fixture
def page_without_figures(monkeypatch):
    """For tests of tables. Drawing the page's figures takes most of a report's time."""
    monkeypatch.setattr("polybench.reports.page._first_of_each_kind", lambda gallery: ([], False))


@pytest.fixture
def records():
    def read(folder="results"):
        frame = pd.read_parquet(Path(folder) / "runs")
        return frame.sort_values(["ell", "trial", "solver", "mode"], ignore_index=True)

    return read
