"""Makes reels from plain values."""

import numpy as np

from cogtui_cobaya.blend import Reel
from cogtui_cobaya.tape import freeze, pack

KEY = "get_v 0"


def packed(tape):
    return pack({key: freeze(value) for key, value in tape.items()})


def reel_of(tapes, checks=()):
    return Reel([packed(tape) for tape in tapes], np.reshape(checks, (-1, len(tapes))))


def blend(values, weights, checks=(), key=KEY):
    reel = reel_of([{key: value} for value in values], checks)
    return reel.value(key, reel.blend(np.array(weights, float)))


def second_differences(near, tapes):
    """Return checks that a straight line through the first few tapes passes."""
    return np.diff(np.eye(tapes)[:near], 2, axis=0)
