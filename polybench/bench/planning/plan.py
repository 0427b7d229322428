"""Check a command's grids and expand them, before anything is run."""

from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from polybench.bench.environment import describe_machine
from polybench.bench.planning.dataset import load_dataset
from polybench.bench.planning.grid import Planner
from polybench.bench.planning.plugins import Catalogue
from polybench.bench.planning.settings import Settings
from polybench.bench.runs import Cell
from polybench.geometry.problem import Hulls

Say = Callable[[str], None]


class Plan(NamedTuple):
    """The cells of some grids.

    `data` holds the user's points by their hash. `left_out` says why some combinations of the
    options have no cell.
    """

    cells: list[Cell]
    data: dict[str, Hulls]
    left_out: list[str]


def make_plan(
    grids: list[Settings], plugins: Catalogue, say: Say, warn: Say, ram: int = 0, jobs: int = 1
) -> Plan:
    """Read the grids' files, look up their plug-ins, and return their cells.

    `jobs` solves at a time share `ram` bytes, which by default is the memory of this machine.
    """
    datasets = [load_dataset(grid, say) for grid in grids]
    ram = ram or describe_machine()["ram_bytes"]
    # The default limit is rounded, since the total that a machine reports may vary a little.
    planner = Planner(int(round(ram / 2 / jobs, -7)), ram, plugins)
    with closing(plugins):
        cells = planner.expand(list(zip(grids, datasets, strict=True)))
    for reason in planner.left_out:
        warn(f"left out: {reason}")
    data = {dataset.data_hash: dataset.arrays for dataset in datasets if dataset}
    return Plan(cells, data, list(planner.left_out))
