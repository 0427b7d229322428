"""Time `fused` beside what people use for each job. This needs the extra 'peers'.

Our times include the input checks and all preparation. The peers are called bare, and each one's
answer is compared with ours. Name functions of this file on the command line to run only those.
"""

import statistics
from functools import partial
from itertools import product
from unittest.mock import patch

import daqp
import numpy as np
import quadprog
from kinds import KINDS
from scipy.optimize import nnls
from scipy.spatial import ConvexHull, Delaunay
from scipy.special import softmax
from simple import by_column_generation
from timing import best_seconds, main, peak_bytes, points, ratio, seconds

from polybench import Hull, hull_distance, nearest_point
from polybench.fused import driver
from polybench.instances.families import generate, unit_vectors


def with_ones(hull):
    return np.column_stack((hull, np.ones(len(hull))))


def by_daqp(hull):
    n = len(hull)
    found = daqp.solve(None, None, with_ones(hull), np.full(n, 1e30), np.ones(n), primal_tol=1e-11)
    w = -found[3]["lam"]
    return w @ hull / w.sum()


def by_quadprog(hull):
    n, width = len(hull), hull.shape[1] + 1
    w = quadprog.solve_qp(np.eye(width), np.zeros(width), with_ones(hull).T, np.ones(n), 0, True)[4]
    return w @ hull / w.sum()


def by_nnls(hull, queries):
    matrix, target = with_ones(hull).T.copy(), np.eye(hull.shape[1] + 1)[-1]
    distances = []
    for query in queries:
        np.subtract(hull.T, query[:, None], out=matrix[:-1])
        w = nnls(matrix, target)[0]
        distances.append(np.linalg.norm(matrix[:-1] @ w) / w.sum())
    return distances


def by_gram_matrix(hull):
    n = len(hull)
    bounds = np.column_stack((np.ones(n), np.eye(n)))
    return quadprog.solve_qp(hull @ hull.T, np.zeros(n), bounds, np.eye(n + 1)[0], 1)[0] @ hull


def prepared_daqp(hull):
    """Return the bare call, with its arguments made beforehand and its answer left unread."""
    n = len(hull)
    arguments = None, None, with_ones(hull), np.full(n, 1e30), np.ones(n)
    return partial(daqp.solve, *arguments, primal_tol=1e-11)


def one_call():
    print("one call, best of 50: the faster of DAQP and quadprog over fused; and DAQP prepared")
    for d, ell in product((3, 10, 50), (20, 100, 1000)):
        gains = []
        for family, trial in product(("cube", "gaussian"), range(8)):
            hull = points(family, d, ell, trial)
            assert np.allclose(nearest_point(hull).point, by_daqp(hull), atol=1e-6)
            ours = best_seconds(partial(nearest_point, hull))
            theirs = min(best_seconds(partial(peer, hull)) for peer in (by_daqp, by_quadprog))
            gains.append((theirs / ours, best_seconds(prepared_daqp(hull)) / ours, ours))
        whole, prepared, took = map(statistics.geometric_mean, zip(*gains, strict=True))
        print(f"  d = {d}, ℓ = {ell}: {whole:.2f}; {prepared:.2f} ({1e6 * took:.0f} µs)")


def cloud_and_queries(d, ell, count):
    """Draw queries twice as spread as the points, so that some are inside at small d."""
    rng = np.random.default_rng(0)
    return rng.standard_normal((ell, d)), 2 * rng.standard_normal((count, d))


