"""Finds out which components can be replayed, whether that pays, and that it works."""

from __future__ import annotations

import base64
import contextlib
import functools
import math
from typing import Any, Iterator, NamedTuple

import numpy as np

from . import clock
from .errors import explain
from .grid import family
from .identity import theory
from .load import Info, Problem
from .record import Recorder, outputs, outputs_key
from .split import declared, measure
from .tap import Read
from .tape import Track, Unreplayable, freeze, layout, pack
from .understudy import Understudy

TAKES = 2
LARGEST_TAPE = 4 << 20  # bytes
ROUND_TRIP = 5e-4  # seconds that a replayed call takes beside its likelihoods
# A step takes tens of replayed calls. Below these costs of the theory, in seconds and in replayed
# calls, a fit to ln L is sooner done, unless there are too many parameters for one.
LEAST_SECONDS, LEAST_RATIO, LEAST_RATIO_FOR_MANY, MANY = 0.2, 20, 4, 20
DEAREST_STAGE = 0.5  # the share of a call that a stage may cost, where replay is asked for


class Take(NamedTuple):
    """A real call. For each reader, reads holds the source and the answer, or why there is none."""

    point: list[float]
    loglikes: list[float]
    reads: dict[Any, dict[str, tuple[Any, Track | str]]]
    outputs: dict[Any, Track]
    seconds: dict[Any, float]
    heard: dict[str, Read]  # those reads that have an answer
    borrowed: dict[str, Track]  # the answers to other models' reads


