"""A second process with its own copy of the model, in which the fitted theory is played.

A likelihood may keep a cache anywhere: in itself, its class or its module. Only another process
makes sure that no fitted value reaches a real call.
"""

from __future__ import annotations

import json
import subprocess
import sys

from .load import Info


class Gone(RuntimeError):
    """The understudy has ended, or could not start."""


class Understudy:
    """Passes requests on to a worker that plays. It ends when its input closes."""

    def __init__(self, setup: Info) -> None:
        python = [sys.executable, "-I"] if sys.flags.isolated else [sys.executable]
        self.process = subprocess.Popen(
            [*python, sys.argv[0], json.dumps({**setup, "understudy": True})],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=setup["folder"],
        )
        if error := json.loads(self.listen()).get("error"):
            self.close()
            raise Gone(error)

    def listen(self) -> bytes:
        assert self.process.stdout
        line: bytes
        for line in iter(self.process.stdout.readline, b""):
            if line.startswith((b'{"id"', b'{"protocol"')) and line.endswith(b"\n"):
                return line
        raise Gone(f"the process that replays the theory ended with status {self.process.wait()}")

    def exchange(self, line: bytes) -> bytes:
        assert self.process.stdin
        try:
            self.process.stdin.write(line)
            self.process.stdin.flush()
        except BrokenPipeError:
            pass  # listen says why
        return self.listen()

    def answer(self, request: Info) -> Info:
        reply: Info = json.loads(self.exchange(json.dumps({"id": 0, **request}).encode() + b"\n"))
        return reply

    def close(self) -> None:
        self.process.kill()
        self.process.communicate()
