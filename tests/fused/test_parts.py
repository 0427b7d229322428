"""The parts of `fused` by themselves. In a whole solve, a later level would hide their faults."""

from fractions import Fraction

import numpy as np
import pytest

from polybench.compiler.host import PRODUCTS, new_tally
from polybench.fused import proof, scan, score_cache, units, working, workspace
from polybench.fused.fallbacks import double_double
from polybench.fused.problem import SolveOptions
from polybench.geometry.problem import read_only
from polybench.instances.families import generate
from polybench.solvers import fused


def scanned(points, search, cached=None, threads=1):
    found = scan.new_found(search.keep)
    cached = cached or score_cache.ScoreCache(
        np.empty(0, np.float32), np.empty(0), np.full(3, np.inf)
    )
    count, least = scan.scan(threads, points, scan.NO_BOXES, search, cached, 1.0, found)
    return set(found.rows[:count]), least, found.tally[PRODUCTS]


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("ceiling", [np.inf, -3.5, -99])
def test_a_scan_keeps_the_lowest_rows_below_its_ceiling(threads, ceiling, monkeypatch):
    monkeypatch.setattr(scan, "THREAD_SHARE", 1000)
    points = read_only(np.random.default_rng(0).normal(size=(9001, 2)))
    search = scan.Search(np.ones(2), np.array([0.6, 0.8]), ceiling, ceiling, keep=20)
    scores = (points - search.centre) @ search.direction
    rows, least, _ = scanned(points, search, threads=threads)
    assert {row for row in scores.argsort()[:20] if scores[row] < ceiling} <= rows
    assert len(rows) <= 40 and all(scores[row] < ceiling for row in rows)
    assert least == pytest.approx(min(scores.min(), ceiling))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("stray_row", [0, 4500, 9000])
@pytest.mark.parametrize(("aside", "most_read"), [(1, 0.2), (300, 1), (1e200, 1)])
def test_a_second_scan_passes_over_rows_but_over_no_violator(
    threads, stray_row, aside, most_read, monkeypatch
):
    """The stray row scores high at first, and lies `aside` in the way that the direction turns."""
    monkeypatch.setattr(scan, "THREAD_SHARE", 1000)
    points = np.random.default_rng(0).uniform(-1, 1, (9001, 9))
    points[stray_row] = [0.9, 0, 0, 0, 0, 0, 0, 0, -aside]
    points = read_only(points)
    cached = score_cache.ScoreCache(
        np.empty(9100, np.float32)[:9001], np.empty(9), np.full(3, np.inf)
    )
    first, turned = np.eye(9)[0], np.cos(0.01) * np.eye(9)[0] + np.sin(0.01) * np.eye(9)[8]
    scanned(points, scan.Search(np.zeros(9), first, -0.99, -0.98, 999), cached, threads)
    search = scan.Search(np.zeros(9), turned, -0.99, -0.98, 999)
    rows, least, read = scanned(points, search, cached, threads)
    scores = points @ turned
    assert set(np.flatnonzero(scores < -0.99)) <= rows and least == pytest.approx(scores.min())
    assert read <= most_read * len(points)


@pytest.mark.parametrize("angle", [0.001, 0.05, 0.7])
def test_the_bar_is_the_score_of_the_widest_row_that_now_just_reaches_the_level(angle):
    width, level = 3.0, -1.0
    figures = np.array([width, 0.0, 1.0])
    cached = score_cache.ScoreCache(np.full(9, 99, np.float32), np.array([1.0, 0]), figures)
    turned = np.array([np.cos(angle), np.sin(angle)])
    bar = score_cache.bar_for(cached, turned, level)
    assert level <= np.array([bar, -width]) @ turned < level + 1e-4


@pytest.mark.parametrize(("ell", "d"), [(200, 2), (3000, 2), (10**6, 3), (10**5, 200)])
@pytest.mark.parametrize("small_support", [True, False])
def test_the_workspace_holds_all_that_a_scan_may_write(ell, d, small_support):
    options = SolveOptions(small_support=True, most_members=30) if small_support else SolveOptions()
    found = workspace.new_workspace(ell, 0, d, 1, options).found
    expected = min(d, options.most_members)
    kept = workspace.keep_size(ell, d, expected, min(d + 1, options.most_members), small_support)
    assert len(found.rows) >= min(2 * kept + scan.BLOCK, ell)


@pytest.mark.parametrize("d", [1, 3, 9])
def test_a_working_set_gets_one_hulls_rows_centred_and_signed(d):
    rng = np.random.default_rng(d)
    points = read_only(rng.normal(size=(30, d)))
    centre = rng.normal(size=d)
    rows = np.array([*rng.permutation(29)[:13] + 100, 129, 99, 130])
    chosen = working.WorkingSet(np.full((1, d, 16), 7.0), rows, np.empty(16))
    largest = working.gather(points, 100, centre, -1.0, chosen)
    expected = centre - points[rows[:14] - 100]
    assert np.array_equal(chosen.panels[0].T, [*expected, [7] * d, [7] * d])
    assert largest == np.abs(expected).max()


