import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from reels import KEY, blend

from cogtui_cobaya.grid import family
from cogtui_cobaya.tape import freeze

POWER, CL = "get_Pk_grid 0", "get_unlensed_Cl 0"


def power(a, redshifts=22, wavenumbers=50):
    k, z = np.geomspace(1e-3, 5 + a, wavenumbers), np.linspace(0, 3, redshifts)
    return k, z, np.exp(a) * k ** (a - 1) / (1 + z[:, None] ** 2)


def spectra(a, ell):
    return {"ell": ell, "tt": np.exp(a) * (2 + np.sin(ell / 50)), "unit": 1.0}


def related(key, first, second):
    return family({key: freeze(first)}) == family({key: freeze(second)})


class GridTest(unittest.TestCase):
    def test_only_tracks_with_a_grid_may_change_size(self):
        self.assertTrue(related(POWER, power(0), power(1, 23, 60)))
        self.assertTrue(related(KEY, spectra(0, np.arange(9)), spectra(0, np.arange(12))))
        self.assertTrue(related(CL, {"tt": np.ones(9)}, {"tt": np.ones(12)}))
        self.assertFalse(related(POWER, power(0), power(0, 1)))
        self.assertFalse(related(CL, {"tt": np.ones(9)}, {"ee": np.ones(9)}))
        self.assertFalse(related(CL, np.ones((9, 2)), np.ones((9, 3))))
        for key in (KEY, "get_clusters 0"):
            self.assertFalse(related(key, np.ones(9), np.ones(12)))

    def test_power_goes_on_the_first_tapes_grid(self):
        k, z, got = blend([power(0), power(1, 23, 60)], [0.5, 0.5], key=POWER)
        assert_array_equal(k, power(0)[0])
        assert_array_equal(z, power(0)[1])
        assert_allclose(got, np.exp(0.5) * k**-0.5 / (1 + z[:, None] ** 2), rtol=1e-4)

    def test_redshifts_of_one_number_are_blended(self):
        k, z, values = power(0)
        got = blend([(k, z, values), (k, 2 * z, values)], [0, 1], key=POWER)
        assert_allclose(got[1], 2 * z)
        assert_allclose(got[2], values, rtol=1e-6)

    def test_power_that_cannot_be_interpolated_is_left_out(self):
        k, z, values = power(1, 23)
        tapes = [power(0), power(0.2), (k, z, values * np.nan), (k, z, -values), (0 * k, z, values)]
        got = blend([*tapes, *tapes[:2]], [0, 1, 1e-9, 1e-9, 1e-9, 0, 0], key=POWER)
        assert_allclose(got[2][0], np.exp(0.2) * got[0] ** -0.8, rtol=1e-4)

    def test_spectra_are_cut_or_extended(self):
        tapes = [spectra(a, np.arange(n)) for a, n in ((0, 300), (1, 250), (2, 350))]
        got, want = blend(tapes, [0, 0.5, 0.5]), spectra(1.5, np.arange(300))
        assert_array_equal(got["ell"], want["ell"], strict=True)
        assert_allclose(got["tt"], want["tt"], rtol=1e-6)
        bare = blend([tape["tt"] for tape in tapes], [0, 0.5, 0.5], key=CL)
        assert_allclose(bare, want["tt"], rtol=1e-6)

    def test_spectra_at_other_multipoles_are_interpolated(self):
        ell = np.linspace(2, 300, 80)
        got = blend([spectra(0, ell), spectra(1, np.linspace(2, 310, 90))], [0, 1])
        assert_allclose(got["tt"], spectra(1, ell)["tt"], rtol=1e-5)
