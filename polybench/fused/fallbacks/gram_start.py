"""For far fewer points than dimensions, solve the problem on the Gram matrix of the points.

That leaves a problem with only ℓ coordinates. The Gram matrix squares the condition number, so the
answer is then refined and proved on the points themselves.
"""

from collections.abc import Callable, Iterator

import numpy as np

from polybench.fused.proof import Measured, Proof, Support, clearance, has_each_side, is_exact
from polybench.fused.scan import OutOfRangeError
from polybench.fused.tolerances import LEAST_REACH, MOST_REACH, RESOLUTION, SAFE_MISS
from polybench.geometry.problem import Floats, Points, read_only

# Below this dimension the corral's own steps are cheaper than the Gram matrix and its refinement.
LEAST_DIMENSION = 512
BLOCK_VALUES = 2**15  # A block stays in the second cache.
# Each refinement gains as many digits as the Gram matrix has kept. If so many refinements do not
# suffice, the matrix has kept almost none.
REFINEMENTS = 5


def is_wide(count: int, d: int) -> bool:
    """Return whether so many points are few enough to start from their Gram matrix."""
    return d >= LEAST_DIMENSION and d >= 2 * count


def prove_wide(
    hulls: tuple[Points, ...],
    centre: Floats,
    tol: float | None,
    solve: Callable[[tuple[Points, ...]], Support],
) -> Proof | Support:
    """Return the proof or, if the answer cannot be proved, a support for the rounds to start from.

    `solve` returns the support for hulls whose query is the origin.
    """
    ell = len(hulls[0])
    count = sum(map(len, hulls))
    gram = np.zeros((count, count))
    with np.errstate(all="ignore"):
        for _, block in _blocks(hulls, centre):
            gram += block @ block.T
    longest = np.sqrt(gram.diagonal().max())
    if not LEAST_REACH < longest < MOST_REACH:
        raise OutOfRangeError
    # Adding the sums' rounding error to the diagonal keeps dependent points positive definite.
    gram.flat[:: count + 1] += (count + 16) * 2.0**-51 * gram.diagonal() + (2.0**-60 * longest) ** 2
    reduced = read_only(_square_root(gram))
    rows, shares = solve((reduced[:ell], reduced[ell:])[: len(hulls)])

    signs = np.where(np.arange(count) < ell, 1.0, -1.0)
    residual = np.empty(0)
    for attempt in range(REFINEMENTS):
        measured = Measured.of(hulls, centre, (rows, shares))
        rows, shares = measured.rows, measured.shares
        if measured.miss <= SAFE_MISS and measured.distance <= RESOLUTION * longest:
            return _counted(measured.in_contact(attempt + 1), count)
        # Every other turn keeps the corrected residual, which is free of the weights' rounding.
        is_fresh = attempt % 2 == 0
        if is_fresh:
            residual = measured.residual
        products = sum(block @ residual[part] for part, block in _blocks(hulls, centre))
        proof = _along(residual, signs, np.asarray(products), measured, centre)
        proof.outer_loops = attempt + 1
        exact = is_exact(proof.distance, proof.lower_bound, measured.extent)
        room = max(RESOLUTION * longest, clearance(proof.normal, centre, measured.extent))
        if proof.lower_bound > room and (proof.gap <= tol if tol else exact):
            return _counted(proof, count)

        del measured, proof  # Their vectors are as long as the points.
        step = _correction(
            gram[np.ix_(rows, rows)], signs[rows], np.take(products, rows), len(hulls)
        )
        if is_fresh:
            for part, block in _blocks(hulls, centre):
                residual[part] -= step @ block[rows]
        shares = shares - signs[rows] * step
        kept = shares > RESOLUTION
        if not has_each_side(hulls, rows[kept]):
            break
        rows, shares = rows[kept], shares[kept]
    return rows, np.maximum(shares, RESOLUTION)


def _square_root(gram: Floats) -> Points:
    """Return points that have this Gram matrix."""
    try:
        return np.linalg.cholesky(gram)
    except np.linalg.LinAlgError:  # Rounding has left the matrix indefinite.
        values, vectors = np.linalg.eigh(gram)
        return vectors * np.sqrt(np.abs(values))


def _along(
    residual: Floats, signs: Floats, products: Floats, measured: Measured, centre: Floats
) -> Proof:
    """Return the proof whose normal is the residual's direction.

    `products` holds the inner products of the residual with the centred points.
    """
    length = np.sqrt(residual @ residual) or 1.0
    level = (measured.point_q - centre) @ residual if signs[-1] < 0 else 0.0
    scores = signs * (products - level) / length
    lowests = [float(scores[signs == sign].min()) for sign in np.unique(signs)[::-1]]
    return measured.apart(residual / length, lowests, None)


def _correction(gram: Floats, signs: Floats, products: Floats, sides: int) -> Floats:
    """Return the change of weights that best cancels the residual, and keeps their sums."""
    sums = gram.diagonal().max() * np.array([signs > 0, signs < 0][:sides])
    system = np.block([[gram, sums.T], [sums, np.zeros((sides, sides))]])
    return np.linalg.solve(system, np.append(products, np.zeros(sides)))[: len(gram)]


def _counted(proof: Proof, count: int) -> Proof:
    """Set the passes of the proof, and return it. The Gram matrix counts as (ℓ + 1) / 2 passes."""
    proof.passes = (count + 1) / 2 + (proof.outer_loops or 0)
    return proof


def _blocks(hulls: tuple[Points, ...], centre: Floats) -> Iterator[tuple[slice, Points]]:
    """Yield a range of coordinates at a time, with all the points there, centred and as doubles."""
    count = sum(map(len, hulls))
    d = len(centre)
    step = max(BLOCK_VALUES // count, 1024)
    as_they_are = len(hulls) == 1 and hulls[0].dtype == np.float64 and not centre.any()
    buffer = np.empty((count, 0 if as_they_are else min(step, d)))
    for low in range(0, d, step):
        part = slice(low, min(low + step, d))
        if as_they_are:
            yield part, hulls[0][:, part]
            continue
        block = buffer[:, : part.stop - low]
        first = 0
        for hull in hulls:
            np.subtract(hull[:, part], centre[part], out=block[first : first + len(hull)])
            first += len(hull)
        yield part, block
