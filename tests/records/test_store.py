import errno
import shutil
import struct
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
from support.made_up import record, write

from polybench.bench.runs import Instance, Method
from polybench.errors import CommandError
from polybench.records import schema, store
from polybench.records.schema import KEY, SCHEMA, read_file

# Files that the releases of schemas 1 to 5 wrote.
DATA = Path(__file__).parents[1] / "data"
RUN = "run --problem nearest,distance --d 3 --ell 100 --trials 1 --mode alone --solver nnls"


@pytest.fixture(params=[1, 2, 3, 4, 5])
def old_files(request):
    return sorted(DATA.glob(f"schema-{request.param}*.parquet"))


@pytest.fixture
def stored(cli, old_files):
    Path("results/runs").mkdir(parents=True)
    for fixture in old_files:
        shutil.copy(fixture, "results/runs")
    return pd.read_parquet("results/runs")


def old_rows_of(stored):
    frame = pd.read_parquet("results/runs").query("schema_version < 6")
    return frame[stored.columns].reset_index(drop=True).astype(stored.dtypes)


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
    assert max(len(pd.read_parquet(own)) for own in tmp_path.glob("*.parquet")) == 10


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


def test_the_key_is_an_instance_and_a_method():
    assert (*Instance._fields, *Method._fields) == KEY


@pytest.mark.slow
def test_older_records_open_whole_and_unchanged(cli, stored, old_files):
    opened = pd.concat([read_file(path)[0].to_pandas() for path in old_files], ignore_index=True)
    pd.testing.assert_frame_equal(opened[stored.columns].astype(stored.dtypes), stored)
    for command in (
        "report results",
        "plot results --d 3",
        "compare results results",
        "run --dry-run",
    ):
        assert cli(command).status == 0
    assert pd.read_csv("results/summary.csv")["trials"].sum() == len(stored)
    assert [path.read_bytes() for path in sorted(Path("results/runs").iterdir())] == [
        path.read_bytes() for path in old_files
    ]


def test_one_call_of_pandas_reads_old_and_new_records(cli, stored):
    assert cli(RUN).status == 0
    frame = pd.read_parquet("results/runs")
    assert list(frame) == SCHEMA.names and len(frame) == len(stored) + 2
    pd.testing.assert_frame_equal(old_rows_of(stored), stored)
    new = frame.query("schema_version == 6 and problem == 'nearest'")
    assert new["instance_hash"].item() in set(stored["instance_hash"])


def test_an_upgrade_that_is_cut_short_loses_nothing(stored, monkeypatch):
    write_table, calls = store.pq.write_table, iter([False, True])

    def die_in_the_second_file(table, file, **options):
        if next(calls):
            file.write(b"PAR1 half a file")
            raise SystemExit
        write_table(table, file, **options)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(store.pq, "write_table", die_in_the_second_file)
        save(Path("results/runs"), record())
    pd.testing.assert_frame_equal(old_rows_of(stored), stored)
    save(Path("results/runs"), record())
    assert pd.read_parquet("results/runs").shape == (len(stored) + 1, len(SCHEMA))


@pytest.mark.parametrize("command", ["plot results", "report results", "run --dry-run"])
def test_a_newer_schema_asks_for_an_upgrade(cli, command):
    write("results", [record(schema_version=7)])
    status, _, err = cli(command)
    assert status == 2 and "upgrade" in err


def test_a_column_that_is_added_in_the_middle_is_null_in_older_files(old_files, monkeypatch):
    monkeypatch.setattr(schema, "SCHEMA", SCHEMA.insert(3, pa.field("new", pa.int64())))
    table, outdated = read_file(old_files[0])
    assert outdated and table.column_names[3] == "new" and table["new"].null_count == len(table)


def test_another_machines_record_is_neither_reused_nor_replaced(tmp_path):
    write(tmp_path, [record(machine="two")])
    assert not store.Store(tmp_path / "runs", ["one"], pytest.fail).known
    save(tmp_path / "runs", record(seconds=2.0))
    assert sorted(pd.read_parquet(tmp_path / "runs")["seconds"]) == [1, 2]


def test_a_flipped_bit_in_a_value_is_noticed(tmp_path):
    save(tmp_path, record(seconds=1234.5678))
    (path,) = tmp_path.glob("*.parquet")
    path.write_bytes(
        path.read_bytes().replace(struct.pack("d", 1234.5678), struct.pack("d", 1.5), 1)
    )
    with pytest.raises(schema.DamagedFileError):
        read_file(path)


@pytest.mark.parametrize("error", [OSError(errno.ENOLCK, "No locks"), NotImplementedError()])
def test_records_are_saved_on_a_file_system_without_locks(error, tmp_path, monkeypatch):
    def refuse(lock):
        raise error

    monkeypatch.setattr(store.FileLock, "_acquire", refuse)
    save(tmp_path, record())
    save(tmp_path, record(trial=1))
    assert len(pd.read_parquet(tmp_path)) == 2
