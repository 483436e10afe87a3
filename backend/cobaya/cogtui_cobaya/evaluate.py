"""Evaluates the model, and keeps each slot's slow results at hand."""

from __future__ import annotations

import base64
import math
from typing import Any

from .load import Info, Problem, scalar
from .record import Recorder
from .tap import Read


def derived_of(result: Any) -> list[float]:
    """Return the model's derived parameters, then each likelihood's χ², then their sum."""
    chi2 = [-2 * float(loglike) for loglike in result.loglikes]
    return [*map(scalar, result.derived), *chi2, sum(chi2)]


class Evaluator:
    """Answers the calls of one chain."""

    def __init__(self, problem: Problem, borrowed: dict[str, Read]) -> None:
        self.model, self.plan = problem.model, problem.setup.get("plan")
        self.family = problem.setup.get("family", "")
        self.recorder = Recorder(self.model, borrowed)
        self.model.set_cache_size(3)  # one result for each slot, and a new one
        self.slots: dict[int, list[tuple[Any, Info]]] = {}
        fast = problem.touched(problem.setup["fast"] or [])
        self.slow = [c for c in problem.touched(problem.names) if c not in fast]

    def evaluate(self, point: list[float], slot: int, taped: bool) -> Info:
        # Cobaya forgets the least recently used result, which after a few rejected proposals
        # would be the one at the chain's own point.
        for kept in self.slots.values():
            for component, state in kept:
                others = [other for other in component._states if other is not state]
                component._states.clear()
                component._states.extend([state, *others[:2]])
        before = [state for component in self.slow for state in component._states]
        self.recorder.heard = [] if taped else None
        result = self.model.logposterior(point, cached=True)
        now = [(c, c._states[0]) for c in self.slow if c._states]
        slow = any(all(state is not old for old in before) for _, state in now)
        logpost = float(result.logpost)
        reply: Info = {"logpost": logpost, "slow": slow if self.slow else None}
        if logpost > -math.inf:
            self.slots[slot] = now
            reply["derived"] = derived_of(result)
            if taped and self.plan and (tape := self.recorder.tape(self.plan, self.family)):
                reply["tape"] = base64.b64encode(tape).decode()
        elif result.logprior == -math.inf:
            reply["slow"] = False  # Cobaya stops at a prior's wall, before any component
        elif not slow:
            reply["slow"] = None  # a component that gave up leaves no result to count
        return reply
