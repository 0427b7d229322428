"""When a program's own times can be used."""

import pytest

from polybench.bench.timing.program_clock import ProgramClock
from polybench.solvers.user import BadSolverError


@pytest.mark.parametrize(
    ("reports", "waited", "is_coarse"),
    [
        ([0.0], 0.02, True),
        ([0.001], 0.0008, True),
        ([0.0, 0.001], 0.0012, True),
        ([0.0, 1.0], 0.3, True),
        ([0.001, 0.002], 0.003, True),
        ([0.015625], 0.003, True),
        ([0.0, 0.001, 0.25], 0.3, False),
        ([0.101, 0.102], 0.3, False),
        ([0.00123, 0.002], 0.003, False),
        ([1e-6, 1e-6], 0.001, False),
    ],
)
def test_a_clock_is_too_coarse_if_it_ticks_only_a_few_times_in_the_solve(
    reports, waited, is_coarse
):
    clock = ProgramClock()
    for reported in reports:
        clock.restart()
        clock.note(reported, waited, "shape")
    assert clock.is_too_coarse(reports[-1]) == is_coarse


def test_a_fine_clock_that_misses_a_tiny_subproblem_is_good_enough_for_the_whole():
    clock = ProgramClock()
    for reported in (1e-6, 0.0, 2e-6):
        clock.note(reported, 1e-4, "shape")
    assert not clock.is_too_coarse(1e-4)


@pytest.mark.parametrize("reported", [-1.0, float("nan"), 0.5])
def test_a_report_that_no_clock_explains_is_an_error(reported):
    with pytest.raises(BadSolverError, match="reported"):
        ProgramClock().note(reported, 0.01, "shape")
