"""A dear theory of a and b, each a unit Gaussian but for its habit, and a likelihood of it and of n."""

import numpy as np
from cobaya.likelihood import Likelihood
from cobaya.theory import Theory


class Pair(Theory):
    habit: str = ""
    length: int = 6

    def calculate(self, state, want_derived=True, a=0.0, b=0.0):
        first = (a * a - 16) / 4 if self.habit == "two peaks" else a
        second = b - 7 * (self.habit == "step" and a > 0.3)
        state["pair"] = np.tile([first, second], self.length + (self.habit == "resized" and a > 0))

    def get_pair(self):
        return self.current_state["pair"]

    def get_extra(self):
        return 0.0


class Reading(Likelihood):
    habit: str = ""

    def get_requirements(self):
        return {"pair": None, "extra": None}

    def logp(self, n=0.0, **_):
        if self.habit == "late read":
            n = (n * n - 16) / 4 + (self.provider.get_extra() if n > 0 else 0)
        return -float(np.mean(self.provider.get_pair() ** 2)) - n * n / 2
