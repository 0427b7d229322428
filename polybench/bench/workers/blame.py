"""Where in a user's code a failure lies."""

import re
import sys
from collections.abc import Iterable
from pathlib import Path

from polybench.startup import PACKAGE

_NOT_THEIRS = (str(PACKAGE), sys.prefix, sys.base_prefix, "<")


def users_place(frames: Iterable[tuple[str, object]]) -> str:
    """The first of these files and lines that is neither ours nor an installed package's."""
    for file, line in frames:
        if not file.startswith(_NOT_THEIRS):
            return f" ({Path(file).name}, line {line})"
    return ""


def dumped_place(output: str) -> str:
    """The same, from what `faulthandler` printed."""
    dump = output.partition("most recent call first):")[2]
    return users_place(re.findall(r'^ *File "(.*)", line (\d+)', dump, re.MULTILINE))


def without_our_frames(output: str) -> str:
    """Leave out a dump of where a solve stood, unless some of it is the user's."""
    if dumped_place(output):
        return output
    return re.split(r"(?m)^.*most recent call first\):", output)[0]
