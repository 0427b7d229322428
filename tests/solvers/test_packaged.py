"""The solvers that go through qpsolvers: their forms, tolerances, limits and signals."""

import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
import qpsolvers
from support.oracles import gap

from polybench.geometry.certificate import judge
from polybench.instances.families import generate
from polybench.solvers.calibration import calibrate
from polybench.solvers.packaged import backends
from polybench.solvers.registry import SOLVERS


def backend(name, **settings):
    if name not in qpsolvers.available_solvers:
        pytest.skip(f"{name} is not installed")
    return SOLVERS["qpsolvers"].load(backend=name, **settings)


def test_highs_gets_its_options_or_refuses_them():
    hulls = generate("cube", 20, (300,), 0, 0)
    assert SOLVERS["highs"].load(max_iter=2)(hulls, 1e-9).status == "max_iter"
    with pytest.raises(ValueError, match="no option typo"):
        SOLVERS["highs"].load(typo=2)(hulls, 1e-9)


@pytest.mark.parametrize(("ell", "seed", "trial"), [(3000, 0, 0), (10_000, 11, 2)])
def test_highs_reaches_the_gap_where_it_fails_on_the_dual_problem(ell, seed, trial):
    hulls = generate("cube", 10, (ell,), seed, trial)
    assert gap(hulls, SOLVERS["highs"].load()(hulls, 1e-7).weights) <= 1e-7


@pytest.mark.parametrize("name", sorted(backends.BACKENDS.keys() - {"osqp"}))
def test_each_known_backend_reaches_a_tight_tolerance(name):
    tol = 1e-5 if name == "ecos" else 1e-8  # Its cone program gives half the digits of the weights.
    for family in ("gaussian", "cube", "inside"):
        for trial in range(3):
            hulls = generate(family, 10, (300,), 0, trial)
            assert gap(hulls, calibrate(backend(name), hulls, tol).weights) <= tol


@pytest.mark.parametrize("form", backends.FORMS)
@pytest.mark.parametrize("family", ["cube", "inside"])
@pytest.mark.parametrize("sizes", [(80,), (50, 40)])
def test_each_form_has_the_same_answer(form, family, sizes):
    hulls = generate(family, 4, sizes, 0, 0)
    assert gap(hulls, calibrate(backend("clarabel", form=form), hulls, 1e-7).weights) <= 1e-7


@pytest.mark.parametrize("name", ["highs", "clarabel", "qp-sparse"])
@pytest.mark.parametrize("distance", [0, 1e-6, 1e-3, 1e3])
def test_the_margin_form_gives_way_where_it_has_no_solution(name, distance):
    """The points are symmetric, so at distance 0 their mean is the origin up to rounding."""
    half = np.random.default_rng(0).normal(size=(40, 4)) * [0, 1, 1, 1]
    hulls = (np.vstack([half, -half]) + np.array([distance, 0, 0, 0]),)
    assert gap(hulls, calibrate(SOLVERS[name].load(), hulls, 1e-6).weights) <= 1e-6


@pytest.mark.parametrize("name", ["cvxopt", "piqp", "proxqp", "qpalm", "ecos", "daqp"])
def test_a_backend_that_reaches_its_limit_says_so(name):
    hulls = generate("cube", 20, (300,), 0, 0)
    assert backend(name, max_iter=2)(hulls, 1e-9).status == "max_iter"


def test_a_backend_that_never_received_the_tolerance_is_not_called_wrong(monkeypatch):
    hulls = generate("cube", 10, (300,), 0, 0)
    solution = calibrate(backend("scs", eps_abs=0.1), hulls, 1e-8)
    status, message, _ = judge(hulls, solution, 1e-8)
    assert (status, solution.tightenings) == ("stalled", 0)
    assert "eps_abs in its brackets" in message

    monkeypatch.delitem(backends.BACKENDS, "scs")
    status, message, _ = judge(hulls, calibrate(backend("scs"), hulls, 1e-10), 1e-10)
    assert status == "stalled"
    assert "'qpsolvers[backend=scs,NAME=1e-10]'" in message
    advised = backend("scs", eps_abs=1e-11, eps_rel=0.0)
    assert judge(hulls, calibrate(advised, hulls, 1e-10), 1e-10)[0] == "ok"


@pytest.mark.parametrize(
    ("name", "advice"),
    [("sip", "`pip install sip-qp-python`"), ("copt", "`pip install coptpy`"), ("nothing", "scs")],
)
def test_the_advice_names_the_package_of_a_missing_backend(name, advice):
    assert SOLVERS["qpsolvers"].missing(name).endswith(advice)


def test_clarabel_starts_no_threads_of_its_own(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    before = psutil.Process().num_threads()
    SOLVERS["clarabel"].load()(generate("cube", 100, (1000,), 0, 0), 1e-2)
    assert psutil.Process().num_threads() <= before


ENDLESS_SOLVE = """
import polybench
points = polybench.instance("cube", d=10, ell=2000)
polybench.nearest_point(points, solver="{0}", tol=0.1)
print("ready", flush=True)
polybench.nearest_point(points, solver="{0}[eps_abs=1e-300]", tol=1e-9)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
@pytest.mark.parametrize("name", ["osqp", "scs"])
def test_ctrl_c_interrupts_a_package_that_catches_the_signal(name):
    command = [sys.executable, "-c", ENDLESS_SOLVE.format(name)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