@pytest.mark.parametrize(("thinning", "offset"), [(1, 0), (1e-6, 0), (1, 1e4)])
def test_what_single_precision_blurs_is_still_found_without_a_fallback(
    thinning, offset, monkeypatch
):
    monkeypatch.setattr("polybench.fused.fallbacks.exact_pool.ExactPool.__init__", None)
    (points,) = generate("cube", 20, (3000,), 0, 0)
    points[:, 0] = 1 + (points[:, 0] - 1) * thinning + offset
    solution = fused.solve((points,), 0.0)
    nearest = solution.weights[0] @ points
    violation = ((nearest - points) @ nearest).max() / np.linalg.norm(nearest)
    assert violation < 1e-12 * (1 + offset)


@pytest.mark.parametrize("sizes", [(20_000,), (20_000, 15_000)])
@pytest.mark.parametrize("d", [3, 10, 50])
def test_an_ordinary_problem_takes_a_few_passes(d, sizes):
    solutions = [fused.solve(generate("cube", d, sizes, 0, trial), 1e-10) for trial in range(5)]
    assert all(own.status == "ok" for own in solutions)
    assert 1.5 <= np.mean([own.outer_loops for own in solutions]) <= 4
    assert np.mean([own.passes for own in solutions]) < 4 + d / 2


def test_unlike_units_are_raised_by_powers_of_two_whatever_the_outliers():
    points = np.random.default_rng(0).normal(size=(1000, 1)) * [1, 2.0**-20, 0, 4] + [1e6, 0, 5, 0]
    points[::100, 1] = 1e9
    assert units.balancing_factors(points).tolist() == [4, 2**22, 1, 1]
    assert units.balancing_factors(points[:, [0, 3]]) is None
    points[0, 1] = 1e308
    assert units.balanced(points) is None


def test_pairs_of_doubles_carry_thirty_digits():
    def exact(pair):
        return Fraction(pair.real) + Fraction(pair.imag)

    a, b = complex(1 / 3, 1.1e-17), complex(7 / 9, -2.3e-17)
    for found, right in (
        (exact(double_double._add(a, b)), exact(a) + exact(b)),
        (exact(double_double._times(a, b)), exact(a) * exact(b)),
        (exact(double_double._over(a, b)), exact(a) / exact(b)),
        (exact(double_double._root(a)) ** 2, exact(a)),
    ):
        assert abs(found / right - 1) < 1e-30


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("count", "d"), [(64, 1), (64, 3), (203, 1), (2048 + 96, 2)])
def test_a_scan_that_keeps_no_row_finds_nan_in_every_position(count, d, dtype):
    points = np.ones((count, d), dtype)
    search = scan.Search(np.zeros(d), np.eye(d)[0], 0.0, -np.inf, keep=1)
    assert scanned(read_only(points), search)[:2] == (set(), -np.inf)
    for place in range(points.size):
        points.flat[place] = np.nan
        with pytest.raises(scan.OutOfRangeError):
            scanned(read_only(points), search)
        points.flat[place] = 1


@pytest.mark.parametrize("slope", [-0.3, -0.02, 0.02, 0.3])
def test_a_scan_skips_no_box_that_holds_a_row_below_the_ceiling(slope):
    points = np.random.default_rng(0).uniform(-1, 1, (20 * scan.LEAF, 2)) * [1, 50]
    points = read_only(points[np.argsort(points[:, 0])])
    blocks = points.reshape(-1, scan.LEAF, 2)
    boxes = np.stack((blocks.min(axis=1), blocks.max(axis=1)), axis=1)
    search = scan.Search(np.zeros(2), np.array([1, slope]), -1.0, -1.0, keep=len(points))
    found = scan.new_found(search.keep)
    empty = score_cache.ScoreCache(np.empty(0, np.float32), np.empty(0), np.full(3, np.inf))
    count, _ = scan.scan(1, points, boxes, search, empty, 1.0, found)
    assert set(found.rows[:count]) == set(np.flatnonzero(points @ search.direction < -1))


@pytest.mark.parametrize("offset", [0, 1e3, 1e12])
def test_the_clearance_exceeds_what_the_rule_forgives_two_hulls(offset):
    normal = np.array([0.6, -0.8])
    centre = np.array([offset, -2 * offset])
    forgiven = 2 * 2.0**-49 * np.abs(normal) @ (np.abs(centre) + 1)
    assert 0.999 * forgiven <= proof.clearance(normal, centre, 1.0) <= 2 * forgiven


def test_pairs_find_a_violator_that_doubles_round_away():
    """The third point lies 1e-20 nearer to the origin than the line through the other two."""
    pool = np.array([[-1, 0, 1], [0, 1, 1], [complex(-0.5, 1e-20), 0.5, 1]], complex)
    corral = double_double.new_paired_corral(2, 1, 3)
    size = double_double.solve_in_pairs(corral, pool, np.empty((3, 0)), np.arange(2), new_tally(0))
    assert 2 in corral.members[:size]
