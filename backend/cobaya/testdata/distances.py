"""Made-up measurements of D_M/r_d and D_H/r_d, each good to 2%."""

from typing import Any

REDSHIFTS = [0.4, 0.9, 2.3]
ACROSS = [10.9, 21.2, 39.0]
ALONG = [24.2, 17.9, 8.7]
LIGHT = 299792.458  # km/s


def loglike(calibration: float, _self: Any) -> float:
    provider = _self.provider
    ruler = provider.get_param("rdrag") * calibration
    distances = provider.get_angular_diameter_distance(REDSHIFTS)
    across = [(1 + z) * d for z, d in zip(REDSHIFTS, distances, strict=True)]
    along = [LIGHT / rate for rate in provider.get_Hubble(REDSHIFTS)]
    pairs = zip(across + along, ACROSS + ALONG, strict=True)
    return float(-sum(((length / ruler / seen - 1) / 0.02) ** 2 for length, seen in pairs) / 2)
