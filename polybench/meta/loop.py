"""The paper's meta-algorithms as one loop over the sides that move: a solver around a solver."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polybench.geometry.caratheodory import thin
from polybench.geometry.certificate import OffSimplexError, judge, on_simplex, relative_gap
from polybench.geometry.problem import (
    MAX_ITERATIONS,
    Floats,
    Hulls,
    Indices,
    Solution,
    Solver,
    Status,
    Weights,
    onto_simplex,
)
from polybench.geometry.scan import argmin, score
from polybench.meta.corrections import correct
from polybench.meta.exchange import Exchange, Subpolytope, steepest_descent
from polybench.meta.settings import OnStall, Stopping, size_and_exchange

MAX_TIGHTENINGS = 12


@dataclass(frozen=True)
class Accelerated:
    """`base` inside the robust meta-algorithm. A call's tolerance is η; `eps` defaults to it."""

    base: Solver
    eps: float | None = None
    warm: bool = False
    size: int | str | None = None
    exchange: int | str | None = None
    rule: Exchange = steepest_descent
    on_stall: OnStall = "tighten"
    stopping: Stopping = "absolute"

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        return _Loop(self, hulls, tol).run()


class _Trial(NamedTuple):
    """A subpolytope of each hull, and the nearest points that were found in them."""

    members: list[Indices]
    parts: Hulls
    weights: Weights
    points: list[Floats]
    residual: Floats
    square: float


def _trial(members: list[Indices], parts: Hulls, weights: Weights) -> _Trial:
    points = [w.dot(part) for w, part in zip(weights, parts, strict=True)]
    residual = points[0] if len(points) == 1 else points[0] - points[1]
    return _Trial(members, parts, weights, points, residual, residual.dot(residual))


class _Loop:
    def __init__(self, method: Accelerated, hulls: Hulls, eta: float) -> None:
        self.method, self.hulls, self.eta = method, hulls, eta
        self.d = hulls[0].shape[1]
        self.size, self.exchange = size_and_exchange(method.size, method.exchange, self.d)
        self.base = method.base
        if method.warm and hasattr(self.base, "for_warm_loop"):
            self.base = self.base.for_warm_loop(self.d)
        self.first_eps = self.eps = eta if method.eps is None else method.eps
        self.scores = [np.empty(len(hull)) for hull in hulls]
        self.shifts = self.corrections = self.tightenings = 0
        self.inner_iterations: int | None = None

    def run(self) -> Solution:
        current = self.solve([self.first_members(hull) for hull in self.hulls], None)  # Step 0
        corrected = False
        while violating := self.violating_sides(current):  # Step 1
            if self.shifts >= MAX_ITERATIONS:
                return self.finish(current, "max_iter", f"stopped after {self.shifts} shifts")
            shifted = self.shift(current, violating)
            if shifted.square < current.square:  # Step 2: the decay check
                current, corrected = shifted, False
                self.shifts += 1
            elif not corrected:  # Steps 3 and 4
                try:
                    current, corrected = self.correct(current, violating), True
                except OffSimplexError as error:
                    return self.finish(current, "inaccurate", f"in the base solver, {error}")
            elif self.method.on_stall == "stop":
                return self.finish(current, "stalled", "a second correction in one iteration")
            elif self.tightenings < MAX_TIGHTENINGS and self.last.status != "max_iter":
                current, corrected = self.tighten(current), False
            else:
                return self.finish(current, *self.explain_stall(shifted))
        return self.finish(current, "ok", None)

    def first_members(self, hull: Floats) -> Indices:
        """The first s rows. A hull that is small beside the other stays whole and never shifts."""
        small = len(hull) <= 4 * (self.d + 1) and 10 * len(hull) <= max(map(len, self.hulls))
        return np.arange(len(hull) if small else min(len(hull), self.size))

    def solve(self, members: list[Indices], start: Weights | None) -> _Trial:
        parts = tuple(h.take(rows, axis=0) for h, rows in zip(self.hulls, members, strict=True))
        self.last = self.base(parts, self.eps, start)
        if self.last.inner_iterations is not None:
            self.inner_iterations = (self.inner_iterations or 0) + self.last.inner_iterations
        return _trial(members, parts, self.last.weights)

    def violating_sides(self, trial: _Trial) -> list[int]:
        """Score every point, and list the hulls that fail the stopping rule."""
        violating = []
        for side, (hull, scores) in enumerate(zip(self.hulls, self.scores, strict=True)):
            point, direction = trial.points[side], -trial.residual if side else trial.residual
            score(hull, 0, point, direction, scores)
            worst = argmin(scores)
            gap = -scores[worst]
            if self.method.stopping == "relative" and gap > 0:
                # The worst row nearly always fails alone, which spares the lengths of the others.
                gap = relative_gap(hull[worst : worst + 1], point, direction)
                if gap <= self.eta:
                    gap = relative_gap(hull[scores < 0], point, direction)
            if not gap <= self.eta:
                violating.append(side)
        return violating

    def shift(self, trial: _Trial, violating: list[int]) -> _Trial:
        """Exchange points on each violating side, and solve the new subproblem."""
        members, start = list(trial.members), list(trial.weights)
        for side in violating:
            hull, rows, weights = self.hulls[side], members[side], start[side]
            if len(rows) == len(hull):
                continue
            if len(rows) > self.d + 1 and len(rows) - np.count_nonzero(weights) < self.exchange:
                weights = thin(trial.parts[side], weights)  # The index removal method
            staying, entering = self.method.rule(
                Subpolytope(hull, rows, weights, self.scores[side], self.exchange)
            )
            members[side] = np.concatenate((rows[staying], entering))
            if self.method.warm:
                kept = np.zeros(len(rows))
                kept[: len(staying)] = weights[staying]
                total = math.fsum(kept.tolist())
                start[side] = kept / total if total > 0 else onto_simplex(kept)
        return self.solve(members, tuple(start) if self.method.warm else None)

    def correct(self, trial: _Trial, violating: list[int]) -> _Trial:
        """The coefficient correction method: each violating side against the other's point."""
        self.corrections += 1
        for side in violating:
            weights = [on_simplex(w) for w in trial.weights]
            target = trial.points[1 - side] if len(weights) == 2 else np.zeros(self.d)
            weights[side] = correct(trial.parts[side], weights[side], target)
            trial = _trial(trial.members, trial.parts, tuple(weights))
        return trial

    def tighten(self, trial: _Trial) -> _Trial:
        self.eps /= 10
        self.tightenings += 1
        again = self.solve(trial.members, trial.weights if self.method.warm else None)
        return again if again.square <= trial.square else trial

    def explain_stall(self, last: _Trial) -> tuple[Status, str]:
        """Blame the base solver if its last answer misses even the first ε."""
        status, reason, _ = judge(last.parts, self.last, self.first_eps)
        if status != "ok":
            return status, f"the base solver failed on a subproblem ({reason})"
        return "stalled", f"the distance stopped falling, even with ε = {self.eps:.3g}"

    def finish(self, trial: _Trial, status: Status, message: str | None) -> Solution:
        weights = tuple(np.zeros(len(hull)) for hull in self.hulls)
        for dense, rows, shares in zip(weights, trial.members, trial.weights, strict=True):
            dense[rows] = shares
        if message is None and self.tightenings:
            message = f"ε was tightened to {self.eps:.3g}"
        return Solution(
            weights,
            status,
            message,
            outer_loops=self.shifts,
            inner_iterations=self.inner_iterations,
            corrections=self.corrections,
            tightenings=self.tightenings,
            final_eps=self.eps,
        )
