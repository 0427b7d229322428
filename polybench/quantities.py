"""Read and show numbers as people write them: 1e6, 50k, 90s, 4GB, 1000..50000."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal

from polybench.errors import InputError

LARGEST_COUNT = 2**63 - 1
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)\s*([a-z]*)")
_COUNTS = {"": 1, "k": 10**3, "m": 10**6}
_SECONDS: dict[str, int | Decimal] = {
    "": 1,
    "ms": Decimal("0.001"),
    "s": 1,
    "m": 60,
    "min": 60,
    "h": 3600,
}
_BYTES = {"": 1, "b": 1} | {
    prefix + suffix: base**power
    for power, prefix in enumerate("kmgt", start=1)
    for suffix, base in (("", 1000), ("b", 1000), ("ib", 1024))
}


def _quantity(text: str, units: Mapping[str, int | Decimal], wanted: str) -> Decimal:
    match = _QUANTITY.fullmatch(text.strip().lower().replace("_", ""))
    if match is None or match[2] not in units:
        raise InputError(f"{text!r} is not {wanted}")
    return Decimal(match[1]) * units[match[2]]


def count(text: str, least: int = 1, most: int = LARGEST_COUNT) -> int:
    value = _quantity(text, _COUNTS, "a whole number such as 500, 50k or 1e6")
    if value != value.to_integral_value():
        raise InputError(f"{text} is not a whole number")
    if not least <= value <= most:
        bound = f"at least {least}" if value < least else f"at most {most}"
        raise InputError(f"must be {bound}, not {text}")
    return int(value)


def ladder(text: str) -> list[int]:
    """Parse one count, or a range such as 150..1000, which gives 150, 200, 300, 500 and 1000."""
    if ".." not in text:
        return [count(text)]
    low, high = (count(end) for end in text.split("..", 1))
    if low > high:
        raise InputError(f"the range {text} runs backwards; write {low}..{high}")
    steps = (digit * 10**power for power in range(19) for digit in (1, 2, 3, 5))
    return sorted({low, high, *(step for step in steps if low < step < high)})


def _positive(value: Decimal, text: str) -> float:
    if not 0 < float(value) < math.inf:
        raise InputError(f"must be positive and finite, not {text}")
    return float(value)


def tolerance(text: str) -> float:
    return _positive(_quantity(text, {"": 1}, "a number such as 1e-4"), text)


def proportion(text: str) -> float:
    """Parse a share between 0 and 1, written as `5%` or `0.05`."""
    percent = text.strip().endswith("%")
    value = _quantity(text.strip().removesuffix("%"), {"": 1}, "a share such as 5% or 0.05")
    value = value / 100 if percent else value
    if not 0 < value < 1:
        raise InputError(f"must lie between 0 and 100%, as in 5% or 0.05, not {text}")
    return float(value)


def duration(text: str) -> float:
    """Parse a time as seconds. The word `none` gives infinity."""
    if text.strip().lower() == "none":
        return math.inf
    return _positive(_quantity(text, _SECONDS, "a time such as 90s or 10m, or none"), text)


def byte_count(text: str) -> int:
    value = _quantity(text, _BYTES, "an amount of memory such as 500MB or 4GB")
    if not 10**6 <= value <= LARGEST_COUNT:
        raise InputError(f"must be at least 1MB and below 9e18 bytes, not {text}")
    return int(value)


def plural(noun: str, number: int) -> str:
    """Return a regular noun in the form that suits this number."""
    return noun if number == 1 else f"{noun}s"


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 run" or "1,200 runs"."""
    return f"{number:,} {plural(noun, number)}"


def show_tolerance(value: float) -> str:
    """Write a tolerance in its shortest exact form, such as 5e-4."""
    return format(Decimal(repr(float(value))).normalize(), "e").replace("e+", "e")


def show_bytes(amount: float) -> str:
    power = min(4, int(math.log10(max(amount, 1) / 0.9995) // 3))
    return f"{amount / 1000**power:.3g} {('B', 'kB', 'MB', 'GB', 'TB')[power]}"


def show_size(size: float) -> str:
    """Write an estimated number of points, rounded to two digits."""
    if size == math.inf:
        return "∞"
    return f"{float(f'{size:.2g}'):.0f}"


def show_seconds(seconds: float) -> str:
    if seconds < 0:
        return f"-{show_seconds(-seconds)}"
    for unit, size in (("µs", 1e-6), ("ms", 1e-3)):
        if seconds < 999.5 * size:
            return f"{seconds / size:.3g} {unit}"
    if seconds < 999.5:
        return f"{seconds:.3g} s"
    return f"{seconds:.0f} s"
