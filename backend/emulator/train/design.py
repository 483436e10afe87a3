"""Where the emulator is trained: the prior box, and ever more densely the two posteriors.

A point is (omega_b, omega_dm, H0, z_re, Omega_k).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.stats import norm, qmc

Array = NDArray[Any]

NAMES = ("omega_b", "omega_dm", "H0", "z_re", "Omega_k")
LOW = np.array([0.005, 0.01, 40, 6, -0.3])
HIGH = np.array([0.1, 0.9, 100, 20, 0.3])
TRUTH = np.array([0.023, 0.127, 68, 16, 0])
RADIATION = 4.183e-5

# Centre and standard deviation of ln omega_b, ln omega_dm and the logarithm of the acoustic
# scale relative to TRUTH's. Each cloud is about twice as wide as the posterior that it is for;
# "annealing" bridges them to the box.
CLOUDS = {
    "annealing": ((0.023, 0.13, 0.0), (0.35, 0.55, 0.08)),
    "paper1": ((0.0224, 0.111, 0.0), (0.09, 0.2, 0.011)),
    "paper2": ((0.023, 0.127, 0.0), (0.012, 0.025, 0.0008)),
}
ROUND = ("box", "paper1", "paper2", "box", "paper1", "annealing", "box", "paper2", "paper1", "box")


def acoustic_scale(point: Array, equality: float = RADIATION) -> float:
    """Return the distance to last scattering over the sound horizon; NaN if there is none.

    The redshift of last scattering is Hu & Sugiyama's (1996) fit. In the sound horizon,
    equality stands for the density of radiation.
    """
    baryons, dark, hubble, _, curvature = point
    matter, h2 = baryons + dark, (hubble / 100) ** 2
    k = curvature * h2
    g1 = 0.0783 * baryons**-0.238 / (1 + 39.5 * baryons**0.763)
    g2 = 0.560 / (1 + 21.1 * baryons**1.81)
    last = 1 / (1 + 1048 * (1 + 0.00124 * baryons**-0.738) * (1 + g1 * matter**g2))
    x, w = np.polynomial.legendre.leggauss(32)
    x, w = (x + 1) / 2, w / 2

    root = np.sqrt(last) + (1 - np.sqrt(last)) * x  # of the scale factor
    a = root**2
    rate2 = RADIATION + matter * a + k * a**2 + (h2 - matter - k - RADIATION) * a**4
    if rate2.min() <= 0:
        return float("nan")
    distance = (1 - np.sqrt(last)) * np.sum(w * 2 * root / np.sqrt(rate2))
    angle = np.sqrt(abs(k)) * distance
    if k != 0:
        distance *= (np.sinh(angle) if k > 0 else np.sin(angle)) / angle
    a = last * x
    horizon = last * np.sum(w / np.sqrt(3 * (1 + 30496 * baryons * a) * (equality + matter * a)))
    return float(distance / horizon) if distance > 0 else float("nan")


def in_box(u: Array) -> Array:
    """Map the unit cube to the box, reaching a little past it and favouring small densities."""
    u = 1.04 * u - 0.02
    point: Array = LOW + (HIGH - LOW) * u
    point[:2] = (LOW[:2] ** 0.3 + (HIGH[:2] ** 0.3 - LOW[:2] ** 0.3) * u[:2]) ** (1 / 0.3)
    return point


def in_cloud(name: str, u: Array) -> Array | None:
    """Map the unit cube to a cloud, solving for the Omega_k that gives its acoustic scale."""
    centre, width = CLOUDS[name]
    z = norm.ppf(u[[0, 1, 4]]) * width
    hubble = 1 / (1 / 103 + (1 / 39 - 1 / 103) * u[2] ** 1.3)
    rest = [centre[0] * np.exp(z[0]), centre[1] * np.exp(z[1]), hubble, 5.6 + 14.8 * u[3]]
    wanted = acoustic_scale(TRUTH) * np.exp(centre[2] + z[2])

    def excess(curvature: float) -> float:
        return float(np.nan_to_num(acoustic_scale(np.array([*rest, curvature]))) - wanted)

    if excess(LOW[4]) * excess(HIGH[4]) > 0:
        return None
    return np.array([*rest, brentq(excess, LOW[4], HIGH[4])])


def region(name: str, seed: int) -> Iterator[Array]:
    for u in qmc.Sobol(5, seed=seed).random(4096):
        point = in_box(u) if name == "box" else in_cloud(name, u)
        if point is not None and np.isfinite(acoustic_scale(point)):
            yield point


def points() -> Iterator[tuple[str, Array]]:
    """Yield the training points and their regions, in an order that makes any prefix useful."""
    regions = {name: region(name, seed) for seed, name in enumerate(["box", *CLOUDS])}
    while True:
        for name in ROUND:
            yield name, next(regions[name])
