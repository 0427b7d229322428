"""Sizes past which input is refused at once."""

from polybench.errors import InputError

MAX_DIMENSION = 20_000
MAX_TEXT_BYTES = 4 * 10**9
MAX_LINE_BYTES = 2 * 10**6
# For Parquet, which is unpacked into memory. A .npy file is mapped, so its length has no limit.
MAX_VALUES = 10**9


def require_dimension(name: str, d: int) -> None:
    if d > MAX_DIMENSION:
        raise InputError(
            f"{name} has {d} columns, and the limit is {MAX_DIMENSION}; "
            "each point must be a row, so it may need transposing"
        )
