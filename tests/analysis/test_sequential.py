"""Looking repeatedly, on a simulated clock that drifts and has bursts."""

import numpy as np
import pytest
from scipy import stats

from polybench.analysis import sequential
from polybench.analysis.sequential import FIRST_LOOK, MOST_PAIRS, PairedLook, next_look
from polybench.analysis.statistics import mean

TRIES = 400


def simulated_pairs(rng, ratio):
    """B's log time less A's. The two run back to back, in random order, on one clock."""
    ticks = 2 * MOST_PAIRS
    drift = np.cumsum(rng.normal(0, 0.01, ticks)) + 0.3 * np.sin(np.arange(ticks) / 40)
    bursts = np.log(2.5) * np.repeat(rng.random(ticks // 5 + 1) < 0.2, 5)[:ticks]
    slowness = (drift + bursts + rng.normal(0, 0.1, ticks)).reshape(-1, 2)
    return np.log(ratio) + np.diff(slowness)[:, 0] * rng.choice([-1, 1], MOST_PAIRS)


def last_look(pairs, is_settled):
    count = FIRST_LOOK
    while not is_settled(look := PairedLook(pairs[:count], 0.05)) and (
        more := next_look(count, 0.0)
    ):
        count = more
    return look


@pytest.mark.parametrize(
    ("ratio", "true"),
    [
        (1.0, {"equal"}),
        (1.05, {"equal"}),
        (0.94, {"faster"}),
        (1.06, {"slower"}),
        (1.5, {"slower"}),
    ],
)
def test_intervals_cover_and_verdicts_are_seldom_false(ratio, true):
    rng = np.random.default_rng(0)
    tries = (simulated_pairs(rng, ratio) for _ in range(TRIES))
    looks = [last_look(pairs, lambda look: look.verdict != "undecided") for pairs in tries]
    assert np.mean([look.ratio.low <= ratio <= look.ratio.high for look in looks]) >= 0.93
    assert np.mean([look.verdict not in {*true, "undecided"} for look in looks]) <= 0.05
    if ratio in (1.0, 1.5):
        assert np.mean([look.verdict in true for look in looks]) >= 0.95


def test_on_the_limit_the_gate_is_seldom_decided():
    rng = np.random.default_rng(1)
    tries = (simulated_pairs(rng, 1.2) for _ in range(TRIES))
    looks = [last_look(pairs, lambda look: look.exceeds(1.2) is not None) for pairs in tries]
    assert np.mean([look.exceeds(1.2) is not None for look in looks]) <= 0.05


def test_looks_double_and_are_as_many_as_the_error_was_shared_among():
    counts = [FIRST_LOOK]
    while more := next_look(counts[-1], 0.0):
        counts.append(more)
    assert counts == [10 * 2**k for k in range(sequential.LOOKS)]
    assert (next_look(40, 0.8), next_look(50, 0.1), next_look(40, 1.0)) == (50, None, None)


def test_the_trials_that_a_precision_needs_reach_it():
    values = np.random.default_rng(0).normal(0, 0.3, 20)
    needed = sequential.trials_for_precision(values, 0.05)
    half = stats.t.ppf(0.975, needed - 1) * values.std(ddof=1) / np.sqrt(needed)
    assert half == pytest.approx(np.log(1.05), rel=0.01)
    assert sequential.trials_for_precision(values, 0.5) == sequential.ENOUGH_PAIRS


def _with_a_slow_tenth(factor):
    return lambda rng, count: (
        np.log(factor) * ((rng.random(count) < 0.1) - 0.1) + rng.normal(0, 0.03, count)
    )


# Log ratios with a mean of zero.
SHAPES = {
    "normal": lambda rng, count: rng.normal(0, 0.2, count),
    "lognormal": lambda rng, count: 0.1 * (rng.lognormal(0, 1, count) - np.exp(0.5)),
    "a tenth 3 times slower": _with_a_slow_tenth(3),
    "a tenth 10 times slower": _with_a_slow_tenth(10),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_few_slow_instances_do_not_get_past_the_gate(shape):
    rng = np.random.default_rng(2)
    ratio, most = (10**0.1, 0.03) if "10 times" in shape else (1.2, 0.055)
    tries = (np.log(ratio) + SHAPES[shape](rng, MOST_PAIRS) for _ in range(TRIES))
    looks = [last_look(pairs, lambda look: look.exceeds(1.2) is not None) for pairs in tries]
    assert np.mean([look.exceeds(1.2) is False for look in looks]) <= most


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_few_slow_instances_on_either_side_seldom_give_a_false_verdict(shape, side):
    rng = np.random.default_rng(3)
    tries = (side * (SHAPES[shape](rng, MOST_PAIRS) - np.log(1.049)) for _ in range(TRIES))
    looks = [last_look(pairs, lambda look: look.verdict != "undecided") for pairs in tries]
    assert np.mean([look.verdict in ("faster", "slower") for look in looks]) <= 0.055


@pytest.mark.parametrize("shape", SHAPES)
def test_automatic_trials_cover(shape):
    rng = np.random.default_rng(4)
    covered = []
    for _ in range(TRIES):
        values = SHAPES[shape](rng, 5000)
        count = FIRST_LOOK
        while (needed := sequential.trials_for_precision(values[:count], 0.05)) > count:
            count = sequential.next_trials(count, needed, 0.0)
        found = mean(values[:count])
        covered.append(found.low <= 0 <= found.high)
    assert np.mean(covered) >= 0.9


def test_ten_pairs_convict_and_show_a_gross_difference_but_do_not_pass():
    def look(ratio):
        return PairedLook(np.log(np.full(10, ratio)), 0.05)

    assert (look(1.3).exceeds(1.2), look(0.1).exceeds(1.2)) == (True, None)
    assert [look(ratio).verdict for ratio in (0.4, 0.8, 1, 3)] == [
        "faster",
        "undecided",
        "undecided",
        "slower",
    ]
