"""The chosen measure decides every comparison, and the paper's claims stay on time."""

from pathlib import Path

import numpy as np
import pytest
from support.made_up import record, table, write

from polybench.analysis.claims.assess import assess
from polybench.analysis.loading import load, prepare
from polybench.analysis.measures import CPU, PASSES, TIME, measure_named, measure_notes, measure_of
from polybench.analysis.methods import compare_methods
from polybench.analysis.rankings import rankings
from polybench.analysis.summary import exponents, summarise
from polybench.errors import InputError

PAPER = Path(__file__).parents[2] / "results/reference/paper"


def study(measure):
    """Wrapping halves the time, keeps the processor time, and triples the passes."""
    rows = []
    for ell in (100, 200, 400):
        for trial in range(3):
            place = {"ell": ell, "trial": trial, "cpu_seconds": 1.0}
            rows.append(record(seconds=4.0 * ell, passes=ell**2, **place))
            rows.append(record(mode="meta", seconds=2.0 * ell, passes=3 * ell**2, **place))
            status = "ok" if trial else "timeout"
            rows.append(record("mine", seconds=0.1, status=status, **place))
    return prepare(table(rows), measure=measure)


@pytest.mark.parametrize(
    ("measure", "speedup", "power"), [(TIME, 2, 1), (CPU, 1, 0), (PASSES, 1 / 3, 2)]
)
def test_every_comparison_is_on_the_chosen_measure(measure, speedup, power):
    runs = study(measure)
    cells = summarise(runs)
    assert measure_of(runs) is measure_of(cells) is measure
    wrapped = cells[cells["mode"] == "meta"]
    assert list(wrapped["speedup"]) == pytest.approx([speedup] * 3)
    assert list(wrapped["seconds"]) == [200, 400, 800]
    slopes = [slope.value for slope in exponents(cells, "ell")["exponent"]]
    assert slopes == pytest.approx([power] * 2)
    overall = compare_methods(runs, rankings(runs), None).query("scene == 'geometric mean'")
    assert overall.set_index("method")["ratio"]["wolfe wrapped"].value == pytest.approx(1 / speedup)


def test_a_method_without_the_measure_is_named_and_not_compared():
    runs = study(PASSES)
    cells = summarise(runs)
    assert cells.loc[cells["solver"] == "mine", ["cost", "timed_out_at"]].isna().all(axis=None)
    assert "mine alone" not in set(compare_methods(runs, rankings(runs), None)["method"])
    for notes in map(measure_notes, (runs, cells)):
        assert "cached products" in notes[0] and notes[1].startswith("Runs of mine alone are left")
    assert measure_notes(study(TIME)) == []


@pytest.mark.parametrize("measure", [CPU, PASSES])
def test_a_time_limit_bounds_no_other_measure(measure):
    rows = [record(status="timeout"), record(mode="meta", passes=2.0, cpu_seconds=2.0)]
    assert summarise(prepare(table(rows), measure=measure))["speedup_floor"].isna().all()


def test_the_two_costs_of_a_speedup_come_from_its_pairs():
    rows = [record(trial=trial, seconds=seconds) for trial, seconds in enumerate([2, 8])]
    rows += [record(ell=9, trial=t, status="timeout", time_limit=[30, 60][t]) for t in range(2)]
    for ell in (9, 1000):
        for trial, seconds in enumerate([1, 4, 100]):
            rows.append(record(mode="meta", ell=ell, trial=trial, seconds=seconds))
    cells = summarise(prepare(table(rows))).query("mode == 'meta'")
    found = cells[["paired_alone", "paired_wrapped", "pairs"]].to_numpy()
    np.testing.assert_allclose(found, [[60, 4, 0], [4, 2, 2]])
    assert list(cells["speedup"].fillna(cells["speedup_floor"])) == pytest.approx([15, 2])


def test_a_predicted_timeout_is_bounded_by_the_time_at_a_smaller_size():
    skipped = {"status": "skipped", "skip_cause": "budget", "seconds": None, "instance_hash": None}
    rows = [record(**skipped, predicted_seconds=97.0, lower_bound_seconds=15.0)]
    cell = summarise(prepare(table([*rows, record(mode="meta", seconds=3.0)]))).iloc[1]
    assert list(cell[["paired_alone", "paired_wrapped", "speedup_floor"]]) == [15, 3, 5]


def test_the_papers_claims_are_judged_on_time_whatever_the_measure():
    on_time, on_passes = (assess(load(PAPER, print, measure))[0] for measure in (TIME, PASSES))
    assert [claim.measured for claim in on_time.claims] == [c.measured for c in on_passes.claims]
    assert on_time.opening[0].endswith("hold, but 4 of these 11 are checked only in part.")


def test_an_unknown_measure_is_refused():
    with pytest.raises(InputError, match="did you mean passes"):
        measure_named("pases")


def test_a_folder_without_records_names_the_subfolders_that_have_some(tmp_path):
    for name in ("one", "deep/two"):
        write(tmp_path / name, [record()])
    (tmp_path / "empty/runs").mkdir(parents=True)
    with pytest.raises(InputError, match=r"subfolder that has some: .*two.*one'?$") as caught:
        load(tmp_path, print)
    assert "empty" not in str(caught.value)
