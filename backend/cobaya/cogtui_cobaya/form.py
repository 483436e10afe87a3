"""Finds the form in which each number of the tapes is blended, so that no wild tape spoils it.

Here a block has a row for each number and a column for each tape. The first tape is from near the
posterior. Others may be from anywhere in the prior, and hold anything.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .tape import Array

Mask = NDArray[np.bool_]

# A number is held to within WILD spreads of its median, so that a tiny weight on a huge value comes
# to little. That leaves room for a second mode, and with LEAST_SPREAD for ten times the median.
WILD, LEAST_SPREAD = 1e4, 1e-3
FEW = 0.25  # the share of the tapes, or of the checks, that may be exceptions
NEAR_TIE = 0.7  # a logarithm keeps its sign far from the tapes, so it wins at this ratio of errors


class Form(NamedTuple):
    """Each number is its centre plus its offsets; or, if it has a sign, sign × exp of that."""

    centre: Array
    offsets: Array
    signs: NDArray[np.int8]
    lively: Mask  # it differs among most of the tapes


def median(block: Array) -> Array:
    """Return each row's lower median, leaving out NaN, which sorts last."""
    counts = (~np.isnan(block)).sum(1)
    middle: Array = np.sort(block)[np.arange(len(block)), np.maximum(counts - 1, 0) // 2]
    return middle


def varies(block: Array) -> Mask:
    """A number that the first tape and most others lack is not defined near the posterior."""
    finite = np.isfinite(block)
    highest = block.max(1, where=finite, initial=-np.inf)
    lowest = block.min(1, where=finite, initial=np.inf)
    defined = finite[:, 0] | (2 * finite.sum(1) > block.shape[1])
    found: Mask = defined & ((lowest < highest) | ~finite[:, 0])
    return found


def centred(block: Array, signs: NDArray[np.int8]) -> Form:
    """Take offsets from the median, which also stands in for a NaN."""
    centre = median(block)
    offsets = block - centre[:, None]
    spread = median(np.abs(offsets))
    size = np.where(signs != 0, 1, np.abs(centre))  # a logarithm is relative already
    unit = np.maximum(spread, LEAST_SPREAD * size)
    limit = np.minimum(WILD * np.where(unit > 0, unit, 1), np.finfo(float).max)[:, None]
    offsets[np.isnan(offsets)] = 0
    return Form(centre, np.clip(offsets, -limit, limit, out=offsets), signs, spread > 0)


def misfit(offsets: Array, checks: Array) -> Array:
    """Sum the errors under the checks, but for the largest few, which a wild tape may cause."""
    errors = np.sort(np.abs(offsets @ checks.T))
    total: Array = errors[:, : len(checks) - int(FEW * len(checks))].sum(1)
    return total


def smoothest(block: Array, checks: Array) -> Form:
    """Take each varying number as it is, or as its logarithm, whichever does better in the checks.

    Each row of checks holds weights whose sum over the tapes would be zero for a perfect fit.
    """
    block = np.where(np.isfinite(block), block, np.nan)
    plain = centred(block, np.zeros(len(block), np.int8))
    sizes = block * np.sign(plain.centre)[:, None]
    crossed = sizes <= 0
    signed = np.flatnonzero(~crossed[:, 0] & (crossed.mean(1) <= FEW) & (plain.centre != 0))
    sizes, crossed = sizes[signed], crossed[signed]
    # Zero and the other sign have no logarithm. The least value that has one stands in for them.
    least = sizes.min(1, where=sizes > 0, initial=np.inf, keepdims=True)
    signs = np.sign(plain.centre[signed]).astype(np.int8)
    logged = centred(np.log(np.where(crossed, least, sizes)), signs)

    as_is = misfit(plain.offsets[signed], checks) / np.abs(plain.centre[signed])
    as_log = misfit(logged.offsets, checks)
    better = np.where(crossed.any(1), NEAR_TIE * as_is > as_log, as_is >= NEAR_TIE * as_log)
    rows = signed[better]
    plain.centre[rows], plain.offsets[rows] = logged.centre[better], logged.offsets[better]
    plain.signs[rows], plain.lively[rows] = logged.signs[better], logged.lively[better]
    return plain
