import pytest

from polybench.cli import main


def test_every_command_has_a_whole_summary_on_a_narrow_terminal(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    summaries = cli("--help").out.partition("Commands:\n")[2].splitlines()
    assert len(summaries) == len(main.cli.commands)
    assert all(line.endswith(".") and not line.endswith("...") for line in summaries)


@pytest.mark.parametrize("command", main.cli.commands)
def test_every_command_has_an_example(cli, command):
    assert f"polybench {command}" in cli(f"{command} --help").out.partition("Example")[2]
