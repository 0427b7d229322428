"""The steps of traced solves, and their median over several instances."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

Step = dict[str, Any]


class Trace(NamedTuple):
    """One method's steps on one instance.

    `record` has the columns of a run's record that describe the instance and the method, its
    `status` and `message`, and the labels `tool`, `variant` and `method`. `hulls` are the points of
    the instance if they lie in a plane.
    """

    record: dict[str, Any]
    steps: list[Step]
    hulls: tuple[np.ndarray, ...] = ()

    @property
    def name(self) -> str:
        return self.record["method"]

    @property
    def status(self) -> str:
        return self.record["status"]


def median_of_best(trials: list[Trace], along: str, quantity: str) -> pd.DataFrame:
    """Return the median and the quartiles, over one method's trials, of the best value so far.

    A trial counts as infinite before its first step, and keeps its best value after its last.
    """
    steps = [pd.DataFrame(trial.steps, columns=[along, quantity]) for trial in trials]
    x = np.unique(np.concatenate([trial[along].to_numpy(float) for trial in steps]))
    best = [
        np.minimum.accumulate([np.inf, *trial[quantity]])[np.searchsorted(trial[along], x, "right")]
        for trial in steps
    ]
    low = np.quantile(best, 0.25, axis=0, method="lower")
    high = np.quantile(best, 0.75, axis=0, method="higher")
    curve = pd.DataFrame({"x": x, "value": np.median(best, axis=0), "low": low, "high": high})
    # A level tail would suggest that the typical trial takes as long as the slowest one.
    last_change = x[curve["value"].argmin()]
    typical_end = np.median([trial[along].iloc[-1] for trial in steps if len(trial)])
    return curve[curve["x"] <= max(last_change, typical_end)]
