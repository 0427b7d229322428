import math
from pathlib import Path

import pytest

from polybench.bench.planning.config import load_grids
from polybench.bench.planning.options import parse

CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.mark.parametrize(
    ("name", "texts", "value"),
    [
        ("ell", ["1000..50000"], [1000, 2000, 3000, 5000, 10000, 20000, 30000, 50000]),
        ("ell", ["150..400"], [150, 200, 300, 400]),
        ("ell", ["1e6, 50k", "50000", "2.5k"], [10**6, 50_000, 2500]),
        ("time-limit", ["90s"], 90),
        ("time-limit", ["10m"], 600),
        ("budget", ["none"], math.inf),
        ("memory-limit", ["4GB"], 4 * 10**9),
        ("memory-limit", ["1 GiB"], 2**30),
    ],
)
def test_values_mean_what_they_say(name, texts, value):
    assert parse(name, texts) == value


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--d 0", "--d: must be at least 1"),
        ("--d 1.5", "whole number"),
        ("--ell 50000..1000", "runs backwards"),
        ("--solver wolf", "did you mean wolfe"),
        ("--solver none.py:solve", "no Python file none.py"),
        ("--solver no_such_module:solve", "no module named"),
        ("--family ball", "unknown family"),
        ("--tol nan", "--tol"),
        ("--time-limit -1", "positive"),
        ("--ell 1e13", "RAM"),
        ("--trials 1e9", "limit"),
        ("--d 1e6 --ell 2", "at most"),
        ("--size 5", "cannot guarantee progress"),
        ("--exchange 4x", "4d"),
        ("--m 100", "--problem distance"),
        ("--problem distance --solver mdm", "use alt-mdm"),
        ("--solver qp --mode warm", "no warm mode"),
        ("--query 1,2", "needs --points"),
        ("--out file/below", "--out"),
        ("--config none.toml", "cannot read"),
        ("--config file", "unknown key 'trails' (did you mean trials?)"),
        ("--solver mdm[steps=3]", "unknown parameter"),
        ("--solver mdm[max_iter=__import__('os')]", "max_iter"),
        ("--rule steepest[q=1]", "parameter"),
        ("--config spaced", "no-break space"),
        ("--points file --other-header", "needs --other"),
        ("--family dhr --d 5", "needs ℓ = 9"),
        ("--family dhr --d 4 --ell 7", "odd d"),
        ("--family simplex --d 9 --ell 5", "ℓ ≥ 9"),
        ("--solver wolfe[insert=best]", "worst or minnorm"),
        ("--solver dual --problem distance", "does not solve"),
        ("--mode clarkson --exchange 2", "applies to"),
        ("--trials many", "nor auto"),
        ("--precision 2%", "--trials auto"),
        ("--points file --delimiter 5", "--delimiter"),
        ("--frobnicate", "No such option"),
    ],
)
def test_bad_usage_gets_one_line_before_any_work(cli, arguments, cause):
    Path("file").write_text("trails = 3\n")
    Path("spaced").write_text("trials =\N{NBSP}3\n", "utf-8")
    status, out, err = cli(f"run {arguments}")
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err
    assert not Path("results").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_layers_of_a_config_in_any_encoding(tmp_path, encoding):
    text = (
        "# été\r\neps = 1e-3\r\nd = 3\r\n[[grid]]\r\nd = [4, 5]\r\n[[grid]]\r\ntime_limit = 9\r\n"
    )
    (tmp_path / "c.toml").write_bytes(text.encode(encoding))
    first, second = load_grids(str(tmp_path / "c.toml"), {"tol": ["1e-6"]})
    assert (first["d"], second["d"], second["time-limit"]) == ([4, 5], [3], 9)
    assert first.tolerances() == [(1e-6, 1e-6)]


def test_a_dry_run_counts_and_writes_nothing(cli):
    status, out, _ = cli("run --d 50 --ell 1000..50000 --dry-run")
    assert status == 0 and "560 to do" in out and "η = 5e-4" in out
    assert not Path("results").exists()


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.toml")), ids=lambda path: path.name)
def test_the_shipped_configs_load(cli, path):
    status, out, _ = cli("run --dry-run --config", path)
    assert status == 0 and "to do" in out


def test_a_missing_peer_is_listed_and_skipped(cli, records, monkeypatch):
    monkeypatch.setattr("polybench.solvers.registry.find_spec", lambda name: name != "daqp")
    assert "pip install daqp" in cli("list").out
    assert cli("run --ell 20 --trials 1 --mode alone --solver daqp,nnls").status == 0
    assert records()["status"].tolist() == ["skipped", "ok"]
    assert "pip install daqp" in records()["message"][0]
