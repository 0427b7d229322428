"""Wolfe's corral in double-double arithmetic, which has about 32 digits.

The algebra is that of `geometry/corral.py`, written plainly. A number is a pair of doubles that
stands for their exact sum. It is stored as a complex number, only because NumPy has that type. The
arithmetic is from T. J. Dekker, "A floating-point technique for extending the available precision",
Numerische Mathematik 18 (1971).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polybench.compiler.host import spend
from polybench.compiler.jit import ZERO, kernel, vector_kernel
from polybench.compiler.lanes import exact_muladd
from polybench.fused.tolerances import PAIR_NOISE, PAIR_VIOLATION, UNIT_ROUNDOFF
from polybench.geometry.problem import Floats, Indices

Pairs = NDArray[np.complex128]
# An operation on pairs costs about so many multiplications.
PAIR_WORK = 30


class PairedCorral(NamedTuple):
    """A `Corral` whose numbers are pairs, and whose lift is one."""

    basis: Pairs
    triangle: Pairs
    members: Indices
    weights: Pairs
    trial: Pairs
    normal: Pairs
    staged: Pairs  # The point that enters next.
    d: int


def new_paired_corral(d: int, sides: int, candidates: int) -> PairedCorral:
    capacity = min(d + sides, candidates)
    weights, trial, normal, staged = np.zeros((4, d + sides), complex)
    return PairedCorral(
        basis=np.zeros((capacity, d + sides), complex),
        triangle=np.zeros((capacity, capacity), complex),
        members=np.zeros(capacity, np.int64),
        weights=weights,
        trial=trial,
        normal=normal,
        staged=staged,
        d=d,
    )


@kernel
def exact_sum(a: float, b: float) -> complex:
    """Return the exact sum of two doubles as a pair."""
    total = a + b
    part = total - a
    return complex(total, (a - (total - part)) + (b - part))


@kernel
def _add(a: complex, b: complex) -> complex:
    """Return the sum of two pairs."""
    high = exact_sum(a.real, b.real)
    return exact_sum(high.real, high.imag + (a.imag + b.imag))


@kernel
def _times(a: complex, b: complex) -> complex:
    """Return the product of two pairs. It is not renormalised, which the next sum does."""
    high = a.real * b.real
    return complex(high, exact_muladd(a.real, b.real, -high) + (a.real * b.imag + a.imag * b.real))


@kernel
def _over(a: complex, b: complex) -> complex:
    """Return the quotient of two pairs, by one step of long division."""
    first = a.real / b.real
    return exact_sum(first, _add(a, _times(complex(-first, 0.0), b)).real / b.real)


@kernel
def _root(a: complex) -> complex:
    """Return the square root of a pair, by one step of Newton's method."""
    first = np.sqrt(a.real)
    rest = _add(a, _times(complex(-first, 0.0), complex(first, 0.0))).real
    return exact_sum(first, rest / (2 * first) if first else 0.0)


@kernel
def _dot(a: Pairs, b: Pairs) -> complex:
    """Return the inner product of two vectors of pairs."""
    total = 0j
    for j in range(len(a)):
        total = _add(total, _times(a[j], b[j]))
    return total


@kernel
def _add_multiple(factor: complex, source: Pairs, target: Pairs) -> None:
    """Add factor·source to target."""
    for j in range(len(target)):
        target[j] = _add(target[j], _times(factor, source[j]))


@kernel
def _insert(corral: PairedCorral, size: int, point: Pairs) -> bool:
    """Extend the factorisation by `point`. Return whether it is independent of the members."""
    basis = corral.basis
    triangle = corral.triangle
    if size == len(basis):
        return False
    rest = basis[size]
    for j in range(len(rest)):
        rest[j] = point[j]
    for turn in range(2):
        for i in range(size):
            along = _dot(basis[i], rest)
            _add_multiple(-along, basis[i], rest)
            triangle[i, size] = _add(triangle[i, size], along) if turn else along
    triangle[size, size] = height = _root(_dot(rest, rest))
    for j in range(len(rest)):
        rest[j] = _over(rest[j], height)
    return height.real > PAIR_NOISE


@kernel
def _rotate(upper: Pairs, lower: Pairs, cosine: complex, sine: complex) -> None:
    """Apply a Givens rotation to two rows, in place."""
    for j in range(len(upper)):
        a, b = upper[j], lower[j]
        upper[j] = _add(_times(cosine, a), _times(sine, b))
        lower[j] = _add(_times(cosine, b), _times(-sine, a))


@kernel
def _multipliers(corral: PairedCorral, size: int) -> tuple[complex, complex]:
    """Return the multiplier μ of each side. With one side, the second one is zero."""
    basis = corral.basis
    first = corral.d
    last = basis.shape[1] - 1
    a = b = c = 0j
    for i in range(size):
        a = _add(a, _times(basis[i, first], basis[i, first]))
        b = _add(b, _times(basis[i, first], basis[i, last]))
        c = _add(c, _times(basis[i, last], basis[i, last]))
    if first == last:
        return _over(1 + 0j, a), 0j
    determinant = _add(_times(a, c), _times(-b, b))
    return _over(_add(c, -b), determinant), _over(_add(a, -b), determinant)


