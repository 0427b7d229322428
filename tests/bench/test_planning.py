"""From configs and options to the cells that would run. Nothing is measured here."""

import shlex
from pathlib import Path

import numpy as np
import pytest

from polybench.bench.planning.config import load_grids
from polybench.bench.planning.dataset import load_dataset
from polybench.bench.planning.grid import Planner
from polybench.bench.planning.plugins import Catalogue
from polybench.bench.planning.settings import Settings
from polybench.bench.trials import budget_used
from polybench.errors import InputError


@pytest.fixture(autouse=True)
def files(cli):
    np.savetxt("p.csv", np.random.default_rng(0).random((6, 2)), delimiter=",")
    np.savetxt("q.csv", np.random.default_rng(1).random((4, 2)), delimiter=",")


def settings_of(line):
    words = shlex.split(line)
    return Settings({name[2:]: [text] for name, text in zip(words[::2], words[1::2], strict=True)})


def cells_of(line, ram=10**10):
    settings = settings_of(line)
    return Planner(10**9, ram, Catalogue()).expand([(settings, load_dataset(settings, print))])


@pytest.mark.parametrize(
    ("line", "sizes"),
    [
        ("--ell 10,20", [(10,), (20,)]),
        ("--ell 10,20 --problem distance", [(10, 10), (20, 20)]),
        ("--ell 10 --m 3,4 --problem nearest,distance", [(10,), (10, 3), (10, 4)]),
        ("--points p.csv", [(6,)]),
        ("--points p.csv --other q.csv", [(6, 4)]),
        ("--points q.csv --other p.csv --problem distance", [(4, 6)]),
        ("--points p.csv --other q.csv --ell 3,5", [(3, 3), (5, 4)]),
        ("--points p.csv --other q.csv --m 2,4", [(6, 2), (6, 4)]),
    ],
)
def test_the_sizes_of_a_grid(line, sizes):
    assert [cell.first.sizes for cell in cells_of(line)] == sizes


@pytest.mark.parametrize(
    ("line", "methods"),
    [
        ("--mode warm", ["mdm warm", "wolfe warm"]),
        ("--mode alone", ["fused alone", "mdm alone", "qp alone", "wolfe alone"]),
        ("--solver fused,mdm", ["fused alone", "mdm alone", "mdm meta"]),
        ("--solver mdm@grow,qp --mode alone", ["mdm grow", "qp alone"]),
    ],
)
def test_the_methods_of_a_grid(line, methods):
    (cell,) = cells_of(f"--ell 50 {line}")
    assert sorted(f"{own.solver} {own.mode}" for own, _ in cell.methods) == methods


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--mode alone", "mdm alone, ε = 1e-4"),
        ("--d 50 --mode meta", "mdm meta, ε = 1e-4, η = 5e-4, s = 51, q = 1"),
        ("--d 50 --mode meta --tol 1e-6", "mdm meta, ε = 1e-6, η = 1e-6, s = 51, q = 1"),
        ("--mode meta --tol 1e-6 --eps 1e-8", "mdm meta, ε = 1e-8, η = 1e-6, s = 11, q = 1"),
        ("--mode meta --exchange 2d", "mdm meta, ε = 1e-4, η = 1e-4, s = 30, q = 20"),
        ("--mode meta[tol=1e-3] --eps 1e-8", "mdm meta, ε = 1e-3, η = 1e-3, s = 11, q = 1"),
        ("--mode grow", "mdm grow, ε = 1e-4, η = 1e-4, q = 10"),
    ],
)
def test_the_settings_of_a_method(line, words):
    (cell,) = cells_of(f"--ell 500 --solver mdm {line}")
    assert [str(method) for method, _ in cell.methods] == [words]


def test_limits_reach_each_run():
    for line, limits in (
        ("", (60, 20, 10**9)),
        ("--time-limit 2 --budget 3 --memory-limit 4MB", (2, 3, 4e6)),
    ):
        terms = cells_of(f"--ell 50 {line}")[0].methods[0][1]
        assert (terms.time_limit, terms.budget, terms.memory_limit) == limits


