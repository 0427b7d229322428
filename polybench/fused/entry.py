"""The compiled entry to `fused`, which takes the rounds for each query and packs its answer."""

from typing import Any

import numpy as np

from polybench.compiler.host import PRODUCTS
from polybench.compiler.jit import ONE, allocating_kernel, shared_steps
from polybench.fused.conclusion import conclude
from polybench.fused.packing import (
    ENTERED,
    MULTIPLIED,
    OUT_OF_RANGE,
    OUTCOME,
    SCANS,
    SIZE,
    Numbers,
    numbers_of,
    unpacked,
)
from polybench.fused.problem import HullProblem, SolveOptions
from polybench.fused.rounds import take_rounds
from polybench.fused.score_cache import WIDTH
from polybench.fused.working import (
    ENTRIES,
    GAVE_UP,
)
from polybench.fused.workspace import (
    FusedWorkspace,
    new_workspace,
)
from polybench.geometry.problem import Floats, Indices, Points


def answer_each(
    points: Points,
    boxes: Floats,
    queries: Floats,
    options: SolveOptions,
    reals: Floats,
    integers: Indices,
) -> None:
    """Fill a row of `reals` and of `integers` for each query. All arrays must be contiguous."""
    if len(queries):
        flat = queries.ravel(), reals.ravel(), integers.ravel()
        answer_in_turn(points, points, 1, boxes, tuple(options), *flat)


@allocating_kernel
def answer_in_turn(
    p: Points,
    q: Points,
    sides: int,
    boxes: Floats,
    option_fields: Any,
    centres: Floats,
    reals: Floats,
    integers: Indices,
) -> Numbers:
    """Solve the problem for each centre, and return the numbers of the first answer.

    `centres`, `reals` and `integers` are flat arrays that hold one row after the other, so a single
    answer needs no reshaping. `option_fields` are the fields of a `SolveOptions`.
    """
    options = SolveOptions(*option_fields)
    work = new_workspace(len(p), len(q) * (sides - 1), p.shape[1], sides, options)
    answer(work, HullProblem(p, q, sides, boxes, centres), options, ONE, reals, integers)
    return numbers_of(reals, integers)


@shared_steps
def answer(
    work: FusedWorkspace,
    problems: HullProblem,
    options: SolveOptions,
    threads: int,
    reals: Floats,
    integers: Indices,
) -> None:
    """Fill a packed answer for each centre. After OUT_OF_RANGE, only the outcome is valid."""
    p, q, sides, boxes, centres = problems
    d = p.shape[1]
    count = len(centres) // d
    in_reals = len(reals) // count
    in_integers = len(integers) // count
    tally = work.found.tally
    for k in range(count):
        problem = HullProblem(p, q, sides, boxes, centres[k * d : (k + 1) * d])
        row_of_reals = reals[k * in_reals : (k + 1) * in_reals]
        out = unpacked(row_of_reals, integers[k * in_integers : (k + 1) * in_integers], d)
        out.counts[SCANS] = out.counts[SIZE] = 0
        tally[PRODUCTS] = tally[ENTRIES] = tally[GAVE_UP] = 0
        work.score_caches[0].figures[WIDTH] = work.score_caches[1].figures[WIDTH] = np.inf
        ending, standing = take_rounds(work, problem, options, threads, out)
        if ending != OUT_OF_RANGE:
            ending = conclude(work, problem, options, standing, ending, out)
        out.counts[OUTCOME] = ending
        out.counts[MULTIPLIED] = tally[PRODUCTS]
        out.counts[ENTERED] = tally[ENTRIES]
        out.counts[SCANS] = max(out.counts[SCANS], 1)
