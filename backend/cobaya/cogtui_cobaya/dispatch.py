"""Hands each request to the part that answers it."""

from __future__ import annotations

import os
import re
import sys

from .evaluate import Evaluator
from .load import Info, Lend, Problem
from .needs import borrow
from .play import Player
from .survey import sketch, survey, survey_with
from .understudy import Gone, Understudy

FOR_UNDERSTUDY = re.compile(rb'{"id": ?\d+, ?"(replay|load|excerpt)"')


class Dispatcher:
    """Builds the model, and answers requests about it."""

    def __init__(self, setup: Info, lend: Lend = None) -> None:
        self.problem = Problem(setup, lend)
        self.player = Player(self.problem, setup["plan"]) if "understudy" in setup else None
        self.evaluator: Evaluator | None = None
        self.understudy: Understudy | None = None
        # A model that is lent cannot be built again, should others' needs turn out to change it.
        self.offered: list[str] = [] if lend else setup.get("offered") or []
        kept = setup.get("needs") if not self.player else None
        self.borrowed = borrow(self.problem, [kept], kept=True) if kept else {}

    def answer(self, request: Info) -> Info:
        if self.player:
            return self.player.answer(request)
        if "sketch" in request:
            return sketch(self.problem)
        if "describe" in request and self.offered:
            return survey_with(self.problem, self.offered)
        if "describe" in request:
            return survey(self.problem, self.borrowed)
        self.evaluator = self.evaluator or Evaluator(self.problem, self.borrowed)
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
