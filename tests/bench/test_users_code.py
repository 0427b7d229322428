"""What counts in the version of a user's code, and how that code is found and loaded."""

import functools
import pickle
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.processes import users_imports_undone

from polybench.bench.usercode.files import locate
from polybench.bench.usercode.importing import Importer
from polybench.bench.usercode.objects import capture
from polybench.bench.usercode.programs import locate_program, program_version
from polybench.errors import InputError


@pytest.fixture(autouse=True)
def clean_imports(cli, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(sys, "addaudithook", lambda hook: None)  # It could never be removed.
    monkeypatch.setattr(sys, "path_importer_cache", {})  # It would hold other tests' folders.


@contextmanager
def importer():
    """An importer whose effects are undone afterwards, as if it had a process of its own."""
    Path("scratch").mkdir(exist_ok=True)
    with users_imports_undone(Path.cwd()):
        yield Importer(Path("scratch").absolute())


def surveyed(text):
    """As the worker that inspects it finds it."""
    with importer() as own:
        return own.survey(locate("solver", text))


def files_of(text):
    return {Path(path).relative_to(Path.cwd()).as_posix() for path in surveyed(text).sources}


def answer_of(code):
    with importer() as own:
        return own.load(code)(0, 0)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


KIT = {
    "kit/__init__.py": "",
    "kit/main.py": "from . import parts\ndef solve(points, tol, k=0):\n    return parts.K + k",
    "kit/parts.py": "K = 1",
    "kit/unused.py": "",
}


@pytest.mark.parametrize("name", ["kit.main:solve", "kit/main.py:solve"])
def test_a_module_brings_its_package_and_what_it_imports(name):
    write(KIT)
    assert files_of(name) == KIT.keys() - {"kit/unused.py"}


def test_a_late_import_from_the_parent_package_counts():
    late = "def solve(points, tol):\n    from ..parts import K"
    write(KIT | {"kit/inner/__init__.py": "", "kit/inner/late.py": late})
    assert "kit/parts.py" in files_of("kit/inner/late.py:solve")


def test_only_a_file_that_loads_libraries_brings_them():
    libraries = dict.fromkeys(["any.so", "build/libnamed.so.1", "build/libother.so", "a.txt"], "")
    write(
        libraries | {"loads.py": "import ctypes; f = len  # named", "plain.py": "f = len # named"}
    )
    assert files_of("plain.py:f") == {"plain.py"}
    assert files_of("loads.py:f") == {"loads.py", "any.so", "build/libnamed.so.1"}


@pytest.mark.parametrize("edited", [False, True])
def test_a_worker_runs_the_code_that_was_hashed(edited):
    write(KIT)
    code = surveyed("kit.main:solve[k=10]")
    if edited:
        write({"kit/parts.py": "K = 2"})
    assert (surveyed("kit.main:solve").version != code.version) == edited
    assert answer_of(code) == 11
    assert any(Path("scratch").iterdir()) == edited


def checkout(root, value, line, marker=True):
    files = {
        "kit/api.py": f"def solve(points, tol):\n    return K\n{line}",
        "kit/core.py": f"K = {value}",
    }
    files |= {"kit/__init__.py": ""} if marker else {}
    write({f"{root}/{name}": text for name, text in files.items()})


@pytest.mark.parametrize("marker", [True, False])
@pytest.mark.parametrize(
    "line",
    [
        "from kit.core import K",
        "from .core import K",
        "def solve(points, tol):\n    import kit.core\n    return kit.core.K",
        "from core import K",
    ],
)
def test_two_checkouts_share_no_module_whatever_is_on_the_path(line, marker):
    checkout("base/src", 1, line, marker)
    checkout("head/src", 2, line)
    sys.path.insert(0, str(Path("head/src").absolute()))
    base, head = (surveyed(f"{root}/src/kit/api.py:solve") for root in ("base", "head"))
    assert base.version != head.version
    assert [answer_of(code) for code in (base, head, base)] == [1, 2, 1]


def test_a_script_finds_the_package_of_its_own_checkout():
    for root, value in (("base", 1), ("head", 2)):
        checkout(f"{root}/src", value, "from .core import K")
        write({f"{root}/bench/entry.py": "from kit.api import solve"})
    sys.path.insert(0, str(Path("head/src").absolute()))
    assert answer_of(surveyed("base/bench/entry.py:solve")) == 1


@pytest.mark.parametrize("line", ["from acme.common import K", "from .common import K"])
def test_a_namespace_package_keeps_its_installed_portions(line):
    write(
        {
            "src/acme/api.py": f"{line}\nf = lambda p, tol: K",
            "site-packages/acme/common.py": "K = 3",
        }
    )
    sys.path.append(str(Path("site-packages").absolute()))
    assert answer_of(surveyed("src/acme/api.py:f")) == 3


def test_code_from_a_windows_client_is_laid_out_on_this_system():
    write(KIT)
    code = surveyed("kit/main.py:solve")

    def on_windows(path):
        return "C:\\work\\" + "\\".join(Path(path).relative_to(Path.cwd()).parts)

    sent = replace(
        code,
        home=on_windows(code.home),
        entry=on_windows(code.entry),
        folders=tuple(map(on_windows, code.folders)),
        sources={on_windows(path): text for path, text in code.sources.items()},
    )
    assert answer_of(sent) == 1


def test_a_checkouts_module_that_the_worker_already_holds_is_refused():
    write({"psutil.py": "", "mine.py": "import psutil\nf = len"})
    with pytest.raises(InputError, match="already holds"):
        surveyed("mine.py:f")


@pytest.mark.parametrize(
    "shim",
    [
        "import sys; sys.path.insert(0, 'far/away')\nfrom kit_far import solve",
        "import sys; sys.path.append('far/away')\ndef solve(p, tol):\n    import kit_far",
        "import sys, importlib; sys.path.append('far/away')\n"
        "solve = importlib.import_module('kit_far').solve",
    ],
)
def test_a_version_covers_what_a_shim_brings_but_not_its_comments(shim):
    versions = []
    for text in (
        "def solve(p, tol): return 1",
        "def solve(p,\n tol):\n  'Doc.'\n  return (1)  # !",
        "def solve(p, tol): return 2",
    ):
        write({"shim.py": shim, "far/away/kit_far.py": text})
        versions.append(surveyed("shim.py:solve").version)
    assert versions[0] == versions[1] != versions[2]


def test_a_version_follows_the_order_of_imports_and_not_the_place_of_the_checkout():
    for root, lines in (
        ("a", "import os\nimport re"),
        ("b", "import os\nimport re"),
        ("c", "import re\nimport os"),
    ):
        checkout(root, 1, lines)
    first, second, third = (surveyed(f"{root}/kit/api.py:solve").version for root in "abc")
    assert first == second != third


@pytest.mark.parametrize(
    "body", ["importlib.import_module(NAME)", "sys.path.append('x')", "exec(open(NAME).read())"]
)
def test_code_that_can_load_anything_never_has_a_known_version(body):
    source = f"import importlib, sys\nNAME = 'x'\ndef f(p, tol): {body}"
    write({"mine.py": source})
    assert surveyed("mine.py:f").version != surveyed("mine.py:f").version
    assert version_of(source) != version_of(source)


@pytest.mark.slow
def test_each_method_and_each_family_has_its_own_copy_of_the_users_state(cli, records):
    source = """
import os, numpy as np
roles = set()
def note(role):
    import kit_count
    kit_count.roles.add(role)
    assert roles == {role}
def family(rng, d, ell):
    note("family")
    return rng.random((ell, d)) + 1
def f(p, tol):
    note(tol)
    return np.eye(len(p))[p.argmin()], {"iterations": os.getpid()}
"""
    write({"kit_count.py": source})
    line = "run --d 1 --ell 9 --trials 2 --mode alone --eps 1e-3,1e-4"
    assert cli(f"{line} --solver kit_count.py:f --family kit_count.py:family").status == 0
    processes = records().groupby("eps")["inner_iterations"].unique()
    assert len(np.concatenate(processes.tolist())) == len(set(processes.explode())) == 2


def test_parameters_are_checked_against_the_function():
    write({"kit_one.py": "def bare(p, tol): ...\ndef open(p, tol, **more): return more"})
    assert answer_of(locate("solver", "kit_one.py:open[k=1]")) == {"k": 1}
    with pytest.raises(InputError, match="no parameters, so it cannot take k"):
        answer_of(locate("solver", "kit_one.py:bare[k=1]"))


def test_a_file_named_like_a_loaded_module_does_not_replace_it():
    write({"pickle.py": "def solve(p, tol): return 'mine'"})
    assert answer_of(locate("solver", "pickle.py:solve")) == "mine"
    assert sys.modules["pickle"] is pickle


def version_of(source, place="cell"):
    names = {"__name__": "__main__", "np": np, "functools": functools}
    exec(compile(source, place, "exec"), names)
    return capture("solver", names["f"]).version


@pytest.mark.parametrize(
    "source",
    [
        "def f(p, tol): return {}",
        "def f(p, tol, k={}): ...",
        "def f(p, tol, *, k={}): ...",
        "K = {}\ndef f(p, tol): return [K for _ in p]",
        "def g(): return {}\ndef f(p, tol): return g() or f(p, tol)",
        "K = np.full(2000, 0); K[1000] = {}\ndef f(p, tol): return K",
        "K = dict(a=set(['x', {}]))\ndef f(p, tol): return K",
        "f = functools.partial(lambda p, tol, k: 0, k={})",
        "@functools.cache\ndef g(): return {}\ndef f(p, tol): return g()",
        "class S:\n  def __call__(self, p, tol): return {}\nf = S()",
        "def f(p, tol): return f.k\nf.k = {}",
        "def g(p, tol, k): ...\nf = functools.update_wrapper(functools.partial(g, k={}), g)",
        "class D:\n  def __init__(self, g): functools.update_wrapper(self, g); self.k = {}\n"
        "  def __call__(self, p, tol): ...\n@D\ndef f(p, tol): ...",
        "@functools.wraps(np.linspace)\ndef f(p, tol): return {}",
        "class S:\n  go = staticmethod(lambda p, tol: {})\n  __call__ = print\nf = S()",
        "class S:\n  def go(self, p, tol): ...\ns = S(); s.k = {}; f = s.go",
        "class B:\n  k = property(lambda self: {})\nclass S(B):\n  __call__ = print\nf = S()",
    ],
)
def test_a_functions_version_follows_what_it_does_and_not_where_it_stands(source):
    first = version_of(source.format(1))
    assert first == version_of("UNUSED = 5\n\n" + source.format(1), "another cell")
    assert first != version_of(source.format(2))


def test_a_function_travels_with_the_users_modules_as_they_are_in_memory():
    write(KIT)
    sys.path.insert(0, str(Path.cwd()))
    from kit import main, parts

    def solve(points, tol):
        return parts.K

    before = capture("solver", solve).version
    parts.K = 7
    code = capture("solver", solve)
    parts.K = 1
    assert before != code.version and answer_of(code) == 7
    first = capture("solver", main.solve).version
    write({"kit/parts.py": "K = 1 + 0"})
    assert first != capture("solver", main.solve).version


def test_a_functions_version_follows_a_file_that_it_imports_when_it_runs_but_no_comment():
    sys.path.insert(0, str(Path.cwd()))
    versions = []
    for value, comment in ((1, ""), (1, "# Two\n  # lines."), (2, "")):
        write({"kit_late.py": f"K = {value}"})
        versions.append(
            version_of(f"def f(p, tol):\n  {comment}\n  from kit_late import K\n  return K + 1")
        )
    assert versions[0] == versions[1] != versions[2]


def test_a_function_that_cannot_travel_is_refused_by_name():
    lock = threading.Lock()
    with pytest.raises(InputError, match="lambda cannot be sent to a worker"):
        capture("solver", lambda points, tol: lock)


def test_a_programs_version_follows_the_files_that_its_command_names():
    write({"a.ini": "1", "script.m": "1", "other.txt": "1"})
    command = f"{sys.executable} --config=a.ini script"
    versions = [program_version(locate_program(command))]
    for name in ("other.txt", "a.ini", "script.m"):
        write({name: "2"})
        versions.append(program_version(locate_program(command)))
    assert versions[0] == versions[1] and len(set(versions)) == 3


@pytest.mark.parametrize(
    ("command", "cause"),
    [("'open", "cannot read"), ("", "name a program"), ("./a.ini", "not executable")],
)
def test_a_command_that_cannot_start(command, cause):
    write({"a.ini": ""})
    with pytest.raises(InputError, match=cause):
        locate_program(command)


def test_a_cached_helper_of_a_notebook_travels_with_its_function():
    names = {"__name__": "__main__", "cache": functools.cache}
    exec("@cache\ndef g(n): return n and n + g(n - 1)\ndef f(p, tol): return g(4)", names)
    assert answer_of(capture("solver", names["f"])) == 10


@pytest.mark.parametrize(("folder", "followed"), [("site-packages", False), ("mine", True)])
def test_an_installed_package_does_not_bring_its_neighbours(folder, followed):
    write({f"{folder}/kit_solver.py": "import kit_other; f = len", f"{folder}/kit_other.py": ""})
    sys.path.insert(0, str(Path(folder).absolute()))
    assert (f"{folder}/kit_other.py" in files_of("kit_solver:f")) == followed


NOTEBOOK = """
import dataclasses, enum, numba, numpy as np
from polybench.bench.usercode.objects import capture
{comment}
class Step(enum.Enum):
    SIZE = {size}
@dataclasses.dataclass
class Options:
    names: frozenset = frozenset("abcdefgh")
@numba.njit
def kernel(x):
    {comment}
    return x + {shift}
def f(p, tol, options=Options()):
    return kernel(Step.SIZE.value) if "a" in {{"a", "b", "c", "d"}} else np.zeros(3)
"""


def test_a_functions_version_is_the_same_in_another_process_and_follows_enums_and_kernels():
    def version(size=1, shift=1):
        return version_of(NOTEBOOK.format(comment="", size=size, shift=shift))

    def version_in_a_new_process(comment):
        source = NOTEBOOK.format(comment=comment, size=1, shift=1)
        command = [sys.executable, "-c", f"{source}print(capture('solver', f).version)"]
        return subprocess.run(command, capture_output=True, check=True).stdout

    assert version_in_a_new_process("") == version_in_a_new_process("# Why.")
    assert version() == version()
    assert len({version(), version(size=2), version(shift=2)}) == 3
