"""Whatever happens on a decoy, the record is right or says why it may not be."""

import shutil

import pytest
from support.processes import MISBEHAVING

pytestmark = pytest.mark.slow
RUN = "run --d 3 --ell 200 --trials 2 --time-limit 0.7s --mode alone --family h.py:positive"


@pytest.fixture(autouse=True)
def users_file(cli, monkeypatch):
    shutil.copy(MISBEHAVING.with_name("honest.py"), "h.py")
    monkeypatch.setattr("polybench.bench.workers.limits.REHEARSAL_SECONDS", 1.0)


@pytest.mark.parametrize(
    "method", ["hangs_on_later_decoys", "hangs_on_a_subproblems_decoy@h.py:seven_if_positive"]
)
def test_a_decoy_that_hangs_is_no_timeout(cli, records, method):
    warnings = cli(f"{RUN} --solver h.py:{method}").err
    assert records()["status"].tolist() == ["ok", "ok"]
    assert records()["message"].str.contains("decoy").all()
    assert warnings.count("warning:") == 1


def test_code_that_refuses_a_mirrored_decoy_still_compiles_outside_the_timer(cli, records):
    cli(f"{RUN} --solver h.py:checks_signs")
    assert records()["seconds"].max() < 0.25


def test_code_that_refuses_every_decoy_gets_a_warning(cli, records):
    outcome = cli(f"{RUN.replace('positive', 'on_a_grid')} --solver h.py:checks_the_grid")
    assert "refused the decoys of its warm-up (ValueError: the points must be whole" in outcome.err
    assert records()["status"].tolist() == ["ok", "ok"]


def test_memory_that_is_kept_counts_and_that_of_a_decoy_does_not(cli, records):
    cli(f"{RUN} --solver h.py:keeps,h.py:greedy_on_decoys")
    peaks = records().groupby("solver")["peak_memory_bytes"]
    assert peaks.min()["h.py:keeps"] == pytest.approx(64e6, rel=0.15)
    assert peaks.max()["h.py:greedy_on_decoys"] < 2e7


def test_a_slow_start_is_blamed_on_the_warm_up(cli, records):
    cli(f"{RUN} --solver h.py:starts_late")
    assert "--time-limit above that allows a longer warm-up" in records()["message"][0]
