"""A theory with a habit, and a likelihood that reads it."""

import time
import types

import numpy as np
from cobaya.likelihood import Likelihood
from cobaya.theory import Theory


class Toy(Theory):
    habit: str = ""
    calls = 0

    def calculate(self, state, want_derived=True, a=0.0):
        self.calls += 1
        if self.habit == "sleeps":
            time.sleep(0.21)
        size = 5 + self.calls * (self.habit in ("grows", "lmax"))
        values = np.full(size, a + self.calls * (self.habit == "drifts"))
        state["v"] = {"tt": values, **({"ell": np.arange(size)} if self.habit == "lmax" else {})}

    def get_v(self):
        return self.current_state["v"]


class Reader(Likelihood):
    def get_requirements(self):
        return {"v": None}

    def logp(self, n=0.0, **_):
        return -(self.provider.get_v()["tt"][0] ** 2 + n**2) / 2


class Wrapper(Theory):
    """Reads numbers, and hands on an object."""

    def get_requirements(self):
        return {"v": None}

    def calculate(self, state, want_derived=True, **_):
        state["box"] = types.SimpleNamespace(value=self.provider.get_v()["tt"][0])

    def get_box(self):
        return self.current_state["box"]


class Unwrapper(Likelihood):
    def get_requirements(self):
        return {"box": None}

    def logp(self, n=0.0, **_):
        return -(self.provider.get_box().value ** 2 + n**2) / 2
