"""Hands each request to the part that answers it."""

from __future__ import annotations

from .describe import describe
from .evaluate import Evaluator
from .load import Info, Problem


class Dispatcher:
    """Builds the model, and answers requests about it."""

    def __init__(self, setup: Info) -> None:
        self.problem = Problem(setup)
        self.evaluator = Evaluator(self.problem)

    def answer(self, request: Info) -> Info:
        if "describe" in request:
            return describe(self.problem)
        return self.evaluator.evaluate(request["point"], request["slot"])
