"""Integrates the file's prior block, which Cobaya does not normalise. It calls no theory.

The integral is over the parameters that the block reads, by importance sampling. Sobol's points in
their own priors serve for a cut. Where the block is much narrower than those priors, a mixture of
Gaussians closes in on it, each about one of the heaviest draws of the round before.
"""

from __future__ import annotations

import importlib
import math
import time
from typing import Any

from .load import Problem

BATCH, BATCHES = 1024, 8  # the scatter between batches gives the error
HEAVIEST = 128  # draws that shape the next mixture; a batch worth so many equal ones is good enough
MOST_ROUNDS = 20  # each narrows the mixture's volume several times
MOST_BLIND = 64  # batches that may be drawn in search of where the block is not zero
FROM_PRIOR = 128  # draws of each batch, so that no place is out of reach
PATIENCE = 30  # seconds of CPU; the usual block takes a tenth of one
WORST_ERROR = 0.2  # in the logarithm; a larger one is itself too uncertain to quote


class Block:
    """The product of the external priors, and draws that are weighted by it."""

    def __init__(self, problem: Problem, start: list[float]) -> None:
        self.np: Any = importlib.import_module("numpy")
        self.qmc: Any = importlib.import_module("scipy.stats.qmc")
        self.random = self.np.random.default_rng(0)
        self.model, self.start = problem.model, start
        read = {name for prior in self.model.prior.external.values() for name in prior.params}
        feeds = self.model.parameterization.sampled_input_dependence()
        self.free = [i for i, name in enumerate(problem.names) if read & {name, *feeds[name]}]
        self.free = self.free or [0]  # a constant still needs draws
        self.pdfs = [self.model.prior.pdf[i] for i in self.free]
        self.deadline = time.process_time() + PATIENCE
        self.centres: Any = None  # of the mixture, which is not used until it has some
        self.roots: Any = None  # the Cholesky factors of its covariances

    def at(self, x: Any) -> float:
        if time.process_time() > self.deadline:
            raise TimeoutError
        point = self.np.array(self.start, float)
        point[self.free] = x
        try:
            inputs = self.model.parameterization.to_input(point)
            value = float(sum(self.model.prior.logps_external(inputs)))
        except Exception:  # noqa: BLE001 - the chains cannot go there either
            return -math.inf
        return value if value < math.inf else -math.inf

    def batch(self) -> tuple[Any, Any]:
        """Return draws, and ln of their weights."""
        np, size = self.np, len(self.free)
        cube = self.qmc.Sobol(size, seed=self.random).random(BATCH)
        x = np.column_stack([pdf.ppf(column) for pdf, column in zip(self.pdfs, cube.T)])
        logs = np.zeros(BATCH)
        if self.centres is not None:
            piece = self.random.integers(len(self.centres), size=BATCH - FROM_PRIOR)
            steps = self.roots[piece] @ self.random.normal(size=(len(piece), size, 1))
            x[FROM_PRIOR:] = self.centres[piece] + steps[..., 0]
            z = np.linalg.solve(self.roots, x.T - self.centres[..., None])
            volumes = np.linalg.slogdet(self.roots * math.sqrt(2 * math.pi))[1]
            mixture = np.logaddexp.reduce(-(z**2).sum(axis=1) / 2 - volumes[:, None])
            prior = sum(pdf.logpdf(column) for pdf, column in zip(self.pdfs, x.T))
            each = len(piece) / len(self.centres)
            drawn = np.logaddexp(mixture + math.log(each), prior + math.log(FROM_PRIOR))
            logs = prior - drawn + math.log(BATCH)
        return x, logs + [self.at(point) if log > -math.inf else 0 for point, log in zip(x, logs)]

    def centre_on(self, points: Any) -> None:
        """Give each point a Gaussian that spans its neighbours."""
        np, size = self.np, len(self.free)
        white = np.linalg.solve(np.linalg.cholesky(np.atleast_2d(np.cov(points.T))), points.T).T
        nearest = np.argsort(((white[:, None] - white) ** 2).sum(axis=2))[:, : 8 * size + 4]
        offsets = points[nearest] - points[:, None]
        self.centres = points
        self.roots = np.linalg.cholesky(offsets.swapaxes(1, 2) @ offsets / nearest.shape[1])

    def close_in(self) -> None:
        np = self.np
        for _ in range(MOST_ROUNDS):
            x, logs = self.batch()
            while np.isfinite(logs).sum() < HEAVIEST / 4 and len(logs) < MOST_BLIND * BATCH:
                x, logs = (np.concatenate(pair) for pair in zip((x, logs), self.batch()))
            x, logs = x[np.isfinite(logs)], logs[np.isfinite(logs)]
            if len(logs) < len(self.free) + 2:
                return
            weights = np.exp(logs - logs.max())
            if weights.sum() ** 2 >= HEAVIEST * (weights**2).sum():
                return
            # Gumbel's noise makes this a draw by weight, without replacement.
            self.centre_on(x[np.argsort(logs + self.random.gumbel(size=len(logs)))[-HEAVIEST:]])


def prior_mass(problem: Problem, start: list[float]) -> tuple[float, float]:
    """Return ln of the block's mean over the parameters' own priors, and its error.

    The error is infinite if the integral has failed.
    """
    if not problem.model.prior.external:
        return 0.0, 0.0
    try:
        block = Block(problem, start)
        np = block.np
        with np.errstate(all="ignore"):
            block.close_in()
            logs = np.array([block.batch()[1] for _ in range(BATCHES)])
            means = np.exp(logs - logs.max()).mean(axis=1)
            error = float(means.std(ddof=1) / means.mean() / math.sqrt(BATCHES))
    except (ImportError, TimeoutError, ValueError):  # also SciPy before 1.7, or draws on one line
        return 0.0, math.inf
    if not error < WORST_ERROR:
        return 0.0, math.inf
    return float(logs.max() + math.log(means.mean())), error
