"""The names that a user gives to built-in solvers and modes, as in `big=meta[size=5d]`.

Such a label is only for people. It is no part of a run's identity, so stored runs can be named or
renamed without being measured again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from polybench.bench.planning.names import split_alias
from polybench.bench.runs import Cell, Instance, Key, Method, Record, Run
from polybench.errors import InputError
from polybench.parameters import bare_name
from polybench.portable import readable

_COLUMNS = {"solver": "solver_label", "mode": "mode_label"}


def split_label(kind: str, text: str) -> tuple[Record, str]:
    """Return the record's column for a built-in's label, and the text without that label.

    A built-in's own name, as in `meta=meta[size=5d]`, removes the label. The name of a user's
    function stays in the text, because the records know the function by that name.
    """
    label, rest = split_alias(text)
    if label is None or ":" in bare_name(rest):
        return {}, text
    is_own_name = label.lower() == bare_name(rest)
    return {_COLUMNS[kind]: None if is_own_name else readable(label)}, rest


def require_clear_labels(cells: list[Cell]) -> None:
    """Refuse one name for two solvers or two modes, and two names for one method."""
    for kind, column in _COLUMNS.items():
        meanings: dict[str, str] = {}
        labels: dict[tuple[Instance, Method], str] = {}
        for cell in cells:
            for method, terms in cell.methods:
                text = getattr(method, kind)
                label = terms.origin.get(column)
                name = label or text
                if (other := meanings.setdefault(name, bare_name(text))) != bare_name(text):
                    yours = "a function of yours"
                    both = [yours if word == name else word for word in (other, bare_name(text))]
                    raise InputError(
                        f"--{kind}: the name {name} stands for both {' and '.join(both)}; "
                        "give each a name of its own"
                    )
                if label and labels.setdefault((cell.first, method), label) != label:
                    raise InputError(
                        f"--{kind}: {labels[cell.first, method]} and {label} are the same method "
                        f"at d = {cell.first.d} ({method}); keep only one of them"
                    )


def stored_labels(runs: list[Run], keys: Iterable[Key]) -> Iterator[tuple[Key, Record]]:
    """Yield the label columns that these runs give to each stored run of the same methods."""
    if not any(column in run.terms.origin for run in runs for column in _COLUMNS.values()):
        return
    by_method: dict[tuple[object, ...], Record] = defaultdict(dict)
    for instance, method, terms in runs:
        given = {name: terms.origin[name] for name in _COLUMNS.values() if name in terms.origin}
        by_method[_use(instance, method)].update(given)
    by_solver: dict[object, list[Record]] = defaultdict(list)
    for (solver, *_), given in by_method.items():
        by_solver[solver].append({name: given[name] for name in given.keys() - {"mode_label"}})
    for key in keys:
        instance = Instance(*key[: len(Instance._fields)])
        method = Method(*key[len(Instance._fields) :])
        # A solver that has one label in all the command's modes has it in its other modes too.
        first, *others = by_solver.get(method.solver, [{}])
        for_solver = first if all(other == first for other in others) else {}
        yield key, for_solver | by_method.get(_use(instance, method), {})


def _use(instance: Instance, method: Method) -> tuple[object, ...]:
    """Return the solver and its settings, without the versions of the code.

    The dimension is included because a subproblem size such as 5d depends on it.
    """
    unversioned = method._replace(solver_version=None, meta_version=None, rule_version=None)
    return *unversioned, instance.problem, instance.d
