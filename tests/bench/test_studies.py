"""Lists in brackets, shipped configs, and the copies of users' code."""

import json
import shutil
from pathlib import Path

import pytest
from support.processes import MISBEHAVING, start

import polybench
from polybench.bench.planning.config import load_grids
from polybench.bench.planning.options import parse
from polybench.bench.usercode import archive
from polybench.errors import InputError


@pytest.mark.parametrize(
    ("option", "text", "each"),
    [
        ("solver", "m.py:f[a=1,2,b=true]", ["m.py:f[a=1,b=true]", "m.py:f[a=2,b=true]"]),
        ("solver", "me=m.py:f[a='x,y',z],wolfe", ["me=m.py:f[a='x,y']", "me=m.py:f[a=z]", "wolfe"]),
        ("solver", "mdm[cache=true,false]@meta", ["mdm[cache=true]@meta", "mdm[cache=false]@meta"]),
        (
            "mode",
            "meta[size=5d,9d,exchange=d]",
            ["meta[size=5d,exchange=d]", "meta[size=9d,exchange=d]"],
        ),
        ("family", "cube[thickness=0.01,0.1]", ["cube[thickness=0.01]", "cube[thickness=0.1]"]),
    ],
)
def test_a_list_is_the_same_as_naming_each(option, text, each):
    assert parse(option, [text]) == each == parse(option, each)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("m.py:f[1,a=2]", "write the parameters"),
        ("mdm[max_iter=5,none]", "must be a whole number"),
        ("m.py:f[" + ",".join(f"{key}=1,2,3,4,5,6,7" for key in "abcde") + "]", "the limit is"),
    ],
)
def test_a_bad_list_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse("solver", [text])


def test_the_library_takes_no_list():
    with pytest.raises(ValueError, match="one value here"):
        polybench.nearest_point([[1.0]], solver="mdm[max_iter=1,2]")


def test_a_shipped_config_is_found_unless_a_file_has_its_name(cli):
    Path("paper").mkdir()
    assert load_grids("smoke", {})[0]["trials"] == 2 and load_grids("paper", {})[0]["trials"] == 10
    Path("smoke").write_text("trials = 7")
    assert load_grids("smoke", {})[0]["trials"] == 7
    assert "did you mean peers" in cli("run --config peer").err


@pytest.mark.slow
def test_a_scan_stores_what_was_typed_and_a_copy_of_each_version(cli, records):
    shutil.copy(MISBEHAVING, "m.py")
    line = "run --d 3 --ell 30 --trials 1 --mode meta[size=5d,max_loops=99] --solver"
    assert cli(line, "mine=m.py:counting[iterations=1,2]").status == 0
    assert "nothing to do" in cli(line, "mine=m.py:counting[iterations=2]").err
    typed = sorted(records()["parameters"])
    assert json.loads(typed[0]) == {
        "solver": {"iterations": "1"},
        "mode": {"size": "5d", "max_loops": "99"},
    }
    methods = polybench.report("results")["summary"]["method"]
    assert methods[1] == "mine[iterations=2] meta[max_loops=99] s=5d"
    Path("m.py").write_text(MISBEHAVING.read_text() + "EDITED = 1")
    cli(line, "mine=m.py:counting[iterations=1]")
    copies = {path.read_text() for path in Path("results/sources").glob("mine-*/m.py")}
    assert copies == {MISBEHAVING.read_text(), Path("m.py").read_text()}


@pytest.mark.slow
def test_a_copy_keeps_to_its_bound_and_says_what_it_lacks(cli, monkeypatch):
    monkeypatch.setattr(archive, "MOST_FILE_BYTES", 100)
    shutil.copy(MISBEHAVING, "large.py")
    Path("small.py").write_text("from large import good")
    assert (
        "lacks large.py"
        in cli("run --d 2 --ell 9 --trials 1 --mode alone --solver small.py:good").err
    )
    assert [path.name for path in Path("results/sources").glob("*/*")] == ["small.py"]


def test_files_that_each_fit_keep_to_the_bound_of_a_version_together(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MOST_VERSION_BYTES", 100)
    said = []
    files = {"a.py": b"#" * 50, "b.py": b"#" * 60}
    archive.Archive(tmp_path, said.append)._write(tmp_path / "sources/mine", files)
    assert [path.name for path in tmp_path.rglob("*.py")] == ["a.py"] and "lacks b.py" in said[0]


@pytest.mark.slow
def test_a_modes_own_parameter_reaches_its_scheme(cli, records):
    cli("run --d 10 --ell 200 --trials 1 --solver wolfe@meta[max_loops=2]")
    assert records()[["status", "outer_loops"]].to_numpy().tolist() == [["max_iter", 2]]


@pytest.mark.slow
def test_a_run_with_the_bar_switched_off(cli, records, monkeypatch):
    monkeypatch.setenv("TQDM_DISABLE", "1")
    process = start("run --d 2 --ell 9 --trials 2 --mode alone --solver nnls")
    assert "%|" not in process.communicate()[1] and process.returncode == 0 and len(records()) == 2
