"""Find the line of a user's code at which a solve failed."""

import re
import sys
from collections.abc import Iterable
from pathlib import Path

from polybench.startup import PACKAGE

_NOT_THEIRS = (str(PACKAGE), sys.prefix, sys.base_prefix, "<")


def users_place(frames: Iterable[tuple[str, object]]) -> str:
    """Name the first file and line that belongs to the user, as the ending of a message."""
    for file, line in frames:
        if not file.startswith(_NOT_THEIRS):
            return f" ({Path(file).name}, line {line})"
    return ""


def dumped_place(output: str) -> str:
    """Name the user's file and line in the stack that `faulthandler` printed."""
    dump = output.partition("most recent call first):")[2]
    return users_place(re.findall(r'^ *File "(.*)", line (\d+)', dump, re.MULTILINE))


def without_our_frames(output: str) -> str:
    """Remove the printed stack from a worker's output, unless it has a frame of the user's."""
    if dumped_place(output):
        return output
    return re.split(r"(?m)^.*most recent call first\):", output)[0]
