"""cogtui as a sampler of Cobaya's: sampler: {cogtui: {ess: 600}}."""

from __future__ import annotations

import contextlib
import datetime
import importlib
import importlib.metadata
import math
import os
import re
import shutil
import tempfile
import time
import weakref
from pathlib import Path
from typing import Any

from cobaya import mpi
from cobaya.log import LoggedError
from cobaya.sampler import Sampler
from cobaya.tools import get_external_function
from cobaya.yaml import yaml_dump

from cogtui_cobaya.chains import Chains, replace
from cogtui_cobaya.load import Info

from ._lend import Loan
from ._program import Error
from ._ranks import from_first
from ._result import Result
from ._run import sample

# The options of mcmc that mean nothing here. They are taken, and the run says that it ignores them.
IGNORED = """burn_in proposal_scale learn_every learn_proposal learn_proposal_Rminus1_max
learn_proposal_Rminus1_max_early learn_proposal_Rminus1_min Rminus1_cl_stop Rminus1_cl_level
Rminus1_single_split oversample_power oversample_thin drag temperature callback_every""".split()  # noqa: SIM905
# The program reads these from the input's sampler block.
PASSED_ON = """ess preview slow_calls Rminus1_stop max_samples chains seed threads replay settings
covmat covmat_params blocking measure_speeds max_tries""".split()  # noqa: SIM905
DEFAULTS = {
    **dict.fromkeys([*PASSED_ON, *IGNORED, "fork", "callback_function"]),
    "output_every": "60s",
    "allow_changes": False,
    "sampler_type": "mcmc",  # for GetDist
    "supports_periodic_params": True,
}
PROGRESS = ["N", "timestamp", "acceptance_rate", "Rminus1", "Rminus1_cl"]
MOST_TIME_ON_OUTPUT = 0.05  # of the run's, however often output_every asks


