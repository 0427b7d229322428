"""Find the row that `--query-row` names."""

from difflib import get_close_matches

from polybench.cli.common import warn
from polybench.errors import InputError
from polybench.pointfiles.files import PointSet
from polybench.pointfiles.names import folded
from polybench.pointfiles.table import listed


def find_row(cloud: PointSet, wanted: str) -> int:
    """Return the row with this label, or else with this number from 0.

    As for columns, the case of a label matters only if two labels differ in it alone.
    """
    count = len(cloud.points)
    place = f"--query-row {wanted!r}: {cloud.name}"
    if count < 2:
        raise InputError(f"{place} has only one point, so no others are left for the hull")
    labels = [] if cloud.labels is None else cloud.labels.tolist()
    key = folded(wanted)
    alike = [row for row, label in enumerate(labels) if folded(label) == key]
    found = [row for row in alike if labels[row] == wanted] or alike
    if len(found) > 1:
        raise InputError(
            f"{place} has this label in the rows {listed(map(str, found))}; give one of these "
            "numbers, which count from 0"
        )
    if found:
        return found[0]
    if key.isdecimal() and len(key) < 16 and int(key) < count:
        if any(label.isdecimal() for label in labels):
            warn(f"{place} has no such label, so it is taken for the number of a row, from 0")
        return int(key)
    ways = f"give a number from 0 to {count - 1}"
    if labels:
        ways += (
            f", or a label such as {listed(get_close_matches(wanted, labels[:10_000]) or labels)}"
        )
    if key in map(folded, cloud.names):
        option = "leave out" if cloud.place else "pass"
        ways = f"a coordinate has that name, so {option} --transpose if it is a point"
    raise InputError(f"{place} has no such row; {ways}")
