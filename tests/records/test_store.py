import errno
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support.made_up import record, write

from polybench.bench import store
from polybench.bench.runs import KEY
from polybench.errors import CommandError
from polybench.records.schema import read_file

FIXTURE = Path(__file__).parent / "schema-1.parquet"


def save(folder, *rows):
    opened = store.Store(folder, ["one"], pytest.fail)
    for row in rows:
        opened.add(tuple(map(row.get, KEY)), row)
    opened.flush()


def test_many_runs_fill_few_files(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "FILE_ROWS", 10)
    for trial in range(30):
        save(tmp_path, record(trial=trial))
    save(tmp_path, *(record(trial=trial, seconds=2.0) for trial in range(20, 55)))
    frame = pd.read_parquet(tmp_path).sort_values("trial")
    assert frame["seconds"].tolist() == [1.0] * 20 + [2.0] * 35
    assert len(list(tmp_path.glob("*.parquet"))) <= store.UNFILLED_FILES + 55 // 10


def test_a_skip_never_replaces_a_measurement(tmp_path):
    save(tmp_path, record())
    save(tmp_path, record(status="skipped", seconds=None))
    assert pd.read_parquet(tmp_path)["status"].tolist() == ["ok"]


def test_a_full_disk_leaves_the_records_whole(tmp_path, monkeypatch):
    def fill_up(table, file, **options):
        file.write(b"PAR1 half a file")
        raise OSError(errno.ENOSPC, "No space left on device")

    save(tmp_path, record())
    monkeypatch.setattr(store.pq, "write_table", fill_up)
    with pytest.raises(CommandError, match="No space left"):
        save(tmp_path, record(seconds=2.0))
    assert pd.read_parquet(tmp_path)["seconds"].tolist() == [1.0]
    assert not list(tmp_path.glob(".*.partial"))


def test_records_of_schema_1_open_whole(cli):
    stored = pd.read_parquet(FIXTURE)
    pd.testing.assert_frame_equal(read_file(FIXTURE).to_pandas()[stored.columns], stored)
    Path("results/runs").mkdir(parents=True)
    shutil.copy(FIXTURE, "results/runs")
    assert cli("report results").status == 0
    assert pd.read_csv("results/summary.csv")["trials"].sum() == len(stored)


def test_instances_are_those_of_the_stored_records(cli, records):
    cli("run --problem nearest,distance --d 3 --ell 100 --trials 1 --mode alone --solver nnls")
    assert set(records()["instance_hash"]) <= set(pd.read_parquet(FIXTURE)["instance_hash"])


@pytest.mark.parametrize("command", ["plot results", "report results", "run --dry-run"])
def test_a_newer_schema_asks_for_an_upgrade(cli, command):
    write("results", [record(schema_version=2)])
    status, _, err = cli(command)
    assert status == 2 and "upgrade" in err
