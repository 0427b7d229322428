"""For hard problems in high dimensions, guess the support with an interior-point method.

The corral spends d² operations on each point that enters or leaves, at the speed of memory. A
Newton step on a whole pool is one matrix product, which is far faster for each operation. This file
only makes a guess, and the corral then finishes and proves it. The method is from S. Mehrotra, "On
the implementation of a primal-dual interior point method", SIAM Journal on Optimization 2 (1992).
"""

from dataclasses import dataclass

import numpy as np

from polybench.fused.proof import Support, has_each_side
from polybench.fused.scan import lowest_rows
from polybench.geometry.problem import SIGNS, Floats, Indices, Points

# The corral alone is faster below HIGH_DIMENSION, and with fewer than LEAST_ROWS·d rows. A hull
# that exceeds one pool takes several guesses, so for it the limit is DIMENSION_FOR_SEVERAL.
HIGH_DIMENSION = 450
LEAST_ROWS = 4
DIMENSION_FOR_SEVERAL = 650
# The pool starts with at most FIRST_POOL·d rows, and shrinks to no fewer than LAST_POOL·d.
FIRST_POOL = 60
LAST_POOL = 2.5
# With over SINGLE_POOL·d rows the steps are early ones, whose matrices are well enough conditioned
# for single precision. Their diagonal is raised by the fraction SINGLE_RIDGE to cover its rounding.
SINGLE_POOL = 3
SINGLE_RIDGE = 2.0**-20
# From step FIRST_DROP on, each step drops the rows whose weight divided by their slack is least,
# up to the share DROPPED of all the weight.
FIRST_DROP = 2
DROPPED = 0.03
MAX_STEPS = 60  # About twice what the method takes to converge.
LEAST_STEPS = 6
CONVERGED = 1e-8  # Below this fraction of the first gap, rounding spoils the steps.
# A row is clearly in the support, or out of it, if its evidence differs from one by this factor.
CLEAR = 30
# The guess is good enough when only UNCLEAR·d rows are unclear. The corral settles them faster.
UNCLEAR = 0.05
# A step goes this part of the way to where a weight or slack would vanish.
DAMPING = 0.99
BLOCK_ROWS = 2048


def guess_saves_time(hulls: tuple[Points, ...]) -> bool:
    d = hulls[0].shape[1]
    sizes = [len(hull) for hull in hulls]
    least_dimension = HIGH_DIMENSION if max(sizes) <= FIRST_POOL * d else DIMENSION_FOR_SEVERAL
    return d >= least_dimension and sum(sizes) >= LEAST_ROWS * d


def guess_support(
    hulls: tuple[Points, ...], centre: Floats, normal: Floats, support: Indices
) -> Support | None:
    """Guess the support among the lowest rows along `normal`. Return None on a breakdown."""
    ell = len(hulls[0])
    members = support[support < ell], support[support >= ell] - ell
    chosen = [
        _candidates(hull, centre, SIGNS[side] * normal, members[side])
        for side, hull in enumerate(hulls)
    ]
    rows = np.concatenate([side * ell + of_side for side, of_side in enumerate(chosen)])
    with np.errstate(all="ignore"):
        places, shares = _Path.through(hulls, centre, chosen).follow()
    if not (has_each_side(hulls, rows[places]) and np.isfinite(shares).all()):
        return None
    return rows[places], shares


