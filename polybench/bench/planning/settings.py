"""The options of one grid, and their defaults."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from polybench.bench.planning.options import (
    NOT_FOR_VERSUS,
    OPTIONS,
    Written,
    parse,
)
from polybench.pointfiles.options import negated


def layered(*layers: Mapping[str, list[str]]) -> Written:
    """Merge options. Later layers override earlier ones, and `tol` overrides `eps` and `eta`."""
    merged: Written = {}
    for layer in layers:
        replaced = ("eps", "eta") if "tol" in layer else ()
        merged = {name: texts for name, texts in merged.items() if name not in replaced} | {**layer}
    return merged


@dataclass(frozen=True)
class Settings:
    """One grid's options. Indexing by an option's name gives its parsed value, or its default.

    For the command `versus`, the field of that name holds its methods A and B.
    """

    written: Mapping[str, list[str]]
    versus: tuple[str, ...] = ()

    def __contains__(self, name: str) -> bool:
        return name in self.written

    def __getitem__(self, name: str) -> Any:
        default = OPTIONS[name].default
        texts = self.written.get(name) or (default and [default])
        return parse(name, texts) if texts else None

    @property
    def out(self) -> Path:
        return Path(self["out"]).expanduser()

    def tolerances(self) -> list[tuple[float | None, float | None]]:
        """Return each pair of ε and η, with None for a default. `tol` sets both."""
        pairs = (
            (eps, eta)
            for tol in self["tol"] or [None]
            for eps in self["eps"] or [tol]
            for eta in self["eta"] or [tol]
        )
        return list(dict.fromkeys(pairs))

    def command(self) -> str:
        """Return a command line that runs this grid without a config file."""
        words = ["polybench", "versus", *self.versus] if self.versus else ["polybench", "run"]
        for name, option in OPTIONS.items():
            is_repeatable = option.grid or name == "jobs"
            if name not in self or not is_repeatable or (self.versus and name in NOT_FOR_VERSUS):
                continue
            texts = self.written[name]
            if not option.metavar:
                words.append(f"--{name}" if self[name] else f"--{negated(name)}")
            else:
                words += [f"--{name}", ",".join(texts) if option.axis else texts[-1]]
        return shlex.join(words)