class Cogtui(Sampler):  # type: ignore[misc]
    """The COG sampler with a surrogate that it learns as it goes (Slosar & Hobson 2003).

    Its run directory is ROOT.cogtui. Cobaya's files are written from that, without burn-in.
    """

    # The program refuses what must not change, and says why.
    _at_resume_prefer_new = ["version", *DEFAULTS]  # noqa: RUF012

    @classmethod
    def get_class_options(cls, input_options: Any = None) -> Info:
        return dict(DEFAULTS)

    @classmethod
    def get_qualified_class_name(cls) -> str:
        return "cogtui"  # get_sampler, unlike run, gives the sampler no name

    @classmethod
    def get_version(cls) -> str | None:
        with contextlib.suppress(ImportError):
            return importlib.metadata.version("cogtui")
        return None

    @classmethod
    def output_files_regexps(
        cls, output: Any, info: Info | None = None, minimal: bool = False
    ) -> list[tuple[re.Pattern[str], None]]:
        """Name what shows an earlier run if minimal, and else what Cobaya may delete.

        The program deletes the run directory itself, since it sees whether that is in use.
        """
        names = [f"{output.prefix}.{ending}" for ending in ("checkpoint", "progress", "covmat")]
        given = os.path.abspath(str((info or {}).get("covmat")))
        if given == os.path.abspath(os.path.join(output.folder, names[-1])):
            names.pop()  # it is this run's input
        if minimal:
            names = [os.path.basename(run_directory(output))]
        regexps = [re.compile(re.escape(name) + "$") for name in names]
        return [(regexp, None) for regexp in [output.collection_regexp(name=None), *regexps]]

    def initialize(self) -> None:
        self.chains_read = Chains(self.model)
        self.progress_rows: list[list[Any]] = []
        self.converged, self.Rminus1_last = False, math.inf
        self.result: Result | None = None
        try:
            self.interval = float(str(self.output_every).rstrip("s"))
        except ValueError:
            raise LoggedError(self.log, "output_every must be in seconds, as in 60s") from None
        self.callback = self.callback_function and get_external_function(self.callback_function)
        self.resuming = bool(self.output and self.output.is_resuming())
        if self.resuming and not os.path.isdir(run_directory(self.output)):
            raise LoggedError(
                self.log, "These chains cannot be resumed without %s.", run_directory(self.output)
            )

    def loan(self) -> Loan:
        info = self.model.info()
        for likelihood in info["likelihood"].values():
            likelihood.pop("params", None)  # they are in the block params already
        if all(component.stop_at_error for component in self.model.components):
            info["stop_at_error"] = True
        info.pop("timing", None)
        options = {key: getattr(self, key) for key in [*PASSED_ON, *IGNORED]}
        info["sampler"] = {"cogtui": {k: v for k, v in options.items() if v is not None}}
        return Loan(self.model, info, self.output and self.output.prefix or "model", self.fork)

    def run(self) -> None:
        """Sample. Ctrl-C stops the run with a checkpoint, and brings Cobaya's files up to date."""
        loan = self.loan()
        self.directory = run_directory(self.output) if self.output else self.scratch()
        self.due = time.monotonic() + self.interval
        flags = [f"--out={self.directory}", "--resume" if self.resuming else "--force"]
        flags += ["--allow-changes"] * bool(self.allow_changes)

        def whole_run() -> Info:
            try:
                sample(loan, flags, lambda line: self.log.info("%s", line), self.meanwhile)
            except KeyboardInterrupt:
                if mpi.is_main_process() and os.path.exists(f"{self.directory}/run.json"):
                    self.update()
                raise
            if mpi.is_main_process():
                self.update()
            shared = ("progress_rows", "converged", "Rminus1_last")
            return {"rows": self.chains_read.rows, **{key: getattr(self, key) for key in shared}}

        try:
            outcome = from_first(whole_run)
        except Error as error:
            if not self.output:
                with contextlib.suppress(OSError):  # it is empty, unless the run has begun
                    os.rmdir(os.path.dirname(self.directory))
            raise LoggedError(self.log, "%s", error) from None
        except KeyboardInterrupt:
            self.mpi_info("Stopped, with a checkpoint in %s", self.directory)
            raise
        self.chains_read.rows = outcome.pop("rows")
        self.__dict__.update(outcome)
        self.result = Result(self.directory)
        self.result._loan = loan
        if not self.output and mpi.is_main_process():
            weakref.finalize(self.result, shutil.rmtree, os.path.dirname(self.directory), True)

    def scratch(self) -> str:
        """Return a directory for a run without output. Other ranks' nodes must be able to read it."""
        base = None
        if mpi.more_than_one_process():
            base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "cogtui")
            base.mkdir(parents=True, exist_ok=True)
        folder = tempfile.mkdtemp(prefix="cogtui-", dir=base) if mpi.is_main_process() else None
        return os.path.join(mpi.share_mpi(folder), "run")

    def meanwhile(self) -> None:
        began = time.monotonic()
        if began < self.due or not mpi.is_main_process() or not (self.output or self.callback):
            return
        try:
            self.update()
        except (Error, OSError) as error:  # the run itself is safe, and the end tries again
            self.log.debug("Cobaya's files are not brought up to date: %s", error)
        else:
            if self.callback and self.chains_read.rows:
                self.callback(self)
        took = time.monotonic() - began
        self.due = began + max(self.interval, took / MOST_TIME_ON_OUTPUT)

    def update(self) -> None:
        """Read the samples as they now stand, and write Cobaya's files."""
        now = Result(self.directory)
        summary = now.summary
        self.chains_read.rows = []
        if summary["samples"]:
            with now._exported("csv") as root:
                self.chains_read.read(f"{root}.samples.csv")
        # As in mcmc, a run that only reaches a count has not converged.
        rule_met = re.search(r"stop\.(ess|r_minus_1)", summary["message"] or "")
        self.converged = summary["state"] == "finished" and bool(rule_met)
        self.Rminus1_last = math.inf if summary["r_minus_1"] is None else summary["r_minus_1"]
        if rows := sum(map(len, self.chains_read.rows)):
            stamp = datetime.datetime.now().isoformat()
            rate = rows / summary["samples"]
            self.progress_rows.append([rows, stamp, rate, self.Rminus1_last, math.nan])
        if not self.output:
            return
        self.chains_read.write(self.output)
        state = {"converged": self.converged, "Rminus1_last": float(self.Rminus1_last)}
        text = yaml_dump({"sampler": {self.get_name(): state}})
        replace(self.checkpoint_filename(), lambda draft: Path(draft).write_text(text))
        if rows:
            with open(self.progress_filename(), "a") as file:
                if not file.tell():
                    print("#", *PROGRESS, file=file)
                print(*self.progress_rows[-1], file=file)

    @property
    def collection(self) -> Any:
        """All chains so far, as a callback finds them in mcmc."""
        return self.chains_read.collection(self.chains_read.rows)

    def samples(
        self, combined: bool = False, skip_samples: float = 0, to_getdist: bool = False
    ) -> Any:
        """Return the samples after burn-in: of all chains, or under MPI of this rank's share.

        With combined or to_getdist, every rank gets all. skip_samples applies to each chain.
        """
        read = self.chains_read
        rows = read.rows if combined or to_getdist else read.rows[mpi.rank() :: mpi.size()]
        skips = [skip_samples * len(r) if skip_samples < 1 else skip_samples for r in rows]
        rows = [r[round(skip) :] for r, skip in zip(rows, skips)]
        if not to_getdist:
            return read.collection(rows)
        if not rows:
            raise LoggedError(self.log, "There are no samples after burn-in.")
        first, *others = [read.collection([r]) for r in rows]
        with contextlib.suppress(TypeError):  # the oldest Cobaya takes only one collection
            return first.to_getdist(combine_with=others)
        return read.collection(rows).to_getdist()

    def products(
        self, combined: bool = False, skip_samples: float = 0, to_getdist: bool = False
    ) -> Info:
        """Return mcmc's "sample" and "progress", and a cogtui.Result under "result"."""
        table = importlib.import_module("pandas").DataFrame(self.progress_rows, columns=PROGRESS)
        table.index += 1
        sample = self.samples(combined, skip_samples, to_getdist)
        return {"sample": sample, "progress": table, "result": self.result}


def run_directory(output: Any) -> str:
    return os.path.join(output.folder, f"{output.prefix}.cogtui" if output.prefix else "cogtui")