def nearest():
    print("Hull.nearest: a loop of nnls, timed on some of the queries, over ours")
    gains = []
    for shape in (
        (3, 100, 50_000),
        (3, 10**5, 50_000),
        (6, 30_000, 10_000),
        (10, 100, 20_000),
        (50, 50_000, 500),
    ):
        hull, queries = cloud_and_queries(*shape)
        few = queries[: max(5, 10**6 // hull.size)]
        assert np.allclose(Hull(hull).nearest(few).distance, by_nnls(hull, few), atol=1e-7)
        ours = lambda: Hull(hull).nearest(queries)  # noqa: B023, E731
        gains.append(ratio(partial(by_nnls, hull, few), ours, 3) * len(queries) / len(few))
        print(f"  {shape}: {gains[-1]:.1f} ({1e6 * seconds(ours) / len(queries):.1f} µs a query)")
    print(f"  geometric mean: {statistics.geometric_mean(gains):.0f}")


def contains():
    def theirs(hull, queries):
        return Delaunay(hull[ConvexHull(hull).vertices]).find_simplex(queries) >= 0

    def ours(hull, queries):
        return Hull(hull).contains(queries)

    print("Hull.contains: Delaunay.find_simplex on the vertices over ours")
    for shape in ((2, 1000, 10**6), (3, 10_000, 200_000), (6, 1000, 20_000)):
        problem = cloud_and_queries(*shape)
        assert (ours(*problem) == theirs(*problem)).all()
        print(f"  {shape}: {ratio(partial(theirs, *problem), partial(ours, *problem), 3):.1f}")


def vertices():
    hull, large = cloud_and_queries(8, 1500, 0)[0], cloud_and_queries(50, 1500, 0)[0]
    assert np.array_equal(Hull(hull).vertices, ConvexHull(hull).vertices)
    gain = ratio(partial(ConvexHull, hull), lambda: Hull(hull).vertices, 1)
    print(f"Hull.vertices at d = 8, ℓ = 1500: ConvexHull over ours {gain:.0f}")
    print(f"  at d = 50: {1000 * seconds(lambda: Hull(large).vertices):.0f} ms")


def vertices_in_low_dimensions():
    print("Hull.vertices over ConvexHull, at ℓ = 1000, 40000 and 10⁶")
    shapes = {
        "gaussian, d = 2": lambda ell: points("gaussian", 2, ell),
        "gaussian, d = 3": lambda ell: points("gaussian", 3, ell),
        "circle": lambda ell: points("sphere", 2, ell),
        "sphere": lambda ell: points("sphere", 3, ell),
        "parabola": lambda ell: np.arange(float(ell))[:, None] ** [1, 2],
        "lattice": lambda ell: np.indices([round(ell ** (1 / 3))] * 3).reshape(3, -1).T * 1.0,
    }
    for name, draw in shapes.items():
        costs = []
        for ell in (1000, 40_000, 10**6):
            hull = draw(ell)
            ours = partial(lambda hull: Hull(hull).vertices, hull)
            costs.append(ratio(ours, partial(ConvexHull, hull), 1 if ell > 10**5 else 5))
        print(f"  {name}: " + ", ".join(f"{cost:.1f}" for cost in costs))


def vertices_in_four_and_five_dimensions():
    print("Hull.vertices over ConvexHull, at ℓ = 50, 2000, 40000 and 500000")
    rng = np.random.default_rng(11)
    for d, kind in product((4, 5), ("gaussian", "uniform", "ratings")):
        costs = []
        for ell in (50, 2000, 40_000, 500_000):
            hull = KINDS[kind](rng, ell, d)
            ours = partial(lambda hull: Hull(hull).vertices, hull)
            costs.append(ratio(ours, partial(ConvexHull, hull), 1 if ell > 10**4 else 9))
        print(f"  {kind}, d = {d}: " + ", ".join(f"{cost:.1f}" for cost in costs))


def grids():
    def grid(axes):
        return np.stack(np.meshgrid(*axes), -1).reshape(-1, len(axes))

    def theirs(hull, queries):
        return Delaunay(hull).find_simplex(queries) >= 0

    def ours(hull, queries):
        return Hull(hull).contains(queries)

    print("Hull.contains over Delaunay.find_simplex, for a grid that touches the faces of a box")
    for d, steps in ((3, 19), (3, 40), (4, 9), (4, 15), (5, 6), (5, 9)):
        sides = np.array([2.0, 1, 4, 3, 1][:d])
        cut = sides * (1 - np.eye(d) / 2)[[0, -1]]  # These two points replace the last corner.
        hull = np.vstack([grid([[0, side] for side in sides])[:-1], cut])
        queries = grid([np.linspace(0, side, steps) for side in sides])
        assert (ours(hull, queries) == theirs(hull, queries)).all()
        cost = ratio(partial(ours, hull, queries), partial(theirs, hull, queries), 5)
        print(f"  d = {d}, {len(queries)} queries: {cost:.1f}")


def near_duplicates():
    def loop(hull, queries):
        return [nearest_point(hull, query) for query in queries]

    print("16 queries on float32 clusters, d = 384, ℓ = 8000: Hull.nearest over a loop")
    for spread in (1, 1e-1, 1e-3, 1e-5, 1e-7):
        rng = np.random.default_rng(0)
        rows = rng.normal(size=(7, 384))[rng.integers(7, size=8016)]
        rows += spread * rng.normal(size=rows.shape)
        hull, queries = rows[:8000].astype(np.float32), rows[8000:]
        cost = ratio(partial(Hull(hull).nearest, queries), partial(loop, hull, queries), 3)
        print(f"  a spread of {spread:g}: {cost:.2f}")


def spectra():
    print("mixtures of 5 of 1000 smooth peaks: contains(within=1e-6) over Hull.nearest")
    rng = np.random.default_rng(0)
    peaks = KINDS["spectra"](rng, 1000, 200)
    shares = rng.dirichlet(np.ones(5), 6)
    mixtures = np.vecdot(shares[..., None], peaks[rng.integers(1000, size=(6, 5))], axis=1)
    hull = Hull(peaks)
    within = partial(hull.contains, mixtures, within=1e-6)
    assert within().all()
    cost = ratio(within, partial(hull.nearest, mixtures), 1)
    print(f"  {cost:.3f} ({1000 * seconds(within) / len(mixtures):.1f} ms a query)")


def unmixing():
    print(
        "mixtures of few long points: a loop of nnls over Hull.nearest, at noise 1e-2, 1e-7 and 0"
    )
    rng = np.random.default_rng(0)
    for ell, d in ((5, 200), (5, 285), (5, 2000), (12, 500), (30, 200), (30, 2000)):
        hull = 1 + np.sin(np.arange(1, ell + 1)[:, None] * np.linspace(0, 3, d))
        gains = []
        for noise in (1e-2, 1e-7, 0):
            queries = rng.dirichlet(np.full(ell, 0.5), 1000) @ hull + rng.normal(
                0, noise, (1000, d)
            )
            ours = partial(lambda hull, queries: Hull(hull).nearest(queries), hull, queries)
            assert np.allclose(ours().distance[:50], by_nnls(hull, queries[:50]), atol=1e-9)
            gains.append(ratio(partial(by_nnls, hull, queries), ours, 3))
        print(f"  ℓ = {ell}, d = {d}: " + ", ".join(f"{gain:.1f}" for gain in gains))


def unlike_units():
    print("columns times 10⁻³ to 10⁶, over the same job in like units")
    rng = np.random.default_rng(0)
    flat = rng.normal(size=(600, 130)) @ rng.normal(size=(130, 260))
    flat += rng.normal(0, 1e-10, flat.shape)
    cloud, parabola = rng.normal(size=(2000, 8)), np.arange(2000.0)[:, None] ** [1, 2]
    jobs = {
        "contains, d = 8": (cloud, lambda hull: Hull(hull).contains(0.9 * hull)),
        "vertices, d = 8": (cloud, lambda hull: Hull(hull).vertices),
        "vertices of a parabola": (parabola, lambda hull: Hull(hull).vertices),
        "contains a mean, d = 260": (flat, lambda hull: Hull(hull).contains(hull.mean(axis=0))),
        "the same by nearest_point": (flat, lambda hull: nearest_point(hull, hull.mean(axis=0))),
    }
    for name, (hull, job) in jobs.items():
        scaled = hull * np.logspace(-3, 6, hull.shape[1])
        cost = ratio(partial(job, scaled), partial(job, hull), 3)
        print(f"  {name}: {cost:.1f} ({1000 * seconds(partial(job, scaled)):.0f} ms)")


def one_query_through_a_hull():
    print("one query: building a Hull and asking it, and asking a built one, over nearest_point")
    for d, ell in ((3, 100), (3, 10**5), (50, 50_000)):
        hull, z = cloud_and_queries(d, ell, 1)
        plain, built = partial(nearest_point, hull, z[0] * 3), Hull(hull)
        fresh = ratio(lambda: Hull(hull).nearest(z * 3), plain)  # noqa: B023
        print(
            f"  d = {d}, ℓ = {ell}: {fresh:.1f}, {ratio(partial(built.nearest, z * 3), plain):.1f}"
        )


def few_long_points():
    print("few long points: ours over the Gram matrix and quadprog; extra memory for float32")
    for d, ell in ((10**6, 10), (10**5, 100), (20_000, 300)):
        hull = np.random.default_rng(0).standard_normal((ell, d)) + 0.1
        assert np.allclose(nearest_point(hull).point, by_gram_matrix(hull))
        cost = ratio(partial(nearest_point, hull), partial(by_gram_matrix, hull), 5)
        single = hull.astype(np.float32)
        extra = peak_bytes(partial(nearest_point, single)) / 1e6
        print(f"  d = {d}, ℓ = {ell}: {cost:.1f}; {extra:.0f} MB for {single.nbytes / 1e6:.0f} MB")


def by_short_lists(hull, queries):
    return np.linalg.norm(by_column_generation(hull, queries, 32), axis=1)


def embeddings():
    def one_by_one(solve, hull, queries):
        return [solve(hull, query) for query in queries[:10]]

    print(
        "embeddings: NNLS on short lists over ours, for one query and fifty; then ours in float32"
    )
    for d, ell in ((384, 2000), (384, 20_000), (768, 5000), (1536, 10_000)):
        vectors = unit_vectors(np.random.default_rng(3), ell + 50, d)
        queries, hull = vectors[:50], vectors[50:]
        assert np.allclose(Hull(hull).nearest(queries).distance, by_short_lists(hull, queries))
        singly = partial(one_by_one, lambda hull, z: by_short_lists(hull, z[None]), hull, queries)
        together = partial(by_short_lists, hull, queries)
        gains = []
        for ours in (hull, hull.astype(np.float32)):
            gains.append(ratio(singly, partial(one_by_one, nearest_point, ours, queries), 5))
            gains.append(
                ratio(together, partial(lambda x, z: Hull(x).nearest(z), ours, queries), 5)
            )
        print(f"  d = {d}, ℓ = {ell}: " + ", ".join(f"{gain:.1f}" for gain in gains))


def means():
    print("the mean of the points as the query, over a query beside it")
    rng = np.random.default_rng(3)
    vectors = unit_vectors(rng, 600, 1536)
    hulls = {
        "600 unit vectors, d = 1536": vectors,
        "the same in lognormal units": vectors * rng.lognormal(0, 4, 1536),
        "2000 rows of softmax, d = 400": softmax(10 * rng.normal(size=(2000, 400)), axis=1),
    }
    for name, hull in hulls.items():
        mean = hull.mean(axis=0)
        at, beside = (partial(nearest_point, hull, z) for z in (mean, mean * 1.001))
        print(f"  {name}: {ratio(at, beside, 3):.1f} ({seconds(at):.2f} s)")


def coplanar_points():
    print("Hull.vertices over ConvexHull, where most points are nearly coplanar")
    for count in (120, 236):
        along = np.linspace(0, 1, count)[:, None]
        steps = np.exp(-(((along - [0.2, 0.42, 0.5]) / [0.06, 0.11, 0.12]) ** 2))
        path = np.cumsum(np.vstack((np.zeros(3), steps / steps[:, 1].sum())), axis=0)
        starts, ends = np.triu_indices(len(path), 1)
        chords = path[ends] - path[starts]
        hull = np.vstack((chords, path[-1] - chords))
        ours = partial(lambda hull: Hull(hull).vertices, hull)
        print(
            f"  a zonotope of {len(hull)} points: {ratio(ours, partial(ConvexHull, hull), 3):.0f}"
        )


def high_dimensions():
    print(
        "cubes at ℓ = 20000: seconds as chosen, with the guess always, and never; products x.T @ x"
    )
    nearest_point(points("cube", 3, 9))
    for sides, d in product((1, 2), (200, 256, 400, 512, 700, 1000)):
        hulls = generate("cube", d, (20_000,) * sides, 0, 0)
        solve = partial(nearest_point if sides == 1 else hull_distance, *hulls)
        times = [seconds(solve)]
        for pays in (True, False):
            with patch.object(driver, "guess_saves_time", lambda _, pays=pays: pays):
                times.append(seconds(solve))
        products = times[0] / seconds(partial(np.matmul, hulls[0].T, hulls[0]))
        shown = ", ".join(f"{took:.2f}" for took in times)
        print(f"  {sides} hull(s), d = {d}: {shown}; {products:.0f}")


if __name__ == "__main__":
    main(
        one_call,
        nearest,
        contains,
        vertices,
        vertices_in_low_dimensions,
        vertices_in_four_and_five_dimensions,
        grids,
        near_duplicates,
        spectra,
        unmixing,
        unlike_units,
        one_query_through_a_hull,
        few_long_points,
        embeddings,
        means,
        coplanar_points,
        high_dimensions,
    )
