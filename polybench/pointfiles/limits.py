"""Refuse input at once if it is larger than the documented limits."""

from polybench.errors import InputError

MAX_COLUMNS = 10**6
MAX_TEXT_BYTES = 4 * 10**9
MAX_LINE_BYTES = 30 * 10**6
MAX_SHEET_CELLS = 2 * 10**7
# For what is unpacked into memory. A .npy file is mapped, so its length has no limit.
MAX_VALUES = 10**9
# Points do not pack this well, and a file that does would take long to reach the limit on text.
MAX_PACKING, ANY_PACKING_BYTES = 200, 5 * 10**8


def require_points(name: str, count: int) -> None:
    if not count:
        raise InputError(f"{name} holds no points")


def require_columns(name: str, count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{name} has {count:,} columns, and the limit is {MAX_COLUMNS:,}; "
            "save it with one point in each row"
        )


def require_values(name: str, count: int) -> None:
    if count > MAX_VALUES:
        raise InputError(f"{name} is over the limit of {MAX_VALUES:,} values; use numpy.save")


def require_text(name: str, size: int) -> None:
    if size > MAX_TEXT_BYTES:
        raise InputError(f"{name} holds more than the limit of 4 GB; save it with numpy.save")


def require_unpacked(name: str, size: int, packed: int) -> None:
    """Refuse a file of `packed` bytes that would unpack to too large a `size`."""
    require_text(name, size)
    if size > max(ANY_PACKING_BYTES, MAX_PACKING * packed):
        raise InputError(
            f"{name} unpacks to more than 500 MB and {MAX_PACKING} times its size, which is the "
            "limit; unpack it yourself"
        )
