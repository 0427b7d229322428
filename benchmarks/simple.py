"""What a user could write in a few lines of NumPy and SciPy instead of calling polybench."""

import numpy as np
from scipy.optimize import nnls
from scipy.spatial import ConvexHull, Delaunay


def nnls_weights(edges, lift=1.0):
    """Return the weights of the point nearest to the origin. `lift` is about the points' size."""
    lifted = np.empty((edges.shape[1] + 1, len(edges)))
    lifted[:-1] = edges.T
    lifted[-1] = lift
    target = np.zeros(len(lifted))
    target[-1] = lift
    weights = nnls(lifted, target, maxiter=30 * len(edges))[0]
    return weights / weights.sum()


def by_nnls(points, queries):
    """Return each query's nearest point less the query, by NNLS on all the points."""
    residuals = np.empty(queries.shape)
    for k, query in enumerate(queries):
        edges = points - query
        residuals[k] = nnls_weights(edges, np.abs(edges[:16]).max() or 1.0) @ edges
    return residuals


def by_column_generation(points, queries, entering):
    """Return each query's nearest point less the query, by NNLS on a short list of the points.

    In each round, one matrix product finds the `entering` worst violators for all the queries.
    """
    points = np.asarray(points, float)
    lift = np.abs(points[:16] - queries[0]).max() or 1.0
    entering = min(entering, len(points) - 1)
    supports = [np.empty(0, int)] * len(queries)
    residuals = points[:16].mean(axis=0) - queries
    distances = np.full(len(queries), np.inf)
    unsolved = np.arange(len(queries))
    scores = residuals @ points.T
    while len(unsolved):
        for k, own_scores in zip(unsolved, scores, strict=True):
            rows = np.union1d(supports[k], np.argpartition(own_scores, entering)[:entering])
            edges = points[rows] - queries[k]
            weights = nnls_weights(edges, lift)
            supports[k] = rows[weights > 0]
            residuals[k] = weights @ edges
        normals = residuals[unsolved]
        lengths = np.linalg.norm(normals, axis=1)
        scores = normals @ points.T
        gaps = np.vecdot(normals, queries[unsolved] + normals) - scores.min(axis=1)
        goes_on = (np.minimum(gaps, lengths**2) > 5e-13 * lift * lengths) & (
            lengths < distances[unsolved]
        )
        distances[unsolved] = lengths
        unsolved = unsolved[goes_on]
        scores = scores[goes_on]
    return residuals


def contains_by_delaunay(points, queries):
    return Delaunay(points[ConvexHull(points).vertices]).find_simplex(queries) >= 0


def contains_by_facets(points, queries):
    planes = ConvexHull(points).equations
    blocks = np.array_split(queries, 1 + len(queries) * len(planes) // 2**18)
    slack = 1e-13 * np.abs(planes[:, -1]).max()
    heights = [(block @ planes[:, :-1].T + planes[:, -1]).max(axis=1) for block in blocks]
    return np.concatenate(heights) <= slack
