"""Merge a TOML config with the command line into the settings of each grid."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from polybench.bench.planning.names import split_alias, split_method
from polybench.bench.planning.options import OPTIONS, PLUGIN_OPTIONS, Written, check
from polybench.bench.planning.settings import Settings, layered
from polybench.errors import InputError, unknown
from polybench.parameters import PROGRAM, Spec, split_list
from polybench.pointfiles.decoding import to_utf8
from polybench.pointfiles.options import ROLES
from polybench.startup import PACKAGE

MAX_CONFIG_BYTES = 2**20


def load_grids(config: str | None, values: Mapping[str, Sequence[object]]) -> list[Settings]:
    """Return the settings of each grid in a config, or of the one grid that `values` describe.

    A grid's own keys override the top of the file, and `values` override both.
    """
    given = check(values, "--")
    if config is None:
        return [Settings(given)]
    path = _find(config)
    top = _read(path)
    tables = top.pop("grid", [{}])
    if isinstance(tables, dict):
        tables = [tables]
    if not (isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)):
        raise InputError(f"{path}: start each grid with a line [[grid]]")
    shared = _written(top, path, f"{path}: ")
    grids = []
    for number, table in enumerate(tables, start=1):
        place = f"{path}, grid {number}: "
        in_grid = _written(table, path, place)
        for name in in_grid:
            if not OPTIONS[name].grid:
                raise InputError(f"{place}{name} is for the whole run; put it above the grids")
        grids.append(Settings(layered(shared, in_grid, given)))
    return grids


def shipped_configs() -> dict[str, Path]:
    """Return the built-in configs. They lie inside an installed package, or beside a checkout's."""
    folder = PACKAGE / "configs"
    if not folder.is_dir():
        folder = PACKAGE.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def _find(config: str) -> Path:
    """Return the file of that name if there is one, and otherwise the built-in config."""
    path = Path(config)
    if os.path.isfile(path):  # noqa: PTH113  Path.is_file raises on a long name.
        return path
    shipped = shipped_configs()
    name = config.removesuffix(".toml")
    if name in shipped:
        return shipped[name]
    if re.fullmatch(r"[\w-]+", config) and not os.path.lexists(path):
        raise InputError(f"there is no file {config}, and {unknown('config', config, shipped)}")
    return path


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_CONFIG_BYTES + 1)
        if len(raw) > MAX_CONFIG_BYTES:
            raise InputError(f"{path} is too large to be a config: the limit is 1 MB")
        text = to_utf8(raw, str(path)).decode()
        table = tomllib.loads(text)
    except OSError as error:
        raise InputError(f"cannot read the config {path}: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {_explained(text, error)}") from None
    if not table:
        raise InputError(f"{path} sets no options")
    return table


def _explained(text: str, error: Exception) -> str:
    """Describe a TOML error, with the line that has it or the name of an odd character there.

    Text that was copied from a web page or a word processor has spaces and quotes that look plain.
    """
    place = re.search(r"line (\d+), column (\d+)", str(error))
    if place is None:
        return str(error)
    number, column = map(int, place.groups())
    line = text.split("\n")[number - 1]
    char = line[column - 1 : column]
    if char.isascii():
        return f"{error}: {line.strip()[:60]!r}"
    name = unicodedata.name(char, "character").lower()
    return f"line {number}, column {column} holds a {name} (U+{ord(char):04X}); type it again"


def _written(table: dict[str, Any], path: Path, place: str) -> Written:
    """Check the keys and values of one TOML table, and return them as options."""
    written: Written = {}
    for key, value in table.items():
        name = key.strip().lower().replace("_", "-")
        if name not in OPTIONS:
            raise InputError(f"{place}{unknown('key', key, [*OPTIONS, 'grid'])}")
        if name in written:
            raise InputError(f"{place}{name} is set twice")
        items = value if isinstance(value, list) else [value]
        if not all(isinstance(item, str | int | float) for item in items):
            raise InputError(f"{place}{key} must be a number, a text, or a list of them")
        texts = [str(item).strip() or str(item) for item in items]  # A delimiter may be blank.
        if name in ROLES:
            texts = [_beside(path, text) for text in texts]
        elif name in PLUGIN_OPTIONS:
            texts = [_part_beside(path, item) for text in texts for item in split_list(text)]
        written[name] = texts
    return check(written, place)


def _part_beside(config: Path, text: str) -> str:
    """Apply `_beside` to the files in the text of a solver, mode, family or rule."""
    solver, mode = split_method(text)
    if mode is not None:
        return f"{_part_beside(config, solver)}@{_part_beside(config, mode)}"
    alias, text = split_alias(text)
    spec = Spec.parse(text)
    if not spec.name.startswith(PROGRAM):  # A program starts in the current folder.
        spec = spec._replace(name=_beside(config, spec.name))
    return f"{alias}={spec}" if alias else str(spec)


def _beside(config: Path, name: str) -> str:
    """Return the path of a file beside the config if it is there, and otherwise its name."""
    files = name, name.rpartition(":")[0]  # A function, a sheet or a variable may follow.
    beside = any(file and (config.parent / file).is_file() for file in files)
    return str(config.parent / name) if beside else name
