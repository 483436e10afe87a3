"""Scores the fitted theory with the real likelihoods. It runs only in the understudy's process."""

from __future__ import annotations

import base64
import functools
import math
import types
from typing import Any

import numpy as np

from .blend import Reel
from .errors import explain
from .evaluate import derived_of
from .load import Info, Problem
from .record import outputs_key
from .tap import Read, duplicate, tap
from .tape import Array

REELS_KEPT = 4  # the fits that a preview has on trial, and the one being made


class Unrecorded(LookupError):
    """A read that is not on the tapes."""


def floats(text: str) -> Array:
    return np.frombuffer(base64.b64decode(text), "<f8")


class Player:
    """A model whose fitted components never run."""

    def __init__(self, problem: Problem, plan: Info) -> None:
        self.model = problem.model
        self.fitted = [c for c in problem.components if c.get_name() in plan["fitted"]]
        self.tapes: dict[str, bytes] = {}
        self.reels: dict[str, Reel] = {}  # the last is playing
        self.row: Array = np.empty(0)
        self.running = ""
        for component in problem.components:
            compute = component.check_cache_and_compute
            if component in self.fitted:
                compute = functools.partial(self.stand_in, component)
            component.check_cache_and_compute = functools.partial(self.run, component, compute)
        tap(self.model, self.relay)

    def run(self, component: Any, compute: Any, *args: Any, **kwargs: Any) -> Any:
        self.running = component.get_name()
        return compute(*args, **kwargs)

    def stand_in(self, component: Any, *_: Any, **__: Any) -> bool:
        component._current_state = self.value(outputs_key(component))
        return True

    def value(self, key: str) -> Any:
        reel = next(reversed(self.reels.values()))
        if key not in reel.tracks:
            raise Unrecorded(
                f"{self.running} calls {key.split()[0]} in a way that was not recorded"
            )
        return reel.value(key, self.row)

    def relay(self, read: Read) -> Any:
        if read.source not in self.fitted:
            return duplicate(read.answer())
        if (grid := read.grid()) is None:
            return self.value(read.key())
        theory = types.SimpleNamespace(
            current_state={}, log=read.source.log, get_Pk_grid=lambda **_: self.value(grid.key())
        )
        build = type(read.source.get_provider()).get_Pk_interpolator
        return build(theory, *read.args, **read.kwargs)

    def load(self, request: Info) -> Info:
        """Make a reel, or name the tapes that must be sent first."""
        sent = {name: base64.b64decode(data) for name, data in (request["data"] or {}).items()}
        names: list[str] = request["tapes"]
        self.tapes = {n: data for n, data in {**self.tapes, **sent}.items() if n in set(names)}
        if missing := [name for name in names if name not in self.tapes]:
            return {"missing": missing}
        checks = floats(request["checks"] or "").reshape(-1, len(names))
        self.reels = dict(list(self.reels.items())[1 - REELS_KEPT :])
        self.reels[request["load"]] = Reel([self.tapes[name] for name in names], checks)
        return {"missing": []}

    def play(self, request: Info) -> Info:
        if request["reel"] not in self.reels:
            return {"logpost": -math.inf, "unloaded": True}
        reel = self.reels[request["reel"]] = self.reels.pop(request["reel"])
        try:
            with np.errstate(all="ignore"):
                self.row = reel.blend(floats(request["weights"]))
                result = self.model.logposterior(
                    np.array(request["replay"]), cached=False, _no_check=True
                )
        except MemoryError:
            raise
        except Exception as error:  # noqa: BLE001 - a fitted theory can make a model raise anything
            if isinstance(error, Unrecorded):
                return {"logpost": math.nan, "why": str(error), "culprit": self.running}
            return {"logpost": -math.inf, "why": explain(error), "culprit": self.running}
        if not math.isfinite(result.logpost):
            return {"logpost": -math.inf}
        return {"logpost": float(result.logpost), "derived": derived_of(result)}

    def excerpt(self, name: str) -> Info:
        if name not in self.reels:
            return {"excerpt": "", "unloaded": True}
        rows = self.reels[name].excerpt.astype("<f8")
        return {"excerpt": base64.b64encode(rows.tobytes()).decode()}

    def answer(self, request: Info) -> Info:
        if "excerpt" in request:
            return self.excerpt(request["excerpt"])
        return self.load(request) if "load" in request else self.play(request)
