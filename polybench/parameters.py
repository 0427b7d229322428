"""A name with parameters in brackets, as in `mine.py:solve[step=0.1,0.5,away=true]`."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import groupby, product
from operator import itemgetter
from typing import Any, NamedTuple

from polybench.errors import InputError, unknown

# The text of a solver in another language starts with this. The rest is a command, not parameters.
PROGRAM = "exec:"
MOST_COMBINATIONS = 10_000
_QUOTED = r"""(?:"[^"]*"|'[^']*')"""
# An item in brackets is `key=value`, or a further value for the previous key.
_ITEM = re.compile(rf"""\s*(?:([^\W\d]\w*)\s*=\s*)?({_QUOTED}|[^\s,=\[\]()"']+)\s*(?:,|$)""")
_WORDS = {"true": True, "false": False, "none": None}

# For each parameter of a built-in solver, mode or family: what a value must be, and a test for it.
Allowed = Mapping[str, tuple[str, Callable[[Any], bool]]]
# In `Allowed`, this key stands for any other parameter, which is passed on to a package.
OTHERS = "…"
COUNT = "a whole number from 1", lambda value: type(value) is int and 1 <= value < 2**31
SIZE = "a number from 0 to 1e100", lambda value: type(value) in (int, float) and 0 <= value <= 1e100
SWITCH = "true or false", lambda value: type(value) is bool


def one_of(*words: str) -> tuple[str, Callable[[Any], bool]]:
    return " or ".join(words), lambda value: value in words


class Spec(NamedTuple):
    """A name and its parameters.

    `written` holds pairs of a key and a value's text. A key with a list has one pair for each
    value. Values are only parsed, and never evaluated as code.
    """

    name: str
    written: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, text: str) -> "Spec":
        text = text.strip()
        # A folder's name may hold brackets too, so they open only after the last name.
        found = re.fullmatch(r"((?:.*?:)??[\w.-]*)\s*\[(.*)", text, re.DOTALL)
        if found is None or text.startswith(PROGRAM) or re.search(r"\.py:\w+$", text):
            return cls(text)
        name, rest = found.groups()
        is_closed = rest.endswith("]")
        rest = rest.removesuffix("]")
        written: list[tuple[str, str]] = []
        while rest.strip() or not is_closed:
            item = _ITEM.match(rest)
            if item is None or not (item[1] or written):
                raise InputError(
                    f"write the parameters in {text} like name[step=0.5,away=true]; a value is a "
                    "number, true, false, none, a word, or text in quotes"
                )
            key, value = item.groups()
            if key in dict(written):
                raise InputError(f"{text} sets {key} twice")
            written.append((key or written[-1][0], value))
            rest = rest[item.end() :]
        return cls(name, tuple(written))

    def __str__(self) -> str:
        inner = ",".join(f"{key}={','.join(texts)}" for key, texts in self._lists().items())
        return f"{self.name}[{inner}]" if inner else self.name

    def each(self) -> list["Spec"]:
        """Return one spec for each combination of the values in this spec's lists."""
        lists = self._lists()
        count = math.prod(map(len, lists.values()))
        if count > MOST_COMBINATIONS:
            raise InputError(
                f"the lists of {self.name} make {count:,} combinations, and the limit is "
                f"{MOST_COMBINATIONS:,}"
            )
        combinations = product(*lists.values())
        return [Spec(self.name, tuple(zip(lists, texts, strict=True))) for texts in combinations]

    @property
    def values(self) -> dict[str, Any]:
        for key, texts in self._lists().items():
            if len(texts) > 1:
                raise InputError(f"{self.name}: {key} takes one value here, not a list")
        return {key: value_of(text) for key, text in self.written}

    def checked(self, allowed: Allowed) -> dict[str, Any]:
        """Return the values, or refuse one that is not allowed."""
        for key, value in self.values.items():
            if not allowed:
                raise InputError(f"{self.name} has no parameters, so it cannot take {key}")
            if key not in allowed and OTHERS not in allowed:
                raise InputError(f"{self.name}: {unknown('parameter', key, allowed)}")
            wanted, is_valid = allowed.get(key) or allowed[OTHERS]
            if not is_valid(value):
                raise InputError(f"{self.name}: {key} must be {wanted}, not {value!r}")
        return self.values

    def _lists(self) -> dict[str, list[str]]:
        by_key = groupby(self.written, key=itemgetter(0))
        return {key: [text for _, text in pairs] for key, pairs in by_key}


def value_of(text: str) -> Any:
    """Parse a parameter's value: a number, true, false, none, or else text."""
    if text[0] in "\"'":
        return text[1:-1]
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return _WORDS.get(text.lower(), text)


def bare_name(text: str) -> str:
    """Return a name without its parameters."""
    return text.partition("[")[0]


def split_list(text: str) -> list[str]:
    """Split a list at its commas, except those inside brackets or a command's quotes."""
    command = rf"\s*(?:[^,=\[]+=)?{PROGRAM}(?:{_QUOTED}|\[[^\]]*\]|[^,])*"
    other = rf"(?:\[(?:{_QUOTED}|[^\]])*\]?|[^,])+"
    return [item.strip() for item in re.findall(f"{command}|{other}", text) if item.strip()]
