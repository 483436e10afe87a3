"""A made-up theory, and likelihoods with awkward habits. Each measures a sum of parameters."""

# ruff: noqa: RUF012 - Cobaya takes its options from class attributes

import functools

import numpy as np
from cobaya.likelihood import Likelihood
from cobaya.theories.cosmo import BoltzmannBase

REDSHIFTS = np.array([0.0, 0.5, 1.0, 2.0])
ELL = np.arange(300)


class Results:
    def __init__(self, a):
        self.a = a


class Made(BoltzmannBase):
    params = {"a": None, "b": None, "twice": {"derived": True}}
    speed = 1
    extra_args = {}

    def calculate(self, state, want_derived=True, a=0.0, b=0.0):
        k = np.geomspace(0.01, 10 + a, 200 + int(50 * abs(b)))  # a grid of its own each time
        power = np.exp(a) * k**b / (1 + REDSHIFTS[:, None]) ** 2
        state["Pk_grid", False, "delta_tot", "delta_tot"] = (k, REDSHIFTS, power)
        tt, ee = ELL * np.exp(a - b), ELL * (2 + np.tanh(b))
        state["Cl"] = {"ell": ELL, "tt": tt, "ee": ee, "te": np.sin(ELL + a) * np.sqrt(tt * ee)}
        state["rate"], state["results"] = np.sinh(b), Results(a)
        state["derived"] = {"twice": 2 * a}

    def get_Cl(self, ell_factor=False, units="FIRASmuK2"):
        return self.current_state["Cl"]  # no copy

    def get_rate(self, z=0.0):
        return self.current_state["rate"] * (1 + z)

    def get_CAMBdata(self):
        return self.current_state["results"]


class Measurement(Likelihood):
    """Finds 0.2 ± 0.1."""

    speed = 100
    needs = {}

    def get_requirements(self):
        return {name: options and dict(options) for name, options in self.needs.items()}

    def logp(self, _derived=None, **params):
        return -(((self.measure(**params) - 0.2) / 0.1) ** 2) / 2


class Power(Measurement):
    """a + b + n"""

    params = {"n": None}
    needs = {"Pk_interpolator": {"z": REDSHIFTS, "k_max": 5, "nonlinear": False}}

    def measure(self, n):
        power = self.provider.get_Pk_interpolator(nonlinear=False, extrap_kmax=50)
        return float(power.logP(0.5, np.e).item()) + 2 * np.log(1.5) + n


class Editor(Measurement):
    """a - b + m"""

    params = {"m": None}
    needs = {"Cl": {"tt": 299}}

    def measure(self, m):
        spectra = self.provider.get_Cl()
        spectra["tt"] *= np.exp(m)
        return np.float32(np.log(spectra.pop("tt")[spectra["ell"][100]] / 100))


PROVIDER = None


@functools.lru_cache(None)
def remembered(b):
    return np.arcsinh(PROVIDER.get_rate())


class Hoarder(Measurement):
    """b + m, through a cache that every instance shares"""

    params = {"m": None}
    needs = {"rate": None, "b": None}

    def measure(self, m, b):
        global PROVIDER
        PROVIDER = self.provider
        return remembered(b) + m


class Derived(Measurement):
    """2a - n"""

    params = {"n": None}
    needs = {"twice": None}

    def measure(self, n, **_):
        return self.provider.get_param("twice") - n


class Opaque(Measurement):
    """a"""

    needs = {"CAMBdata": None}

    def measure(self):
        return self.provider.get_CAMBdata().a


class Restless(Measurement):
    """b, at a redshift that moves"""

    needs = {"rate": None, "a": None}

    def measure(self, a):
        z = 1 + a / 10
        return np.arcsinh(self.provider.get_rate(z) / (1 + z))


class Intruder(Measurement):
    """a, from the theory itself and not through the provider"""

    needs = {"rate": None}

    def measure(self):
        return self.provider.requirement_providers["rate"].current_state["results"].a
