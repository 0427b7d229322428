"""The cache and the signals, in processes of their own."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from polybench.startup import PACKAGE

pytestmark = pytest.mark.slow

SMALL_KERNEL = """
import numpy as np
from polybench.geometry.select import largest
print(largest(np.array([1.0, -7.0])), sum(largest.stats.cache_hits.values()))
"""


def start(code, cache=None, **variables):
    environment = os.environ | variables | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {})
    words = [sys.executable, "-u", "-c", code]
    return subprocess.Popen(words, env=environment, stdout=subprocess.PIPE, text=True)


def printed(code, cache, **variables):
    return start(code, cache, **variables).communicate()[0].split()


def test_a_damaged_or_contended_cache_costs_only_a_compilation(tmp_path):
    racers = [start(SMALL_KERNEL, tmp_path) for _ in range(2)]
    assert [racer.communicate()[0].split()[0] for racer in racers] == ["7.0", "7.0"]
    for damage in (lambda _: b"", lambda b: b[:900] + bytes([b[900] ^ 1]) + b[901:]):
        assert printed(SMALL_KERNEL, tmp_path) == ["7.0", "1"]
        for path in tmp_path.rglob("*.nbc"):
            path.write_bytes(damage(path.read_bytes()))
        assert printed(SMALL_KERNEL, tmp_path) == ["7.0", "0"]


def test_a_cache_that_cannot_be_written_costs_only_a_compilation(tmp_path):
    pytest.importorskip("resource", reason="Windows cannot limit the size of a file")
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))"
    assert printed(full + SMALL_KERNEL, tmp_path) == ["7.0", "0"]


def test_a_warm_cache_serves_where_nothing_can_be_written(tmp_path):
    folders = f"""
import pathlib, polybench.compiler.cache as cache
cache.cache_folders = lambda: [pathlib.Path({str(tmp_path)!r})]
"""
    read_only = "cache._write = pathlib.Path.mkdir = None"
    assert printed(folders + SMALL_KERNEL, None) == ["7.0", "0"]
    assert printed(folders + read_only + SMALL_KERNEL, None) == ["7.0", "1"]


def test_kernels_with_bounds_checks_are_kept_apart(tmp_path):
    assert printed(SMALL_KERNEL, tmp_path, NUMBA_BOUNDSCHECK="1") == ["7.0", "0"]
    assert printed(SMALL_KERNEL, tmp_path) == ["7.0", "0"]
    assert printed(SMALL_KERNEL, tmp_path, NUMBA_BOUNDSCHECK="1") == ["7.0", "1"]


def test_a_kernel_whose_file_changed_after_the_import_is_not_cached_as_the_new_one(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "polybench", ignore=shutil.ignore_patterns("__pycache__"))
    setting = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); sys.dont_write_bytecode = True"
    edit = """
import pathlib, polybench.geometry.select as module
path = pathlib.Path(module.__file__)
path.write_text(path.read_text("utf-8").replace("abs(values[i])", "2 * abs(values[i])"), "utf-8")
"""
    assert printed(setting + edit + SMALL_KERNEL, tmp_path) == ["7.0", "0"]
    assert printed(setting + SMALL_KERNEL, tmp_path) == ["14.0", "0"]


WITH_LANES = """
import numpy as np
from polybench.geometry.scan import square_distances
square_distances(np.full((9, 5), 2.0), np.ones(5), out := np.empty(9))
print(out.sum(), type(square_distances).__name__)
"""


def test_kernels_compile_though_the_jit_is_disabled(tmp_path):
    assert printed(WITH_LANES, tmp_path, NUMBA_DISABLE_JIT="1") == ["45.0", "Kernel"]


ANOTHER_ARGUMENT = """
from numba.core import compiler
first = compiler.CompilerBase.__init__
compiler.CompilerBase.__init__ = lambda self, new, *rest: first(self, *rest)
def compile_extra(typingctx, targetctx, func, args, return_type, flags, locals, library=None,
                  pipeline_class=compiler.Compiler):
    pipeline = pipeline_class(0, typingctx, targetctx, library, args, return_type, flags, locals)
    return pipeline.compile_extra(func)
def compile_internal(typingctx, targetctx, library, func, args, return_type, flags, locals):
    return compile_extra(typingctx, targetctx, func, args, return_type, flags, locals, library)
compiler.compile_internal = compile_internal
compiler.compile_extra = compile_extra
"""


@pytest.mark.parametrize(
    ("change", "kind", "warnings"),
    [
        ("import numba.misc.appdirs as module; del module.AppDirs", "CPUDispatcher", 1),
        ("from numba.core.compiler import CompileResult as C; del C._reduce", "Kernel", 1),
        (ANOTHER_ARGUMENT, "Kernel", 0),
    ],
)
def test_kernels_run_where_numbas_private_names_have_changed(tmp_path, change, kind, warnings):
    counting = "import warnings; warnings.showwarning = lambda *_: print('warned')\n"
    words = printed(counting + change + WITH_LANES, tmp_path)
    assert words == ["warned"] * warnings + ["45.0", kind]


def test_only_a_person_who_waits_is_told_why(tmp_path):
    shown = "import sys; sys.stderr = sys.stdout\n"
    in_notebook = shown + "sys.modules['ipykernel'] = sys" + SMALL_KERNEL
    assert "Compiling" not in printed(shown + SMALL_KERNEL, tmp_path / "other")
    assert printed(in_notebook, tmp_path).count("Compiling") == 1
    assert "Compiling" not in printed(in_notebook, tmp_path)


@pytest.mark.parametrize(
    "call",
    [
        "nearest_point(points, solver='mdm[max_iter=2000000000]', tol=1e-300)",
        "nearest_points(points, points[:2] * 0, solver='mdm[max_iter=2000000000]', tol=1e-300, "
        "threads=2)",
    ],
)
def test_ctrl_c_ends_a_kernel_that_would_run_for_hours(call):
    process = start(f"""
from polybench import *
from polybench.instances.families import generate
(points,) = generate("cube", 50, (20_000,), 0, 0)
nearest_point(points[:9], solver="mdm", tol=1e-3)
try:
    print("solving")
    {call}
except KeyboardInterrupt:
    print("stopped")
""")
    try:
        assert process.stdout.readline() == "solving\n"
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=20)[0] == "stopped\n"
    finally:
        process.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGALRM")
def test_an_interrupt_at_any_moment_is_an_interrupt():
    """Numba crashes, or raises SystemError, if one comes while a kernel returns arrays."""
    process = start("""
import signal
import numpy as np
from polybench import Hull, hull_distance, instance

p, q = instance("cube", d=10, ell=300, m=300)
jobs = [
    lambda: hull_distance(p, q, solver="smo", mode="warm", tol=1e-3),
    lambda: hull_distance(p, q, solver="nnls", mode="meta"),
    lambda: hull_distance(p, q, solver="nnls", mode="grow"),
    lambda: Hull(p[:, :3]).vertices,
]
signal.signal(signal.SIGALRM, signal.default_int_handler)
for job in jobs:
    job()
    for delay in np.random.default_rng(0).uniform(1e-4, 2e-3, 300):
        try:
            signal.setitimer(signal.ITIMER_REAL, delay)
            while signal.getitimer(signal.ITIMER_REAL)[0]:
                job()
        except KeyboardInterrupt:
            pass
print("survived")
""")
    assert process.communicate(timeout=200)[0] == "survived\n"