class Planner:
    """Watches the calls that time a model, and plans its replay from them."""

    def __init__(self, problem: Problem, recorder: Recorder, first: Take | None = None) -> None:
        self.problem, self.model, self.recorder = problem, problem.model, recorder
        self.first = first  # a call from before the watch
        self.takes: list[Take] = []
        self.reads: dict[Any, Any] = {}
        self.seconds: dict[Any, float] = {}
        self.reasons: dict[Any, str] = {}  # why a component is fitted, though it is not slow

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        for c in self.problem.components:
            c.check_cache_and_compute = functools.partial(self.run, c, c.check_cache_and_compute)
        self.model.logposterior = functools.partial(self.take, self.model.logposterior)
        try:
            yield
        finally:
            del self.model.logposterior
            for c in self.problem.components:
                del c.check_cache_and_compute
            self.recorder.heard = None

    def run(self, component: Any, compute: Any, *args: Any, **kwargs: Any) -> Any:
        self.recorder.heard = self.reads[component] = []
        began = clock.now()
        done = compute(*args, **kwargs)
        self.seconds[component] = clock.between(began, clock.now())
        return done

    def take(self, logposterior: Any, point: Any, **kwargs: Any) -> Any:
        self.reads, self.seconds = {}, {}
        result = logposterior(point, **kwargs)
        self.recorder.heard = None
        if math.isfinite(result.logpost):
            reads = {
                reader: {read.key(): (read.source, frozen(read)) for read in heard}
                for reader, heard in self.reads.items()
            }
            given = {component: outputs(component) for component in self.reads}
            numeric = {k for r in reads.values() for k, v in r.items() if isinstance(v[1], Track)}
            asked = {
                r.key(): r for heard in self.reads.values() for r in heard if r.key() in numeric
            }
            loglikes, borrowed = list(result.loglikes), dict(self.answers())
            self.takes.append(
                Take(list(point), loglikes, reads, given, self.seconds, asked, borrowed)
            )
        return result

    def answers(self) -> Iterator[tuple[str, Track]]:
        """Yield what the theory has for other models, as far as a tape has room."""
        room = LARGEST_TAPE
        for key, read in sorted(self.recorder.borrowed.items()):
            with contextlib.suppress(Exception):  # that model then shares no calls with this one
                track = freeze(read.answer())
                if (size := len(pack({key: track}))) <= room:
                    room -= size
                    yield key, track

    def top_up(self, start: list[float]) -> None:
        with self.watching():
            measure(self.problem, start, TAKES - len(self.takes))
        if len(self.takes) < TAKES:
            raise ValueError("the model fails near its start")

    def scatter(self) -> float:
        """Return by how much χ² differs when the first call is made again.

        It comes after the others, which push that call out of any short cache of the model's own.
        """
        first = self.first or self.takes[0]
        try:
            again = self.model.logposterior(first.point, cached=False).loglike
        except Exception:  # noqa: BLE001 - a model can raise anything
            return math.inf
        return 2 * abs(float(again - sum(first.loglikes))) if math.isfinite(again) else math.inf

    def obstacle(self, reader: Any, fitted: list[Any]) -> str:
        """Say why a component cannot run on the results of the fitted ones, if it cannot."""
        first = {k: v for k, v in self.takes[0].reads[reader].items() if v[0] in fitted}
        for take in self.takes:
            for key, (source, track) in take.reads[reader].items():
                method = key.split()[0]
                if source not in fitted:
                    continue
                if isinstance(track, str):
                    return f"{method} gives it a {track}, which is not made of numbers"
                if key not in first:
                    return f"it calls {method} with arguments that change"
                known = first[key][1]
                if isinstance(known, str) or family({key: track}) != family({key: known}):
                    return f"{method} gives it results of changing size"
                if len(pack({key: track})) > LARGEST_TAPE:
                    return f"{method} gives it more than {LARGEST_TAPE >> 20} MB"
        return ""

    def stages(self, slow: list[Any], seconds: dict[Any, float], share: float) -> list[Any]:
        """Return the slow theories that should run on the tape, though they are not fast.

        Such a stage hands on an object, as CCL does, so no tape can stand in for it. It costs at
        most the given share of a call, and needs only numbers from what is fitted.
        """
        reads, most = self.takes[0].reads, share * sum(seconds.values())
        answers = [answer for heard in reads.values() for answer in heard.values()]
        opaque = [source for source, track in answers if isinstance(track, str)]
        found: list[Any] = []
        for c in reads:  # in the order in which they run
            rest = [other for other in slow if other is not c and other not in found]
            if c in slow and c in opaque and seconds[c] <= most and not self.obstacle(c, rest):
                found.append(c)
        return found

    def fitted(self, fast: list[str], seconds: dict[Any, float], share: float) -> list[Any]:
        """Return the slow theories, and whatever cannot run on a replay of them."""
        quick, running = self.problem.touched(fast), self.takes[0].reads
        slow = [c for c in self.model.theory.values() if c not in quick]
        stages = self.stages(slow, seconds, share)
        slow = [c for c in slow if c not in stages]
        while True:
            fitted = [c for c in running if c in slow or c in self.reasons]
            found = {c: self.obstacle(c, fitted) for c in running if c not in fitted}
            if not any(found.values()):
                return fitted
            self.reasons.update((c, why) for c, why in found.items() if why)

    def tape(self, take: Take, fitted: list[Any]) -> dict[str, Track]:
        tape = {outputs_key(component): take.outputs[component] for component in fitted}
        for reader, reads in take.reads.items():
            for key, (source, track) in reads.items():
                if reader not in fitted and source in fitted and not isinstance(track, str):
                    tape[key] = track
        for key, track in take.borrowed.items():
            kinds = {key in t.borrowed and family({key: t.borrowed[key]}) for t in self.takes}
            if self.recorder.borrowed[key].source in fitted and len(kinds) == 1:
                tape[key] = track
        return tape

    def timings(self) -> dict[Any, float]:
        """Return each component's least time, since noise and a first call's setup only add.

        A call that is made again does not count, since the model may have a cache of its own.
        """
        takes = [t for t in self.takes if not self.first or t.point != self.first.point]
        return {c: min(t.seconds[c] for t in takes or self.takes) for c in self.takes[0].seconds}

    def costs(self) -> tuple[dict[Any, float], bool]:
        """Return the seconds of each component, and whether the file declares them."""
        if self.problem.sampler_block()[1].get("measure_speeds", True):
            return self.timings(), False
        return {c: declared(self.problem)[c] for c in self.takes[0].seconds}, True

    def verify(self, plan: Info, fitted: list[Any]) -> tuple[Any, str]:
        """Play each take its own tape. Return a component that does not repeat itself, and why."""
        understudy = Understudy({**self.problem.setup, "plan": plan})
        with contextlib.closing(understudy):
            for i, take in enumerate(self.takes):
                tape, name = self.tape(take, fitted), str(i)
                # A likelihood's own cache may have kept it from reading this time.
                data = base64.b64encode(pack({**self.tape(self.takes[0], fitted), **tape})).decode()
                understudy.answer(
                    {"load": name, "tapes": [name], "data": {name: data}, "make": True}
                )
                one = base64.b64encode(np.ones(1, "<f8").tobytes()).decode()
                reply = understudy.answer({"replay": take.point, "reel": name, "weights": one})
                for component in take.reads:
                    if component.get_name() == reply.get("culprit") and component not in fitted:
                        return component, f"it fails on recorded results ({reply['why']})"
                if "derived" not in reply:
                    raise ValueError(
                        reply.get("why") or reply.get("error") or "a replay gives L = 0"
                    )
                chi2 = reply["derived"][-1 - len(take.loglikes) : -1]
                for like, real, again in zip(self.model.likelihood.values(), take.loglikes, chi2):
                    if like not in fitted and not abs(again + 2 * real) < 0.05 + 1e-4 * abs(real):
                        return like, "it gives another χ² on recorded results"
        return None, ""

    def plan(self, description: Info) -> Info:
        """Return the reply's "replay", or else "unreplayed" if the user should know why not."""
        wanted = self.problem.setup.get("replay")
        if wanted is False:
            return {}
        if not self.model.theory:
            return {"unreplayed": "the model has no theory"} if wanted else {}
        try:
            self.top_up([param["start"] for param in description["params"]])
            ratio = LEAST_RATIO_FOR_MANY if len(self.problem.names) > MANY else LEAST_RATIO
            found = self.settle(description["fast"], bool(wanted), 1 / ratio)
            if wanted and "replay" not in found:
                self.reasons.clear()
                return self.settle(description["fast"], True, DEAREST_STAGE)
            return found
        except Exception as error:  # noqa: BLE001 - the model samples well enough without replay
            return {"unreplayed": explain(error)}

    def settle(self, fast: list[str], wanted: bool, share: float) -> Info:
        names, likes = self.problem.names, self.model.likelihood
        seconds, fixed = self.costs()
        while True:
            fitted = self.fitted(fast, seconds, share)
            inputs = [
                i for i, n in enumerate(names) if set(self.problem.touched([n])) & set(fitted)
            ]
            slow = sum(seconds.values())
            cheap = ROUND_TRIP + sum(cost for c, cost in seconds.items() if c not in fitted)
            pays = slow >= max(LEAST_SECONDS, LEAST_RATIO * cheap) or (
                len(names) > MANY and slow >= LEAST_RATIO_FOR_MANY * cheap
            )
            if not (wanted or pays and inputs):
                return {}
            if not inputs:
                return {"unreplayed": "no theory depends on slow parameters alone"}
            stuck = [f"{n}, since {self.reasons[c]}" for n, c in likes.items() if c in fitted]
            tape = self.tape(self.takes[0], fitted)
            reads = sorted(set(tape) - set(map(outputs_key, fitted)))
            if not any(key in own for own in self.takes[0].reads.values() for key in reads):
                return {
                    "unreplayed": "no likelihood can run on it: "
                    + ("; ".join(stuck) or "none reads it")
                }
            plan = {
                "fitted": [c.get_name() for c in fitted],
                "reads": reads,
                "layout": layout(tape),
            }
            culprit, why = self.verify(plan, fitted)
            if culprit is None:
                break
            self.reasons[culprit] = why
        parts = [{"seconds": seconds[c], "replayed": c not in fitted} for c in likes.values()]
        found: Info = {"inputs": inputs, "slow": slow, "cheap": cheap, "declared": fixed}
        found["family"] = family(tape)  # apart from the plan, whose digest checkpoints hold
        found["theory"] = theory(self.problem, fitted, found["family"])
        return {"replay": {"plan": plan, "parts": parts, "stuck": stuck, **found}}


def frozen(read: Any) -> Track | str:
    try:
        return freeze(read.answer())
    except Unreplayable as error:
        return str(error)
