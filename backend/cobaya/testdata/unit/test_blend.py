import tracemalloc
import unittest
from unittest import mock

import numpy as np
from numpy.testing import assert_allclose
from reels import KEY, blend, packed, reel_of, second_differences

from cogtui_cobaya import shelf
from cogtui_cobaya.blend import Reel
from cogtui_cobaya.tape import perishable

X = np.linspace(0, 1, 9)
MIDDLE = [0.5, 0, 0, 0, 0, 0, 0, 0, 0.5]


def curves(x):
    return np.array([1 + x, np.exp(2 * x), -np.exp(x), x - 0.4, 7])


def spectra(x):
    tt, ee = np.exp(x) * np.arange(400), np.exp(3 * x) * np.arange(400)
    return {"te": (x - 0.3) * np.sqrt(tt * ee), "tt": tt, "ee": ee}


class BlendTest(unittest.TestCase):
    def test_each_number_takes_its_smoothest_form(self):
        got = blend(map(curves, X), MIDDLE, second_differences(9, 9))
        assert_allclose(got, curves(0.5), rtol=1e-12)

    def test_te_is_blended_as_a_correlation_across_blocks(self):
        with mock.patch("cogtui_cobaya.blend.BLOCK", 9 * 70):
            got = blend(map(spectra, X), MIDDLE, second_differences(9, 9))
        for name, want in spectra(0.5).items():
            assert_allclose(got[name], want, rtol=1e-5)

    def test_perishable_tapes_last_as_long_as_they_are_needed(self):
        def tape(x):
            tt = np.exp(x) * np.arange(1, 5000)
            return packed({"get_a 0": x * tt, KEY: {"tt": tt, "ee": 2 * tt, "te": x * tt}})

        with mock.patch("cogtui_cobaya.blend.BLOCK", 9 * 700):
            reels = [Reel([f(tape(x)) for x in X], np.empty((0, 9))) for f in (bytes, perishable)]
        assert_allclose(*(reel.blend(np.array(MIDDLE)) for reel in reels), rtol=0)

    def test_a_wild_tape_with_a_tiny_weight_does_no_harm(self):
        checks = [*second_differences(9, 10), [0] * 8 + [1, -1]]  # the last leaves out the wild one
        for wild in (1e30, -1e300, 1e-300, 0, -1, np.inf, -np.inf, np.nan):
            with self.subTest(wild):
                got = blend([*map(curves, X), np.full(5, float(wild))], [*MIDDLE, 1e-9], checks)
                assert_allclose(got, curves(0.5), rtol=1e-4)
                odd = {name: np.full(400, float(wild)) for name in ("te", "tt", "ee")}
                got = blend([*map(spectra, X), odd], [*MIDDLE, 1e-9], checks)
                assert_allclose(got["te"], spectra(0.5)["te"], rtol=1e-4, atol=1e-4)

    def test_far_tapes_cost_no_precision_in_a_large_reel(self):
        values = [np.full(100, v) for v in (*(1e-6 * X - 5e-7), *np.linspace(1, 1e6, 3))]
        with mock.patch("cogtui_cobaya.blend.DOUBLE_UP_TO", 0):
            assert_allclose(blend(values, np.eye(12)[2]), -2.5e-7, rtol=1e-6)

    def test_a_far_tape_plays_as_it_was(self):
        values = [*(1 + X / 1000), 3.0]
        self.assertAlmostEqual(blend(values, np.eye(10)[9], second_differences(9, 10)), 3)

    def test_a_number_that_crosses_zero_nearby_is_not_logged(self):
        for checks in ((), second_differences(9, 9)):
            self.assertAlmostEqual(blend(0.9 - X, np.eye(9)[8], checks), -0.1)

    def test_what_is_never_a_number_stays_so(self):
        got = blend([np.array([np.nan, -np.inf, x]) for x in X], MIDDLE)
        assert_allclose(got, [np.nan, -np.inf, 0.5])

    def test_tapes_without_a_common_grid_are_refused(self):
        with self.assertRaises(ValueError):
            reel_of([{KEY: np.ones(3)}, {KEY: np.ones(4)}])

    def test_a_reel_is_made_without_a_copy_in_double_precision(self):
        tapes = [packed({KEY: np.linspace(1, 2 + i, 100_000)}) for i in range(100)]
        size = sum(map(len, tapes))
        tracemalloc.start()
        self.addCleanup(tracemalloc.stop)
        reel = Reel(tapes, second_differences(100, 100))
        self.assertLess(tracemalloc.get_traced_memory()[1], 2 * size)
        self.assertLess(reel.nbytes, 1.1 * size)


class ShelfTest(unittest.TestCase):
    def setUp(self):
        self.shelf = shelf.Shelf()
        self.addCleanup(lambda: [slot.close() for slot in self.shelf.slots.values()])

    def load(self, reel, names):
        missing = self.shelf.receive(names, {})
        for name in missing:
            self.shelf.receive(names, {name: packed({KEY: np.full(1000, float(ord(name)))})})
        self.shelf.make(reel, names, np.empty((0, len(names))))
        return missing

    def test_small_tapes_are_sent_once(self):
        self.assertEqual(self.load("1", ["a", "b", "a"]), ["a", "b"])
        self.assertEqual(self.load("2", ["b", "c"]), ["c"])
        self.assertEqual(list(self.shelf.tapes), ["b", "c"])

    def test_the_least_recently_used_reel_goes(self):
        for name in "12345":
            self.load(name, ["a", "b"])
            self.shelf.find("1")
        self.assertEqual(sorted(self.shelf.slots), list("1345"))

    def in_memory(self):
        return [name for name, slot in self.shelf.slots.items() if slot.reel]

    @mock.patch.multiple(shelf, REEL_BYTES=5000, TAPE_BYTES=5000)
    def test_large_reels_take_turns_in_memory(self):
        self.load("1", ["a", "b"])
        self.assertEqual(self.load("2", ["b", "c"]), ["b", "c"])
        self.assertEqual((self.in_memory(), self.shelf.tapes), (["2"], {}))
        for name, first in ("1a", "2b", "1a"):
            assert_allclose(self.shelf.find(name).blend(np.array([1.0, 0])), ord(first))
            self.assertEqual(self.in_memory(), [name])

    @mock.patch.multiple(shelf, REEL_BYTES=5000)
    def test_a_full_disk_only_loses_a_reel(self):
        with mock.patch("tempfile.TemporaryFile", side_effect=OSError):
            self.load("1", ["a", "b"])
            self.load("2", ["a", "b"])
        self.assertIsNone(self.shelf.find("1"))
        self.load("1", ["a", "b"])
        self.assertIsNotNone(self.shelf.find("1"))
