"""Time fifty queries on real embeddings: `Hull.nearest` beside column generation in NumPy.

    python benchmarks/embeddings.py VECTORS.npy [MORE.npy ...]

Each file holds one vector in each row. For example, save the matrix of token embeddings from the
model sentence-transformers/all-MiniLM-L6-v2, or the model's output for your own sentences. The
vectors are shuffled and scaled to unit length. Fifty are the queries, and others are the hull.
"""

import sys
from functools import partial

import numpy as np
from simple import by_column_generation
from threadpoolctl import threadpool_limits
from timing import ratio

from polybench import Hull

QUERIES = 50


def gain(points, queries, dtype):
    """Return the time of the rival at its best setting, divided by ours."""
    given = points.astype(dtype)
    exact = given.astype(float)  # The rival needs doubles, and gets them for nothing.

    def ours():
        return Hull(given).nearest(queries)

    rivals = [partial(by_column_generation, exact, queries, entering) for entering in (24, 32, 48)]
    assert np.allclose(ours().distance, np.linalg.norm(rivals[0](), axis=1), rtol=0, atol=1e-10)
    return min(ratio(rival, ours, 3) for rival in rivals)


if __name__ == "__main__":
    threadpool_limits(1)
    print("polybench is this many times as fast, on float64 and on float32")
    for path in sys.argv[1:]:
        vectors = np.random.default_rng(1).permutation(np.load(path))[: 20_000 + QUERIES]
        vectors = vectors / np.linalg.norm(vectors.astype(float), axis=1, keepdims=True)
        for count in 2000, len(vectors) - QUERIES:
            problem = vectors[QUERIES : QUERIES + count], vectors[:QUERIES]
            gains = ", ".join(f"{gain(*problem, dtype):.2f}" for dtype in ("f8", "f4"))
            print(f"  {path}, d = {vectors.shape[1]}, ℓ = {count}: {gains}")
