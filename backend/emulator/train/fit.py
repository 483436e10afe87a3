"""Fit the emulator to the runs that collect.py saved.

Usage: python fit.py FOLDER WEIGHTS

It first prints the errors of a fit that leaves out every seventh run, on those runs.
"""

from __future__ import annotations

import itertools
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from collect import LMAX, TILTS
from coordinates import FEATURES, GREATEST_STRETCH, features, optical_depth, position, stretch
from design import Array
from scipy.interpolate import CubicSpline

MULTIPOLES = np.arange(2.0, LMAX + 1)
KNOTS = int(position(MULTIPOLES, GREATEST_STRETCH)[-1]) + 3
# The sizes of 1, n_s - 1 and its square, by which the principal components weigh the three parts.
PART_SIZES = np.array([1, 0.1, 0.01])
# The features that the early universe knows of. Past the first peak the others matter little.
EARLY = ("baryons", "matter", "fraction")
TAIL_SLOPE = 0.03  # of ln D_l, for each knot


@dataclass
class Run:
    region: str
    features: Array
    stretch: float
    parts: Array  # ln(D_l / A_s) + 2 tau, as a quadratic in n_s - 1
    gridded: Array  # the same on the grid; NaN past LMAX


@dataclass
class Recipe:
    """One polynomial: where it holds, what it learns from, and its terms."""

    weights: dict[str, float]  # of each region's runs
    terms: list[tuple[str, int]]  # all products of these features up to this degree
    ridge: float
    late: float  # the factor on the ridge, past the first peak, for terms that are not EARLY
    components: int
    # It alone gives the spectrum within one of these radii, in ln omega_b, ln omega_m and
    # ln stretch, of the centre, and fades out by two.
    radii: tuple[float, float, float] = (np.inf, np.inf, np.inf)
    centre: tuple[float, float, float] = (0, 0, 0)


RECIPES = [
    Recipe(
        weights={"box": 1, "annealing": 2, "paper1": 0.7, "paper2": 0.3},
        terms=[("baryons matter", 7), ("baryons matter stretch hubble tau curvature fraction", 3)],
        ridge=3e-3,
        late=100,
        components=48,
    ),
    Recipe(
        weights={"annealing": 0.1, "paper1": 1, "paper2": 1},
        terms=[
            ("baryons matter", 5),
            ("baryons matter stretch hubble z_re", 3),
            ("hubble z_re", 5),
        ],
        ridge=3e-3,
        late=10,
        components=32,
        radii=(0.25, 0.45, 0.035),
        centre=(np.log(0.0225), np.log(0.137), 0),
    ),
]


def load(path: Path) -> Run | None:
    """Return a saved run, unless CAMB failed or left a spike."""
    saved = np.load(path)
    if "error" in saved:
        return None
    point = saved["point"]
    tau = optical_depth(point)
    # The offset mends CAMB's interpolation in l, best at the amplitude that the sky has, and only
    # for spectra like the sky's.
    shapes, offset = saved["shapes"][1:4, 2:], saved["offset"][2:] / (18.5 * np.exp(2 * tau))
    if np.all(np.abs(offset) < 0.01 * shapes[1]):
        shapes = shapes + offset
    if not np.all(shapes > 0):
        return None
    low, middle, high = np.log(shapes)
    step = TILTS[3] - TILTS[2]
    parts = np.array(
        [middle + 2 * tau, (high - low) / (2 * step), (high + low - 2 * middle) / (2 * step**2)]
    )
    place, knots = position(MULTIPOLES, stretch(point)), np.arange(KNOTS)
    gridded = CubicSpline(place, parts, axis=1)(knots)
    # Interpolation at LMAX needs two knots beyond it, and the spline's last piece is too short.
    near, beyond = place > place[-1] - 4, knots > place[-1]
    ending = np.polynomial.polynomial.polyfit(place[near] - place[-1], parts[:, near].T, 3)
    gridded[:, beyond] = np.polynomial.polynomial.polyval(knots[beyond] - place[-1], ending)
    gridded[:, knots > place[-1] + 2] = np.nan
    return Run(str(saved["region"]), features(point), stretch(point), parts, gridded)


def exponents(terms: list[tuple[str, int]]) -> Array:
    rows = {
        tuple(product.count(name) for name in FEATURES)
        for names, degree in terms
        for size in range(degree + 1)
        for product in itertools.combinations_with_replacement(names.split(), size)
    }
    return np.array(sorted(rows))


def distance(recipe: Recipe, at: Array) -> Array:
    found: Array = np.linalg.norm((at[..., :3] - recipe.centre) / recipe.radii, axis=-1)
    return found


