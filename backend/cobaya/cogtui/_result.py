"""A run's figures and samples."""

from __future__ import annotations

import contextlib
import functools
import importlib
import json
import os
import tempfile
from typing import TYPE_CHECKING, Any, Iterator

from ._program import call

if TYPE_CHECKING:
    from ._lend import Loan

DRAWS_PER_ROW = 4  # where weights are not whole, as in cogtui's own statistics


def load(
    path: str | os.PathLike[str], *, preview: bool = False, burn_in: float | None = None
) -> Result:
    """Open a run directory, live or ended, or another sampler's chains.

    With preview, all figures are of the surrogate's many draws. burn_in is a step, or a fraction
    below 1, in place of the run's marks.
    """
    result = Result(path, preview, burn_in)
    _ = result.summary  # so that a wrong path is refused here
    return result


class Result:
    """What cogtui says of a run. The summary is read once, and the samples at each request."""

    def __init__(
        self, path: str | os.PathLike[str], preview: bool = False, burn_in: float | None = None
    ) -> None:
        self.path = os.path.abspath(path)
        self._preview, self._burn_in = preview, burn_in
        self._loan: Loan | None = None  # the model, if only this process has it

    def _flags(self, preview: bool = False) -> list[str]:
        if preview or self._preview:
            return ["--preview"]
        return [] if self._burn_in is None else [f"--burnin={self._burn_in}"]

    def __repr__(self) -> str:
        return f"<cogtui.Result of {self.path}>"

    def __str__(self) -> str:
        return call("summary", self.path, *self._flags())

    @functools.cached_property
    def summary(self) -> dict[str, Any]:
        """All that cogtui summary --json prints."""
        summary: dict[str, Any] = json.loads(call("summary", self.path, "--json", *self._flags()))
        return summary

    @property
    def params(self) -> dict[str, dict[str, Any]]:
        """Each parameter's mean, sd, limits, ESS and so on."""
        return dict(self.summary["params"])

    @property
    def findings(self) -> list[dict[str, Any]]:
        """What is wrong with the chains, or worth a note. The grave ones have alarm set."""
        return list(self.summary["findings"])

    @property
    def best_fit(self) -> dict[str, Any] | None:
        """The best fit that is saved with the run, or None if bestfit has not been run."""
        fit: dict[str, Any] | None = self.summary["best_fit"]
        return fit

    @property
    def preview(self) -> Result:
        """The same run, seen through the surrogate's many draws."""
        return load(self.path, preview=True)

    def bestfit(self, *, likelihood: bool = False) -> dict[str, Any]:
        """Find the maximum of the posterior, or of the likelihood, in a few real calls."""
        with contextlib.ExitStack() as stack:
            env = stack.enter_context(self._loan.open())[1] if self._loan else {}
            flags = ["--json", f"--likelihood={likelihood}"]
            fit: dict[str, Any] = json.loads(call("bestfit", self.path, *flags, env=env))
        vars(self).pop("summary", None)  # it now has the best fit
        return fit

    @contextlib.contextmanager
    def _exported(self, kind: str, preview: bool = False) -> Iterator[str]:
        with tempfile.TemporaryDirectory(prefix="cogtui-") as folder:
            root = os.path.join(folder, os.path.basename(self.path))
            call("export", self.path, "--format", kind, "--to", root, *self._flags(preview))
            yield root

    def getdist(self, *, preview: bool = False, settings: dict[str, Any] | None = None) -> Any:
        """Return a getdist.MCSamples, without burn-in and excluded chains."""
        getdist = importlib.import_module("getdist")
        with self._exported("getdist", preview) as root:
            return getdist.loadMCSamples(root, no_cache=True, settings=settings)

    def arviz(self, *, preview: bool = False) -> Any:
        """Return ArviZ's data. It needs chains of one length, so the longer ones lose their start."""
        arviz = importlib.import_module("arviz")
        import numpy as np  # ArviZ brings it

        from cogtui_cobaya.chains import read_table

        with self._exported("csv", preview) as root:
            names, table = read_table(f"{root}.samples.csv")
        weights = table[:, 1]
        if (weights % 1).any():
            total = np.cumsum(weights) * DRAWS_PER_ROW / weights.mean()
            weights = np.diff(np.round(total), prepend=0)
        table = table.repeat(weights.astype(int), axis=0)
        chains = [table[table[:, 0] == chain] for chain in np.unique(table[:, 0])]
        draws = np.stack([rows[-min(map(len, chains)) :] for rows in chains])
        groups = {
            "posterior": {name: draws[:, :, 3 + j] for j, name in enumerate(names)},
            "sample_stats": {"lp": -draws[:, :, 2]},
        }
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(**groups)
        return arviz.from_dict(groups)
