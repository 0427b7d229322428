"""An edit makes stale the records that it can change, and no others."""

import shutil
import subprocess
import sys

import pytest

from polybench.bench.environment import package_version
from polybench.bench.versions import solver_version
from polybench.startup import PACKAGE

PRINT_VERSIONS = """
from polybench.bench.versions import *
from polybench.meta.modes import MODES
for name in ("wolfe", "mdm", "nnls", "fused"):
    print(name, solver_version(name))
for name in ("meta", "grow"):
    print(name, mode_version(MODES[name]))
"""
ALL_SOLVERS = {"wolfe", "mdm", "nnls", "fused"}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    root = tmp_path_factory.mktemp("copy")
    shutil.copytree(PACKAGE, root / "polybench", ignore=shutil.ignore_patterns("__pycache__"))
    return root, versions(root)


def versions(root):
    command = [sys.executable, "-B", "-c", PRINT_VERSIONS]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True, check=True)
    return dict(line.split() for line in done.stdout.splitlines())


def changed_by(copy, file, old, new):
    root, before = copy
    path = root / "polybench" / file
    source = path.read_text("utf-8")
    assert old in source
    path.write_text(source.replace(old, new, 1), "utf-8")
    try:
        return {name for name, own in versions(root).items() if own != before[name]}
    finally:
        path.write_text(source, "utf-8")


@pytest.mark.parametrize(
    ("file", "old", "new", "stale"),
    [
        (
            "geometry/problem.py",
            "SIGNS = (1.0, -1.0)",
            "# Why.\nSIGNS = (\n 1.0,\n -1.0,\n)",
            set(),
        ),
        ("geometry/problem.py", "of every solver", "of each solver", set()),
        ("solvers/registry.py", "SOLVERS = {", 'SOLVERS = {"new": Entry("x", "", "numba"),', set()),
        ("compiler/cache.py", "_CHECKSUM_BYTES = ", "_RENAMED = ", set()),
        ("compiler/switches.py", "disabled = ", "renamed = ", set()),
        ("solvers/mdm.py", "2 * n + d", "3 * n + d", {"mdm"}),
        ("meta/rivals/grow.py", "d + 1)", "d + 2)", {"grow"}),
        ("geometry/corral.py", "2.0**-50", "2.0**-49", {"wolfe", "fused"}),
        ("library/inputs.py", "SMALL = 2**16", "SMALL = 2**15", {"fused"}),
        ("bench/timing/measure.py", "MAX_REPEATS = 101", "MAX_REPEATS = 9", ALL_SOLVERS),
    ],
    ids=lambda value: value[:22] if isinstance(value, str) else None,
)
def test_what_an_edit_makes_stale(copy, file, old, new, stale):
    assert changed_by(copy, file, old, new) == stale


@pytest.mark.parametrize(("package", "stale"), [("scipy", {"nnls"}), ("numpy", {"nnls", "wolfe"})])
def test_a_new_release_of_a_package_makes_its_solvers_stale(monkeypatch, package, stale):
    before = {name: solver_version(name) for name in ("nnls", "wolfe")}
    monkeypatch.setattr(
        "polybench.bench.versions.package_version",
        lambda name: package_version(name) + "x" * (name == package),
    )
    assert {name for name in before if solver_version.__wrapped__(name) != before[name]} == stale


@pytest.mark.parametrize(
    "line",
    [
        "from polybench.geometry import bounds",
        "import polybench.geometry.bounds",
        "from ..geometry.bounds import corners",
        "def later():\n    from ..geometry import bounds",
    ],
)
def test_every_form_of_import_is_followed(copy, line):
    root, _ = copy
    (root / "polybench/solvers/probe.py").write_text(line)
    code = "from polybench.fingerprint import *; print(reached_from('polybench.solvers.probe'))"
    done = subprocess.run([sys.executable, "-B", "-c", code], cwd=root, capture_output=True)
    assert b"polybench.geometry.bounds" in done.stdout, done.stderr
