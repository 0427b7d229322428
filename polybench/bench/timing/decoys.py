"""A decoy is another instance of the same shape, on which a user's code starts and compiles."""

import mmap
from collections.abc import Callable
from pathlib import Path

import numpy as np

from polybench.geometry.problem import Hulls
from polybench.portable import system_text

# Each row of a decoy has this share of another row. With a half, a hull of two would be one point.
MIXED_IN = 0.4
_FLAG_FILE = "decoy"


def decoy_of(hulls: Hulls, mirrored: bool = True) -> Hulls:
    """Make a problem of the same kind with another answer, from mixtures of random rows.

    Shuffling alone would give away the values of the weights. The first axis is never mirrored,
    since the families put the origin's side there and solvers may expect it.
    """
    signs = np.full(hulls[0].shape[1], -1.0 if mirrored else 1.0)
    signs[0] = 1.0
    rng = np.random.default_rng(0)
    decoys = []
    for hull in hulls:
        decoy = rng.permutation(hull)
        neighbours = np.roll(decoy, 1, axis=0)
        neighbours *= MIXED_IN * signs
        decoy *= (1 - MIXED_IN) * signs
        decoy += neighbours
        decoys.append(decoy)
    return tuple(decoys)


def new_flag(scratch: Path) -> mmap.mmap:
    """Return a byte that tells the supervisor whether a decoy is being solved.

    Sending a message instead would slow down a short solve that follows it.
    """
    with (scratch / _FLAG_FILE).open("w+b", buffering=0) as file:
        file.write(b"\0")
        return mmap.mmap(file.fileno(), 1)


def is_in_decoy(scratch: Path) -> bool:
    return system_text(scratch / _FLAG_FILE) == "\1"


class Decoys:
    """Makes and solves the decoys of one method. `refusal` is its error if no decoy works."""

    def __init__(self, flag: mmap.mmap) -> None:
        self.enabled = True
        self.refusal = ""
        self._flag = flag
        self._mirrored = True

    def make(self, hulls: Hulls) -> Hulls:
        return decoy_of(hulls, self._mirrored)

    def solve(self, solver: Callable[[Hulls], object], decoy: Hulls) -> str:
        """Solve a decoy, and return its error as text. A decoy never decides a run's status."""
        outer = self._flag[0]
        self._flag[0] = 1
        try:
            solver(decoy)
        except (Exception, SystemExit) as error:
            return f"{type(error).__name__}: {error}"[:100]
        finally:
            self._flag[0] = outer
        return ""

    def rehearse(self, solver: Callable[[Hulls], object], hulls: Hulls) -> None:
        """Solve a decoy of `hulls`. If a mirrored decoy fails, try a decoy inside the hulls."""
        while self.enabled and (error := self.solve(solver, self.make(hulls))):
            if not self._mirrored:
                self.refusal = error
                return
            self._mirrored = False