def _candidates(hull: Points, centre: Floats, direction: Floats, members: Indices) -> Indices:
    """Return the rows of one hull for the pool: the members, and those of lowest score."""
    most = FIRST_POOL * len(centre)
    if len(hull) <= most:
        return np.arange(len(hull))
    return np.union1d(lowest_rows(hull, centre, direction, most // 2)[0], members)


@dataclass
class _Path:
    """The state of Mehrotra's method for min ½|y|² - <pull, y> - Σ levels, with all slacks ≥ 0.

    A row of the pool is a point minus its side's mean, followed by -1 in its side's place. The pull
    is the sum of those means. The unknowns are y and the levels, the slacks are `pool @ unknowns`,
    and their multipliers are the weights.
    """

    pool: Points
    pull: Floats
    unknowns: Floats
    weights: Floats
    slacks: Floats
    places: Indices  # Where the remaining rows were in the first pool.

    @classmethod
    def through(cls, hulls: tuple[Points, ...], centre: Floats, chosen: list[Indices]) -> "_Path":
        """Start from equal weights on the `chosen` rows of each hull."""
        d = len(centre)
        counts = [len(rows) for rows in chosen]
        pool = np.zeros((sum(counts), d + len(hulls)), np.float32)
        parts = np.split(pool, counts[:-1])
        pull = np.zeros(d)
        unit = np.abs(hulls[0][chosen[0][:BLOCK_ROWS]] - centre).max() * np.sqrt(d)
        for side, (hull, rows, part) in enumerate(zip(hulls, chosen, parts, strict=True)):
            mean = hull[rows[:: 1 + len(rows) // BLOCK_ROWS]].mean(axis=0, dtype=np.float64)
            for low in range(0, len(rows), BLOCK_ROWS):
                edges = hull[rows[low : low + BLOCK_ROWS]] - mean
                np.multiply(edges, SIGNS[side] / unit, out=part[low : low + BLOCK_ROWS, :d])
            part[:, d + side] = -1.0
            pull += SIGNS[side] * (mean - centre) / unit
        weights = np.repeat(1 / np.array(counts), counts)
        unknowns = np.zeros(d + len(hulls))
        unknowns[:d] = pull + _product(weights, pool)[:d]
        scores = _product(pool, unknowns)
        margin = max(float(scores.std()), 1e-12)  # So that no slack starts at zero.
        unknowns[d:] = [side.min() - margin for side in np.split(scores, counts[:-1])]
        slacks = scores - np.repeat(unknowns[d:], counts)
        return cls(pool, pull, unknowns, weights, slacks, np.arange(len(pool)))

    def follow(self) -> Support:
        """Take Newton steps until the support is clear. Return its places and its weights."""
        d = len(self.pull)
        first_gap = self.weights @ self.slacks
        for step in range(MAX_STEPS):
            evidence = self._evidence()
            unclear = np.count_nonzero((evidence > 1 / CLEAR) & (evidence < CLEAR))
            has_converged = not self.weights @ self.slacks > CONVERGED * first_gap
            if has_converged or (step >= LEAST_STEPS and unclear <= UNCLEAR * d):
                break
            if step >= FIRST_DROP:
                self._shrink()
            try:
                self._step()
            except np.linalg.LinAlgError:  # This happens near the end, where the guess is good.
                break
        evidence = self._evidence()
        size = min(self.pool.shape[1], np.count_nonzero(evidence > 1))
        chosen = np.argsort(-evidence)[:size]
        return self.places[chosen], self.weights[chosen]

    def _evidence(self) -> Floats:
        """Return each row's weight divided by its slack, scaled so that members exceed one."""
        quarter = len(self.pull) // 4
        weight = np.median(np.sort(self.weights)[-quarter:])
        slack = np.sort(self.slacks)[: len(self.pull) + quarter][-1]
        return self.weights / self.slacks * (slack / weight)

    def _shrink(self) -> None:
        """Drop the rows that are least likely to be in the support."""
        d = len(self.pull)
        order = np.argsort(self.weights / self.slacks)
        light = np.cumsum(self.weights[order]) < DROPPED * self.weights.sum()
        dropped = min(int(light.sum()), len(self.pool) - int(LAST_POOL * d))
        if dropped > 0:
            kept = np.sort(order[dropped:])
            self.pool = self.pool[kept]
            self.places = self.places[kept]
            self.weights = self.weights[kept]
            self.slacks = self.slacks[kept]
        if len(self.pool) <= SINGLE_POOL * d:
            self.pool = self.pool.astype(np.float64, copy=False)

    def _step(self) -> None:
        """Predict the move towards the optimum, correct it for its own errors, and take it."""
        factor = self._factorised()
        _, slack_move, weight_move, length = self._move(factor, np.zeros(len(self.pool)))
        gap = self.weights @ self.slacks
        predicted = (self.weights + length * weight_move) @ (self.slacks + length * slack_move)
        aimed = (predicted / gap) ** 3 * gap / len(self.pool) - weight_move * slack_move
        move, slack_move, weight_move, length = self._move(factor, aimed)
        self.unknowns += DAMPING * length * move
        self.slacks += DAMPING * length * slack_move
        self.weights += DAMPING * length * weight_move

    def _factorised(self) -> tuple[Floats, bool]:
        """Return the Cholesky factor of Newton's matrix."""
        from scipy.linalg import cho_factor, get_blas_funcs

        width = self.pool.shape[1]
        add_products = get_blas_funcs("syrk", (self.pool,))
        roots = np.sqrt(self.weights / self.slacks).astype(self.pool.dtype)
        matrix = np.zeros((width, width), self.pool.dtype, order="F")
        for low in range(0, len(self.pool), BLOCK_ROWS):
            block = self.pool[low : low + BLOCK_ROWS] * roots[low : low + BLOCK_ROWS, None]
            matrix = add_products(1.0, block.T, beta=1.0, c=matrix, overwrite_c=True)
        matrix = matrix.astype(np.float64, copy=False)
        diagonal = np.einsum("ii->i", matrix)
        if self.pool.dtype == np.float32:
            diagonal *= 1 + SINGLE_RIDGE
        diagonal[: len(self.pull)] += 1
        return cho_factor(matrix, overwrite_a=True, check_finite=False)

    def _move(
        self, factor: tuple[Floats, bool], aimed: Floats
    ) -> tuple[Floats, Floats, Floats, float]:
        """Return Newton's move to the point where each weight·slack has its `aimed` value.

        The result holds the moves of the unknowns, the slacks and the weights, and then the largest
        fraction of them that leaves all slacks and weights positive.
        """
        from scipy.linalg import cho_solve

        d = len(self.pull)
        gradient = np.full(len(self.unknowns), -1.0)
        gradient[:d] = self.unknowns[:d] - self.pull
        right_side = _product(aimed / self.slacks, self.pool) - gradient
        move = cho_solve(factor, right_side, check_finite=False)
        slack_move = _product(self.pool, move)
        weight_move = (aimed - self.weights * slack_move) / self.slacks - self.weights
        steepest_fall = -min((slack_move / self.slacks).min(), (weight_move / self.weights).min())
        return move, slack_move, weight_move, 1 / max(1.0, steepest_fall)


def _product(left: Points, right: Points) -> Floats:
    """Multiply a vector and a matrix in the matrix's precision, so that it is not copied."""
    precision = left.dtype if left.ndim == 2 else right.dtype
    product = left.astype(precision, copy=False) @ right.astype(precision, copy=False)
    return product.astype(np.float64)
