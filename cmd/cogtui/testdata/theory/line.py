"""A dear theory, a + b x at the places that are asked for, and measurements of 1 + 2 x with unit errors."""

from pathlib import Path

from cobaya.likelihood import Likelihood
from cobaya.theory import Theory

HERE = Path(__file__).parent


class Line(Theory):
    fussy: bool = False  # it gives something else when more is asked of it

    def initialize(self):
        self.places = set()
        offset = HERE / "offset"  # no digest covers it
        self.offset = float(offset.read_text()) if offset.exists() else 0

    def must_provide(self, **requirements):
        self.places.update((requirements.get("height") or {}).get("at", []))

    def get_can_provide_params(self):
        return ["total"]

    def calculate(self, state, want_derived=True, a=0.0, b=0.0):
        with open(HERE / "calls", "a") as calls:
            calls.write(".")
        offset = self.offset + self.fussy * len(self.places)
        state["heights"] = {x: a + b * x + offset for x in self.places}
        state["derived"] = {name: a + b for name in self.output_params}

    def get_height(self, x):
        return self.current_state["heights"][x]


class At0(Likelihood):
    at = 0

    def get_requirements(self):
        return {"height": {"at": [self.at]}}

    def logp(self, **_):
        return -((self.provider.get_height(self.at) - 1 - 2 * self.at) ** 2) / 2


class At1(At0):
    at = 1


class At2(At0):
    at = 2
