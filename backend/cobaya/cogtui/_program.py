"""Finds the cogtui program, and runs it."""

from __future__ import annotations

import contextlib
import functools
import importlib.metadata
import os
import select
import shlex
import shutil
import subprocess
from typing import Callable, Iterator, Mapping

from ._threads import unpinned

Say = Callable[[str], object]

FAILURE, WATCH, NEXT = "cogtui: ", "  watch it:  cogtui attach ", "next: "


class Error(RuntimeError):
    """cogtui has refused, or failed. The message is the program's own."""


@functools.lru_cache(None)
def program() -> str:
    """Return the program of this package's wheel, whether or not its environment is active."""
    # With --target, pip puts it beside the package and does not record that.
    paths = [os.path.join(os.path.dirname(os.path.dirname(__file__)), "bin", "cogtui")]
    with contextlib.suppress(ImportError):
        files = importlib.metadata.files("cogtui") or []
        paths += [str(file.locate()) for file in files if file.name == "cogtui"]
    for path in [*paths, "cogtui"]:
        if found := shutil.which(path):
            return os.path.abspath(found)
    raise Error("the cogtui program is missing; install cogtui's wheel again")


def failure(output: str, status: int) -> Error:
    _, found, message = f"\n{output}".rpartition(f"\n{FAILURE}")
    return Error(message.strip() if found else f"cogtui ended with status {status}: {output}")


def call(*args: str, env: Mapping[str, str] | None = None) -> str:
    """Run a command, and return what it prints."""
    done = subprocess.run(
        [program(), *args],
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    if done.returncode:
        raise failure(done.stderr, done.returncode)
    return done.stdout


class Sampling:
    """A cogtui run in a child process, which stops with a checkpoint if this process dies."""

    def __init__(self, args: list[str], env: Mapping[str, str], say: Say) -> None:
        self.say = say
        self.directory: str | None = None  # known once the chains have begun
        self.last_words = ""
        self.unfinished = b""  # of a line
        with unpinned():
            self.child = subprocess.Popen(
                [program(), "run", "--headless", "--tether", *args],
                env={**os.environ, **env},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )

    def moments(self) -> Iterator[None]:
        """Pass on the output to its end, and yield about once a second."""
        assert self.child.stdout
        while True:
            if select.select([self.child.stdout], [], [], 1)[0]:
                if not (chunk := os.read(self.child.stdout.fileno(), 1 << 16)):
                    return
                *lines, self.unfinished = (self.unfinished + chunk).split(b"\n")
                for line in lines:
                    self.hear(line.decode(errors="replace"))
            yield

    def hear(self, line: str) -> None:
        if line.startswith(WATCH) and not self.directory:
            self.directory = os.path.abspath(shlex.split(line[len(WATCH) :])[0])
        if self.last_words or line.startswith(FAILURE):
            self.last_words += line + "\n"
        elif not line.startswith(NEXT):  # that advice is for a shell
            self.say(line)

    def wait(self, meanwhile: Callable[[], None] = lambda: None) -> None:
        """Wait for the run's end. An exception, such as Ctrl-C, stops it with a checkpoint first."""
        with self.child:
            try:
                for _ in self.moments():
                    meanwhile()
            except BaseException:
                self.child.terminate()
                for _ in self.moments():
                    pass
                raise
            status = self.child.wait()
        if status:
            raise failure(self.last_words, status)
