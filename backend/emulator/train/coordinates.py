"""The coordinates in which spectra are nearly polynomials; coordinates.go has the same."""

from __future__ import annotations

import numpy as np
from design import RADIATION, TRUTH, Array, acoustic_scale

FEATURES = ("baryons", "matter", "stretch", "hubble", "z_re", "tau", "curvature", "fraction")
LEAST_STRETCH, GREATEST_STRETCH = 0.1, 12.0


def stretch(point: Array) -> float:
    """Return the factor on l that moves the point's peaks to those of TRUTH."""
    equality = 1 / 24185  # as in the paper's l_d
    ratio = acoustic_scale(TRUTH, equality) / acoustic_scale(point, equality)
    return float(np.clip(ratio, LEAST_STRETCH, GREATEST_STRETCH))


def optical_depth(point: Array) -> float:
    """Return tau for a sudden reionisation, with helium's second at z = 3.5."""
    baryons, dark, hubble, z_re, curvature = point
    matter, h2 = baryons + dark, (hubble / 100) ** 2
    vacuum = h2 * (1 - curvature) - matter - RADIATION
    x, w = np.polynomial.legendre.leggauss(10)

    def column(z: float) -> float:
        span = np.sqrt(1 + z) - 1
        u = (1 + span * (x + 1) / 2) ** 2
        rate2 = u**2 * (u * (matter + RADIATION * u) + curvature * h2) + vacuum
        return float(span * np.sum(w * u**2.5 / np.sqrt(rate2)))

    helium = 0.24 / (3.9715 * 0.76)
    return float(0.069069 * 0.76 * baryons * ((1 + helium) * column(z_re) + helium * column(3.5)))


def features(point: Array) -> Array:
    """Return the quantities that FEATURES names."""
    baryons, dark, hubble, z_re, curvature = point
    matter = baryons + dark
    logs = np.log([baryons, matter, np.clip(stretch(point), 0.3, 4), hubble, z_re])
    return np.array([*logs, np.sqrt(optical_depth(point)), curvature, baryons / matter])


def position(multipole: Array, factor: float) -> Array:
    """Return the places of multipoles on the grid, whose knots are the whole numbers."""
    x = 2 + factor * (multipole - 2)
    place: Array = 1 + 12 * np.log(x / 2) + 640 * (x - 2) / (x + 6000)
    return place
