"""Times the model's components, and splits its parameters into fast and slow."""

from __future__ import annotations

import importlib
import math

from .errors import explain
from .load import Problem

ROUND_TRIP = 1e-4  # seconds that a call takes even when every component is cached
TIMED_POINTS = 2


def try_out(problem: Problem, points: int) -> None:
    """Evaluate the model near its reference point, to time it and to see that it works."""
    random = importlib.import_module("numpy.random").default_rng(0)
    widths = problem.model.parameterization.get_sampled_params_proposals()
    why, errors = "the likelihood is zero", 0
    for _ in range(200):
        point = problem.model.prior.reference(
            max_tries=1000,
            random_state=random,
            ignore_fixed=True,
            warn_if_no_ref=False,
            override_std=widths,
        )
        try:
            points -= problem.model.logposterior(point, cached=False).logpost > -math.inf
        except Exception as error:  # noqa: BLE001 - a model can raise anything
            why, errors = explain(error), errors + 1
        if points == 0:
            return
        if errors == 20:
            break
    raise ValueError(f"the model fails near its reference point: {why}")


def split(problem: Problem) -> tuple[list[str], float]:
    """Return the fast parameters, and the cost of a fast call with a slow one as the unit."""
    options = problem.sampler_block()[1]
    fast = problem.setup["fast"]
    if fast is None and options.get("measure_speeds", True):
        problem.model.set_timing_on(True)
        try_out(problem, 1 + TIMED_POINTS)  # the timers leave out the first
        seconds = {c: c.timer.get_time_avg() or 0.0 for c in problem.components}
    else:
        try_out(problem, 1)
        slowest = min((c.get_speed() for c in problem.components if c.get_speed() > 0), default=1)
        seconds = {c: 1 / max(c.get_speed(), slowest) for c in problem.components}

    def cost(names: list[str]) -> float:
        return ROUND_TRIP + float(sum(seconds[c] for c in problem.touched(names)))

    if fast is None and options.get("blocking"):
        least = min(factor for factor, _ in options["blocking"])
        quick = [block for factor, block in options["blocking"] if factor > least]
        fast = [name for name in problem.names if any(name in block for block in quick)]
    if fast is None:
        order = sorted(problem.names, key=lambda name: cost([name]))
        gains = {n: cost([order[n]]) / cost(order[:n]) for n in range(1, len(order))}
        best = max(gains, key=lambda n: gains[n], default=0)
        fast = order[:best] if best and gains[best] >= 2 else []
    return fast, float(f"{cost(fast) / cost(problem.names):.1g}")