class Polynomial:
    """The grid's values as principal components, each a polynomial in the features."""

    def __init__(self, recipe: Recipe, runs: list[Run]) -> None:
        self.recipe = recipe
        runs = [r for r in runs if r.region in recipe.weights and distance(recipe, r.features) < 3]
        at = np.array([run.features for run in runs])
        self.least, self.greatest = at.min(axis=0), at.max(axis=0)
        self.exponents = exponents(recipe.terms)
        design = self.monomials(at)
        values = np.array([run.gridded for run in runs])
        weights = np.array([recipe.weights[run.region] for run in runs])

        # Refit with less weight on the runs that fit far worse than is usual.
        trust = np.ones(len(runs))
        for _ in range(3):
            coefficients = self.regress(design, values, weights * trust)
            error = np.sqrt(np.nanmean((design @ coefficients[:, 0] - values[:, 0]) ** 2, axis=1))
            trust = np.minimum(1, 2 * np.median(error) / error)

        # The components are those of the fitted values, which have no gaps.
        flat = coefficients.reshape(len(self.exponents), -1)
        sizes = np.repeat(PART_SIZES, KNOTS)
        self.mean = design.mean(axis=0) @ flat
        flat[0] -= self.mean  # the first monomial is 1
        seen = np.isfinite(values).mean(axis=0).ravel()
        sizes = sizes * np.maximum(np.sqrt(seen), 0.02)
        fitted = (weights[:, None] * design) @ flat * sizes
        axes = np.linalg.svd(fitted, full_matrices=False)[2][: recipe.components]
        self.coefficients, self.components = flat * sizes @ axes.T, axes / sizes

    def monomials(self, at: Array) -> Array:
        scaled = (2 * at - self.least - self.greatest) / (self.greatest - self.least)
        products: Array = np.prod(scaled[..., None, :] ** self.exponents, axis=-1)
        return products

    def regress(self, design: Array, values: Array, weights: Array) -> Array:
        """Return a ridge regression for each knot, on the runs that reach it."""
        degree = self.exponents.sum(axis=1)
        late = self.exponents[:, [name not in EARLY for name in FEATURES]].any(axis=1)
        coefficients = np.zeros((design.shape[1], *values.shape[1:]))
        for knot in range(KNOTS):
            rows = np.isfinite(values[:, 0, knot])
            # Few runs reach far into the damping tail. There the guess is the knot before, the
            # data may move it less, and past the last of them it only falls.
            sparse = rows.mean() < 0.5
            guess = coefficients[:, :, knot - 1] * sparse
            if rows.sum() < 3:
                coefficients[:, :, knot] = guess
                coefficients[0, 0, knot] -= TAIL_SLOPE
                continue
            ridge = self.recipe.ridge * degree / rows.mean() ** 1.5
            ridge = ridge * np.where(late, np.interp(knot, [70, 130], [1, self.recipe.late]), 1)
            weighted = design[rows].T * weights[rows] ** 2
            coefficients[:, :, knot] = guess + np.linalg.solve(
                weighted @ design[rows] + np.diag(ridge**2),
                weighted @ (values[rows, :, knot] - design[rows] @ guess),
            )
        return coefficients

    def __call__(self, at: Array) -> Array:
        flat: Array = self.mean + self.monomials(at) @ self.coefficients @ self.components
        return flat.reshape(3, KNOTS)

    def numbers(self) -> Array:
        """Return the polynomial as weights.go reads it."""
        fields = [self.coefficients.shape, self.recipe.centre, self.recipe.radii]
        arrays = [self.least, self.greatest, self.exponents, self.coefficients]
        return np.concatenate([np.ravel(a) for a in [*fields, *arrays, self.mean, self.components]])


def predict(polynomials: list[Polynomial], run: Run) -> Array:
    """Return the run's parts, each polynomial taking over from the last within its radii."""
    gridded = np.zeros((3, KNOTS))
    for polynomial in polynomials:
        t = np.clip(2 - distance(polynomial.recipe, run.features), 0, 1)
        if t > 0:
            gridded += t**3 * (10 - 15 * t + 6 * t**2) * (polynomial(run.features) - gridded)
    parts: Array = CubicSpline(np.arange(KNOTS), gridded, axis=1)(position(MULTIPOLES, run.stretch))
    return parts


def cross_validate(runs: list[Run], recipes: list[Recipe]) -> None:
    # Seven is prime to the length of the design's round, so every region is sampled.
    kept = [run for index, run in enumerate(runs) if index % 7]
    polynomials = [Polynomial(recipe, kept) for recipe in recipes]
    print("region     runs  rms error in ln D_l: median   90%  worst")
    for region in recipes[0].weights:
        errors = [
            np.sqrt(np.mean((predict(polynomials, run)[0] - run.parts[0]) ** 2))
            for run in runs[::7]
            if run.region == region
        ]
        print(f"{region:10} {len(errors):4} {'':19}", *np.quantile(errors, [0.5, 0.9, 1]).round(5))


def main(folder: Path, weights: Path) -> None:
    paths = sorted(folder.glob("*.npz"))
    runs = [run for path in paths if (run := load(path))]
    print(f"{len(runs)} of {len(paths)} runs are usable")
    cross_validate(runs, RECIPES)
    header = np.array([len(RECIPES), len(FEATURES), KNOTS])
    numbers = [Polynomial(recipe, runs).numbers() for recipe in RECIPES]
    weights.write_bytes(np.concatenate([header, *numbers]).astype("<f4").tobytes())


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
