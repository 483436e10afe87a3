"""Makes a model that this process holds available to cogtui's workers."""

from __future__ import annotations

import contextlib
import hashlib
import importlib.util
import numbers
import os
import sys
import tempfile
from typing import Any, Iterator, Mapping

from cogtui_cobaya.changes import MODEL_BLOCKS
from cogtui_cobaya.entry import HOST, PICKLE, SOCKET
from cogtui_cobaya.load import LIVE, MODEL_KEYS, Info

from ._fork import forking
from ._program import Error

# Modules whose threads a forked process would wait for in vain.
NOT_FORKABLE = ("jax", "tensorflow", "torch", "juliacall", "julia")
LONGEST_LIST = 10_000  # characters; a longer one is data, which would swell the file
LONGEST_FOLDER = 80  # characters, since a socket's whole path may have about 100
MOST_DRAWS = 1000  # in search of a point with a likelihood


class Transcript:
    """An input as plain YAML. A description stands for each object that YAML cannot hold."""

    def __init__(self, info: Info) -> None:
        self.live: list[str] = []
        self.info = {key: self.plain(key, value) for key, value in info.items()}
        if self.live:
            self.info[LIVE] = self.live

    def plain(self, path: str, value: Any) -> Any:
        of_model = path.split(".")[0] in MODEL_BLOCKS
        if value is None or isinstance(value, bool):
            return value
        if isinstance(value, (str, os.PathLike)):
            return str(value)
        if isinstance(value, numbers.Real):
            return int(value) if isinstance(value, numbers.Integral) else float(value)
        if isinstance(value, Mapping):
            return {self.plain(path, k): self.plain(f"{path}.{k}", v) for k, v in value.items()}
        if hasattr(value, "tolist") and not isinstance(value, type):
            items = value.tolist()
            return self.data(path, items) if of_model else self.plain(path, items)
        if isinstance(value, (list, tuple)):
            items = [self.plain(path, item) for item in value]
            return self.data(path, items) if of_model and len(str(items)) > LONGEST_LIST else items
        if of_model:
            self.live.append(path)
        return f"<{getattr(value, '__qualname__', type(value).__qualname__)}>"

    def data(self, path: str, items: Any) -> str:
        self.live.append(path)
        return f"<data with SHA-256 {hashlib.sha256(str(items).encode()).hexdigest()[:12]}>"


def is_cobayas_command() -> bool:
    """Say whether this is cobaya-run, in which no script of the user's has changed anything."""
    package = getattr(sys.modules.get("__main__"), "__package__", None)
    return package == "cobaya" or os.path.basename(sys.argv[0]) in ("cobaya-run", "cobaya")


class Loan:
    """A model, and the input from which it was built."""

    def __init__(self, model: Any, info: Info, name: str, fork: bool | None) -> None:
        self.model, self.info, self.name, self.fork = model, info, name, fork

    def forks(self) -> bool:
        if self.fork is not None:
            return self.fork
        unsafe = sys.platform != "linux" or any(name in sys.modules for name in NOT_FORKABLE)
        return not unsafe and not is_cobayas_command()

    @contextlib.contextmanager
    def open(self) -> Iterator[tuple[str, dict[str, str]]]:
        """Yield an input file for the program, and the variables by which its workers find the model."""
        base = None if len(tempfile.gettempdir()) < LONGEST_FOLDER else "/tmp"
        with tempfile.TemporaryDirectory(prefix="cogtui-", dir=base) as folder:
            path, transcript = os.path.join(folder, f"{self.name}.yaml"), Transcript(self.info)
            with open(path, "w", encoding="utf-8") as file:
                importlib.import_module("yaml").safe_dump(transcript.info, file, sort_keys=False)
            if self.forks():
                with forking(os.path.join(folder, SOCKET), self.model):
                    yield path, {HOST: folder}
                return
            env = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
            if transcript.live or not is_cobayas_command():
                self.pickle(os.path.join(folder, PICKLE))
                env[HOST] = folder
            yield path, env

    def pickle(self, path: str) -> None:
        point, result = self.model.get_valid_point(MOST_DRAWS)
        noise = abs(self.model.logposterior(point, cached=False).logpost - result.logpost)
        witness = (point, result.logpost, 0.01 + 1e-6 * abs(result.logpost) + 10 * noise)
        info = {key: self.info[key] for key in MODEL_KEYS if key in self.info}
        try:
            with open(path, "wb") as file:
                if importlib.util.find_spec("cloudpickle"):  # dill fails on what JAX has compiled
                    importlib.import_module("cloudpickle").dump((info, witness), file)
                else:
                    importlib.import_module("dill").dump((info, witness), file, recurse=True)
        except Exception as error:
            raise Error(
                f"the model cannot be sent to new processes ({error}); "
                "define it in a module, or try with cloudpickle installed"
            ) from error
