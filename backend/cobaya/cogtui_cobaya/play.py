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
from .shelf import Shelf
from .tap import Read, duplicate, tap
from .tape import Array


class Unrecorded(LookupError):
    """A read that is not on the tapes."""


def floats(text: str) -> Array:
    return np.frombuffer(base64.b64decode(text), "<f8")


class Player:
    """A model whose fitted components never run."""

    def __init__(self, problem: Problem, plan: Info) -> None:
        self.model = problem.model
        self.fitted = [c for c in problem.components if c.get_name() in plan["fitted"]]
        self.shelf = Shelf()
        self.reel: Reel | None = None
        self.blended: tuple[str, str] | None = None  # the reel and the weights that made the row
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
        assert self.reel
        if key not in self.reel.tracks:
            raise Unrecorded(
                f"{self.running} calls {key.split()[0]} in a way that was not recorded"
            )
        return self.reel.value(key, self.row)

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
        """Take in tapes, and name those still missing. With none, make the reel if asked to."""
        self.blended = None
        names: list[str] = request["tapes"]
        sent = request.get("data") or {}
        missing = self.shelf.receive(names, {n: base64.b64decode(sent[n]) for n in sent})
        if request.get("make") and not missing:
            checks = floats(request.get("checks") or "").reshape(-1, len(names))
            self.shelf.make(request["load"], names, checks)
        return {"missing": missing}

    def play(self, request: Info) -> Info:
        if (reel := self.shelf.find(request["reel"])) is None:
            return {"logpost": -math.inf, "unloaded": True}
        self.reel = reel
        try:
            with np.errstate(all="ignore"):
                # A move in the likelihoods' own parameters leaves the theory as it is.
                if self.blended != (wanted := (request["reel"], request["weights"])):
                    self.row, self.blended = reel.blend(floats(request["weights"])), wanted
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
        if (reel := self.shelf.find(name)) is None:
            return {"excerpt": "", "unloaded": True}
        rows = reel.excerpt().astype("<f8")
        return {"excerpt": base64.b64encode(rows.tobytes()).decode()}

    def answer(self, request: Info) -> Info:
        self.reel = None  # so that the shelf can let go of it
        if "excerpt" in request:
            return self.excerpt(request["excerpt"])
        return self.load(request) if "load" in request else self.play(request)
