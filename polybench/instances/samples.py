"""Real points: patches of two images from Matplotlib's sample data."""

import math
from functools import cache

import numpy as np
from numpy.random import Generator

from polybench.geometry.problem import Floats


@cache
def _image(name: str) -> Floats:
    """Return an image by row, column and channel, centred and scaled to lie in [-1, 1]."""
    from matplotlib.cbook import get_sample_data
    from matplotlib.image import imread

    path = get_sample_data(name, asfileobj=False)
    if name.endswith(".npz"):
        with np.load(path) as arrays:
            values = arrays["elevation"][:, :, None].astype(np.float64)
    else:
        values = imread(path).astype(np.float64)
    values -= values.mean()
    return values / np.abs(values).max()


def patches(name: str, rng: Generator, n: int, d: int, sign: float) -> Floats:
    """Draw n square patches of d values, shifted to distance 1 along the first axis."""
    image = _image(name)
    height, width, channels = image.shape
    side = math.ceil(math.sqrt(d / channels))
    rows, columns = rng.integers(0, (height - side + 1, width - side + 1), (n, 2)).T
    offsets = np.arange(image.size).reshape(image.shape)[:side, :side].ravel()[:d]
    points = image.ravel()[((rows * width + columns) * channels)[:, None] + offsets]
    points[:, 0] += sign * (1 - (sign * points[:, 0]).min())
    return points
