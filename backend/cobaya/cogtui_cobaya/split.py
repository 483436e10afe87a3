"""Times the model's components, and splits its parameters into fast and slow."""

from __future__ import annotations

import importlib
from typing import Any, Callable, Dict

from .load import Problem
from .start import Reference, is_valid, references

Timings = Callable[[], Dict[Any, float]]  # the seconds of each component, in the calls so far

ROUND_TRIP = 1e-4  # seconds that a call takes even when every component is cached
TIMED_POINTS = 2


def measure(problem: Problem, start: list[float], points: int) -> None:
    """Make calls to time near the start, and not on it, since a code may have its own cache."""
    random = importlib.import_module("numpy.random").default_rng(0)
    refs = references(problem)
    for _ in range(points):
        for reach in (1, 0.1, 1e-3, 0):
            point = random.normal(start, [reach * ref.width for ref in refs])
            if is_valid(problem, [reflect(ref, x) for ref, x in zip(refs, point)]):
                break


def reflect(ref: Reference, x: float) -> float:
    """Turn back a step across a limit, on which a start may well lie."""
    return float(2 * ref.low - x if x < ref.low else 2 * ref.high - x if x > ref.high else x)


def declared(problem: Problem) -> dict[Any, float]:
    speeds = {c: c.get_speed() for c in problem.components}
    slowest = min((speed for speed in speeds.values() if speed > 0), default=1)
    return {c: 1 / max(speed, slowest) for c, speed in speeds.items()}


def split(
    problem: Problem, start: list[float], timings: Timings, timed: bool
) -> tuple[list[str], float]:
    """Return the fast parameters, and the cost of a fast call with a slow one as the unit."""
    options, fast = problem.sampler_block()[1], problem.setup["fast"]
    points = options.get("measure_speeds", True)
    if fast is None and points:
        if not timed:
            measure(problem, start, TIMED_POINTS if points is True else int(points))
        seconds = timings()
    else:
        seconds = declared(problem)

    def cost(names: list[str]) -> float:
        return ROUND_TRIP + float(sum(seconds[c] for c in problem.touched(names)))

    if fast is None and options.get("blocking"):
        blocks, factors = problem.model.check_blocking(options["blocking"])
        quick = [block for block, factor in zip(blocks, factors) if factor > min(factors)]
        fast = [name for name in problem.names if any(name in block for block in quick)]
    if fast is None:
        order = sorted(problem.names, key=lambda name: cost([name]))
        gains = {n: cost([order[n]]) / cost(order[:n]) for n in range(1, len(order))}
        best = max(gains, key=lambda n: gains[n], default=0)
        fast = order[:best] if best and gains[best] >= 2 else []
    return fast, float(f"{cost(fast) / cost(problem.names):.1g}")
