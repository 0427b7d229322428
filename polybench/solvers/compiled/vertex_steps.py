"""Steps along the line through a block's point and one of its rows, as Frank and Wolfe take them.

Such a step changes the scores by a multiple of the row's column minus the point's own scores. So
each block's point and its scores are kept, and a step costs O(ℓ) like MDM's.
"""

from typing import NamedTuple

from polybench.compiler.arena import Arena, matrix
from polybench.compiler.host import spend
from polybench.compiler.jit import ONE, YES, ZERO, inlined_kernel, kernel
from polybench.compiler.lanes import load, splat, store
from polybench.geometry.problem import Floats
from polybench.geometry.vectors import add_multiple, fill
from polybench.solvers.compiled.contract import KernelSettings, Problem
from polybench.solvers.compiled.iterate import Iterate, block, lay_out_iterate, refresh, slot_of
from polybench.solvers.compiled.scans import score_all


class Blocks(NamedTuple):
    """The weighted sum of each block, and the product of every row with that sum.

    If there is only one block, these products are the iterate's scores, and `scores` is empty.
    """

    points: Floats
    scores: Floats


@kernel
def lay_out_blocks(
    arena: Arena, settings: KernelSettings, problem: Problem
) -> tuple[Iterate, Blocks]:
    iterate = lay_out_iterate(arena, settings, problem, YES)
    kept = 2 if problem.sides == 2 else 0
    points = matrix(arena, 2, iterate.rows.shape[1])
    return iterate, Blocks(points, matrix(arena, kept, len(iterate.scores)))


@kernel
def refresh_blocks(iterate: Iterate, blocks: Blocks, count: int, steps: int) -> None:
    """Compute all points and scores from the weights."""
    refresh(iterate, count)
    fill(blocks.points[0], 0.0)
    fill(blocks.points[1], 0.0)
    for row in iterate.support[:count]:
        side = 0 if row < iterate.ell else 1
        add_multiple(blocks.points[side], iterate.weights[row], iterate.rows[row])
    if len(blocks.scores):
        score_all(iterate.rows, iterate.origin, blocks.points[0], blocks.scores[0], iterate.tally)
        fill(blocks.scores[0, len(iterate.rows) :], 0.0)
        for i in range(len(iterate.scores)):
            blocks.scores[1, i] = iterate.scores[i] - blocks.scores[0, i]


@inlined_kernel
def move_towards(
    iterate: Iterate, blocks: Blocks, count: int, row: int, length: float, drop: bool, step: int
) -> int:
    """Move a block's point towards its `row`, and return the new size of the support.

    `length` is the fraction of the way to go, and a negative one moves away from the row. `drop`
    says that the step takes the row's weight to zero. The step updates the weights, the support,
    and all points and scores.
    """
    side = ZERO if row < iterate.ell else ONE
    low, high = block(iterate, side)
    n, d = iterate.rows.shape
    weights = iterate.weights
    if weights[row] == 0:
        iterate.support[count] = row
        count += 1
    kept = ZERO
    for other in iterate.support[:count]:
        if low <= other < high:
            weights[other] *= 1 - length
        if other == row:
            weights[row] = 0.0 if drop else max(weights[row] + length, 0.0)
        if weights[other] > 0:
            iterate.support[kept] = other
            kept += 1

    for j in range(d):
        change = length * (iterate.rows[row, j] - blocks.points[side, j])
        blocks.points[side, j] += change
        iterate.residual[j] += change
    block_scores = blocks.scores[side] if len(blocks.scores) else iterate.scores
    slot = slot_of(iterate, row, step)
    for quad in range(len(block_scores) >> 2):
        before = load(block_scores, 4 * quad)
        total = load(iterate.scores, 4 * quad)
        changes = splat(length) * (load(iterate.columns, (slot, 4 * quad)) - before)
        store(block_scores, 4 * quad, before + changes)
        store(iterate.scores, 4 * quad, total + changes)
    spend(iterate.tally, ZERO, 2 * n + d)
    return kept
