import unittest

import numpy as np
from numpy.testing import assert_allclose
from reels import KEY, reel_of

from cogtui_cobaya.excerpt import COLUMNS

X = np.array([0.0, -1, 1, -2, 2])


class ExcerptTest(unittest.TestCase):
    def test_a_small_tape_gives_all_that_is_read_and_varies(self):
        def tape(x):
            return {
                KEY: np.array([x / 3, 5, np.exp(x / 7)]),
                "outputs fitted": {"derived": {"unread": 11 * x}, "logp": 13 * x},
                "outputs theory": {"derived": {"unread": 17 * x}, "logp": None},
            }

        got = reel_of([tape(x) for x in X]).excerpt()
        assert_allclose(got, np.outer(X, [1 / 3, 1 / 7, 13]), atol=1e-14)

    def test_each_track_has_a_share_and_long_ones_more(self):
        sizes = {1: 1, 2: 30, 3: 3000}  # by the slope that marks the track
        tapes = [{f"get_{s} 0": np.full(n, s * x) for s, n in sizes.items()} for x in X]
        slopes = list(np.rint(reel_of(tapes).excerpt()[2]))
        self.assertEqual(len(slopes), COLUMNS - 1)  # 3000's two kinds of places share one
        self.assertTrue(1 == slopes.count(1) < slopes.count(2) < slopes.count(3))

    def test_columns_span_an_array_and_skip_what_one_tape_moves(self):
        slopes = np.append(np.arange(1.0, 101), np.zeros(900))
        got = reel_of([{KEY: slopes * x + (x == 2)} for x in X]).excerpt()[2]
        self.assertTrue(0 < got.min() < 5 and got.max() > 95)

    def test_a_long_array_shows_its_first_tens(self):
        got = reel_of([{KEY: np.arange(1.0, 2501) * x} for x in X]).excerpt()[2]
        self.assertTrue((got < 30).sum() >= 5 and got.max() > 2400)

    def test_a_long_list_of_numbers_gives_no_more(self):
        got = reel_of([{KEY: [x * i for i in range(1, 200)]} for x in X]).excerpt()
        self.assertEqual(got.shape, (len(X), COLUMNS))

    def test_one_tape_gives_no_columns(self):
        self.assertEqual(reel_of([{KEY: np.ones(3)}]).excerpt().shape, (1, 0))