def test_an_instance_may_take_half_of_the_memory():
    assert cells_of("--d 5 --ell 100", ram=8000)
    with pytest.raises(InputError, match="200 points at d = 5 takes 8 kB"):
        cells_of("--d 5 --ell 100 --problem distance", ram=15_999)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--points p.csv --d 2", "--d is for generated instances"),
        ("--points p.csv --other q.csv --query 1,2", "not both"),
        ("--points p.csv --problem distance", "go together"),
        ("--points p.csv --other q.csv --m 5", "q.csv has only 4 points"),
        ("--family mine=cube", "NAME= is for your own family"),
        ("--solver wolfe=m.py:f", "wolfe is a built-in solver"),
        ("--family exec:ls", "only a solver can be a program"),
        ("--mode m.py", "as in m.py:scheme"),
        ("--mode alone[eta=1e-3]", "unknown parameter"),
        ("--d ,", "the list is empty"),
        ("--solver mdm --size 2", "cannot guarantee progress"),
        ("--ell 1..1000 --trials 50000", "the limit is 2,000,000"),
    ],
)
def test_a_grid_that_makes_no_sense(line, cause):
    with pytest.raises(InputError, match=cause):
        cells_of(line)


def test_the_stored_command_runs_the_same_grid():
    written = {"d": ["3", "5"], "trials": ["2", "4"], "out": ["x"], "jobs": ["2"]}
    written |= {"points-header": ["false"], "transpose": ["true"], "solver": ["exec:a b"]}
    assert Settings(written).command() == (
        "polybench run --d 3,5 --solver 'exec:a b' --trials 4 --transpose --points-no-header "
        "--jobs 2"
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "sets no options"),
        ("grid = 3", r"start each grid with a line \[\[grid\]\]"),
        ("grid = []", "start each grid"),
        ("grid = [{}, 3]", "start each grid"),
        ("[[grid]]\n[[grid]]\njobs = 2", "grid 2: jobs is for the whole run"),
        ("time_limit = 1\ntime-limit = 2", "time-limit is set twice"),
        ("d = [3, [4]]", "must be a number, a text, or a list"),
        ("seed = [1, 2]", "takes one value"),
        ("```toml\nd = 3", "line 1, column 1.: '```toml'"),
        ("d = ", "not valid TOML: Invalid value"),
        ("d = 3\n" + "#" * 2**20, "limit is 1 MB"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_config(text, cause):
    Path("c.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_grids("c.toml", {})


def test_files_are_looked_for_beside_the_config_first():
    Path("study").mkdir()
    for name in ("m.py", "own.csv"):
        Path("study", name).touch()
    Path("study/c.toml").write_text(
        '[grid]\npoints = "own.csv"\nother = "q.csv"\nquery = [1, 2]\ndelimiter = " "\n'
        'solver = ["a=m.py:f@m.py:g", "exec:m.py", "wolfe"]'
    )
    (grid,) = load_grids("study/c.toml", {})
    assert grid["solver"] == ["a=study/m.py:f@study/m.py:g", "exec:m.py", "wolfe"]
    found = [grid[name] for name in ("points", "other", "query", "delimiter")]
    assert found == ["study/own.csv", "q.csv", "1,2", " "]


def test_a_query_is_subtracted_and_is_part_of_the_data():
    plain, moved = (
        load_dataset(settings_of(f"--points p.csv {more}"), print) for more in ("", "--query 1,2")
    )
    assert np.array_equal(moved.arrays[0], plain.arrays[0] - [1, 2])
    assert plain.data_hash != moved.data_hash and plain.origin == moved.origin


def test_a_dry_run_lists_each_method_with_its_sizes_and_what_it_would_skip(cli):
    out = cli("run --dry-run --d 3 --ell 20,10 --trials 2 --solver qp,mdm --mode warm").out
    method = "warm, ε = {}, η = 1e-4, s = 4, q = 1"
    first, second, tally = out.splitlines()
    assert first == f"nearest, cube, d = 3: mdm {method.format('1e-4')}; 4 runs at ℓ = 10, 20"
    assert "(to be skipped: " in second
    assert tally == "8 runs: 0 already recorded in results/runs, 8 to do."


def test_a_vast_grid_is_refused_before_any_cell_is_made():
    with pytest.raises(InputError, match="at least 8,000,000 runs"):
        cells_of("--ell 10,20 --m 5,6 --problem distance --trials 2000000")


def test_the_budget_that_counts_is_the_most_used():
    (cell,) = cells_of("--ell 50 --solver mdm --budget 10")
    spent = [[{"elapsed_seconds": 1.0}] * 2, [{"elapsed_seconds": None, "seconds": 3.0}] * 2]
    assert budget_used(cell, spent) == 0.6
