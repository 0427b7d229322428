"""The choices that the meta-algorithm leaves open, and which of them guarantee progress."""

import re
from typing import Literal, get_args

from polybench.errors import InputError

OnStall = Literal["tighten", "stop"]
Stopping = Literal["absolute", "relative"]
ON_STALL: tuple[str, ...] = get_args(OnStall)
STOPPING: tuple[str, ...] = get_args(Stopping)

_COUNT = re.compile(r"(\d{1,9})|(\d{1,6}(?:\.\d+)?)?\*?d(?:\+(\d{1,9}))?")


def papers_eta(problem: str, d: int) -> float:
    if problem == "nearest" and d >= 50:
        return 5e-4
    return 1e-4


def count_points(count: int | str, d: int) -> int:
    """Return a number of points, which may be written in terms of d, as in `4d` or `d+1`."""
    match = _COUNT.fullmatch(str(count).replace(" ", "").lower())
    if match is None or (match[1] and int(match[1]) == 0) or (match[2] and float(match[2]) == 0):
        raise InputError(f"{count!r} is not a number of points; write it like 20, 4d or d+1")
    if match[1]:
        return int(match[1])
    return max(1, round(float(match[2] or 1) * d)) + int(match[3] or 0)


def size_and_exchange(
    size: int | str | None, exchange: int | str | None, d: int
) -> tuple[int, int]:
    """Return the checked s and q. By default q is 1, and s is the least size that q allows."""
    q = 1 if exchange is None else count_points(exchange, d)
    s = d + q if size is None else count_points(size, d)
    if s <= d:
        raise InputError(
            f"size {s} cannot guarantee progress at d = {d}: a trial point may rest on {d} "
            f"points, and one more must enter, so the size must be at least {d + 1}"
        )
    if q > s - d:
        raise InputError(
            f"exchange {q} with size {s} cannot guarantee progress at d = {d}: a trial point may "
            f"rest on {d} points that must stay, so at most {s - d} can leave"
        )
    return s, q