@kernel
def _minimise_affine(corral: PairedCorral, size: int) -> None:
    """Put the affine minimiser's weights in `trial`, and set the normal."""
    basis, triangle, _, _, trial, normal, _, d = corral
    last = basis.shape[1] - 1
    mu_first, mu_last = _multipliers(corral, size)
    normal.fill(0j)
    normal[last] = -mu_last
    normal[d] = -mu_first
    for i in range(size - 1, -1, -1):
        along = _add(_times(mu_first, basis[i, d]), _times(mu_last, basis[i, last]))
        _add_multiple(along, basis[i], normal)
        known = _dot(triangle[i, i + 1 : size], trial[i + 1 : size])
        trial[i] = _over(_add(along, -known), triangle[i, i])


@kernel
def _remove(corral: PairedCorral, size: int, leaving: int) -> int:
    """Delete a member, make the factor R triangular again, and return the new size."""
    triangle = corral.triangle
    for i in range(size):
        for j in range(leaving, size - 1):
            triangle[i, j] = triangle[i, j + 1]
    for i in range(leaving, size - 1):
        corral.members[i] = corral.members[i + 1]
        corral.weights[i] = corral.weights[i + 1]
        top, bottom = triangle[i, i], triangle[i + 1, i]
        length = _root(_add(_times(top, top), _times(bottom, bottom)))
        cosine, sine = _over(top, length), _over(bottom, length)
        _rotate(triangle[i, i : size - 1], triangle[i + 1, i : size - 1], cosine, sine)
        _rotate(corral.basis[i], corral.basis[i + 1], cosine, sine)
    return size - 1


@kernel
def _settle(corral: PairedCorral, size: int) -> int:
    """Run minor cycles until all weights are positive. Set the normal, and return the new size."""
    weights = corral.weights
    trial = corral.trial
    while True:
        _minimise_affine(corral, size)
        step = np.inf
        leaving = ZERO - 1
        for i in range(size - 1, -1, -1):
            if trial[i].real <= 0:
                weight = weights[i].real
                reach = weight / (weight - trial[i].real) if weight > 0 else 0.0
                if reach < step:
                    step = reach
                    leaving = i
        if leaving < 0 or size == 1:
            break
        for i in range(size):
            weights[i] = _add(weights[i], _times(complex(step, 0.0), _add(trial[i], -weights[i])))
        size = _remove(corral, size, leaving)
    for i in range(size):
        weights[i] = trial[i]
        _add_multiple(-_dot(corral.basis[i], corral.normal), corral.basis[i], corral.normal)
    return size


@vector_kernel
def _least_score(point: Pairs, normal: Pairs) -> float:
    """Return a lower bound on the inner product, which takes only doubles to compute."""
    total = magnitude = 0.0
    for j in range(len(point)):
        term = point[j].real * normal[j].real
        total += term
        magnitude += abs(term)
    return total - (len(point) + 4) * UNIT_ROUNDOFF * magnitude


@kernel
def _stage_worst(corral: PairedCorral, pool: Pairs, radii: Floats, ceiling: float) -> int:
    """Stage the lowest corner of any row's box, and return that row.

    Returns -1 if no corner scores below the ceiling.
    """
    normal = corral.normal
    worst = -1
    for row in range(len(pool)):
        depth = 0.0
        for j in range(radii.shape[1]):
            depth += radii[row, j] * abs(normal[j].real)
        if _least_score(pool[row], normal) - depth >= ceiling:
            continue
        score = _dot(pool[row], normal).real - depth
        if score < ceiling:
            worst = row
            ceiling = score
    if worst >= 0:
        for j in range(len(normal)):
            shift = radii[worst, j] * np.sign(normal[j].real) if j < radii.shape[1] else 0.0
            corral.staged[j] = _add(pool[worst, j], complex(-shift, 0.0))
    return worst


@kernel
def solve_in_pairs(
    corral: PairedCorral, pool: Pairs, radii: Floats, start: Indices, tally: Indices
) -> int:
    """Solve the problem on the lifted rows of `pool`, and return the corral's size.

    The corral starts from the rows in `start`. No row may be much longer than one. Each row stands
    for the box around it with these `radii`, or for itself if `radii` has no columns.
    """
    d = corral.d
    size = ZERO
    for row in start:
        if _insert(corral, size, pool[row]):
            corral.members[size] = row
            corral.weights[size] = 1.0
            size += 1
        spend(tally, ZERO, 4 * PAIR_WORK * size * d)
    size = _settle(corral, size)
    least = np.inf, 0.0
    idle = 0
    while idle < d + 10:
        square = _dot(corral.normal[:d], corral.normal[:d])
        idle += 1
        if (square.real, square.imag) < least:
            least = square.real, square.imag
            idle = 0
        worst = _stage_worst(corral, pool, radii, -PAIR_VIOLATION * np.sqrt(square.real))
        spend(tally, len(pool), PAIR_WORK * pool.size)
        if (
            worst < 0
            or square.real <= PAIR_NOISE * PAIR_NOISE
            or not _insert(corral, size, corral.staged)
        ):
            break
        corral.members[size] = worst
        corral.weights[size] = 0.0
        size = _settle(corral, size + 1)
        if corral.members[size - 1] != worst:
            break
    return size
