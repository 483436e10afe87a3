"""Hands each request to the part that answers it."""

from __future__ import annotations

import os
import re
import sys

from .describe import describe
from .evaluate import Evaluator
from .keep import keep
from .load import Info, Lend, Problem
from .plan import Planner
from .play import Player
from .understudy import Gone, Understudy

FOR_UNDERSTUDY = re.compile(rb'{"id": ?\d+, ?"(replay|load|excerpt)"')


class Dispatcher:
    """Builds the model, and answers requests about it."""

    def __init__(self, setup: Info, lend: Lend = None) -> None:
        self.problem = Problem(setup, lend)
        self.player = Player(self.problem, setup["plan"]) if "understudy" in setup else None
        self.evaluator = None if self.player else Evaluator(self.problem)
        self.understudy: Understudy | None = None

    def answer(self, request: Info) -> Info:
        if self.player:
            return self.player.answer(request)
        assert self.evaluator
        if "describe" in request:
            planner = Planner(self.problem, self.evaluator.recorder)
            with planner.watching():
                description = describe(self.problem, planner.timings)
            description.update(planner.plan(description), scatter=planner.scatter())
            return {**description, **keep(self.problem)}
        return self.evaluator.evaluate(request["point"], request["slot"], "tape" in request)

    def forward(self, line: bytes) -> bytes | None:
        """Return the understudy's reply, if the request is for it. Neither is decoded here."""
        if self.player or not FOR_UNDERSTUDY.match(line):
            return None
        try:
            self.understudy = self.understudy or Understudy(self.problem.setup)
            return self.understudy.exchange(line)
        except Gone as error:
            print(error, file=sys.stderr, flush=True)
            os._exit(1)  # cogtui starts both anew, and asks again
