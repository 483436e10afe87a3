"""cogtui's CAMB worker: spectra on request, one JSON object a line.

The only argument is the model, as JSON (see Model). The worker greets with
{"protocol": 1, "camb": VERSION}, adding "error" if CAMB cannot run the model, and answers

    {"id": 7, "slot": 0, "params": {...}}                  with D_l at that point
    {"id": 7, "slot": 0, "params": {...}, "tilts": [...]}  with TT for A_s = 1 at each n_s

Arrays travel as base64 of little-endian doubles, from l = 0, in muK^2.
"""

from __future__ import annotations

import base64
import difflib
import inspect
import json
import math
import os
import queue
import sys
import threading
from dataclasses import dataclass, field
from typing import Any, TextIO

import camb
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

RENAMED = {
    "omega_b": "ombh2",
    "omega_dm": "omch2",
    "Omega_k": "omk",
    "z_re": "zrei",
    "n_s": "ns",
    "A_s": "As",
    "logA": "As",
}
EDGE = "outside the model's range: "  # cogtui knows this opening
PAPER_MODEL = {"mnu": 0.0, "nnu": 3.044, "YHe": 0.24}
BACKGROUND = list(camb.model.derived_names)
DERIVED = ["tau", "z_re", "H0", "Omega_m", "Omega_Lambda", "YHe", "sigma8", *BACKGROUND]

# CAMB switches to its flat code below |Omega_k| = 5e-7, and the spectrum jumps there.
LEAST_CURVATURE = 1e-6
# The wavenumbers that a closed model needs grow without limit as its horizon nears the antipode,
# and a call can take hours. At this angle, in radians, the first peak is already below l = 40.
GREATEST_HORIZON = 2.9
# Only this boost cures the curved code's spikes, which lie at l = 20 to 50. It is too slow for
# a whole spectrum, so a second, short run supplies the multipoles between these ramps.
SPIKE_BOOST = 4.0
PATCH_LMAX = 100
PATCH_RAMPS = (14, 19, 65, 85)


@dataclass
class Model:
    """What stays the same from call to call."""

    lmax: int
    params: dict[str, float] = field(default_factory=dict)  # any one point
    lensed: bool = False
    polarised: bool = False
    curved: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    derived: list[str] = field(default_factory=list)


MODEL = Model(**json.loads(sys.argv[1]))
PRIMORDIAL = set(inspect.signature(camb.InitialPowerLaw.set_params).parameters)
PLAIN_TT = not (MODEL.lensed or MODEL.polarised)


def arguments(params: dict[str, float]) -> dict[str, Any]:
    """Return the arguments of camb.set_params for a point."""
    args: dict[str, Any] = {"lens_potential_accuracy": int(MODEL.lensed)}
    args["lmax"] = max(MODEL.lmax, 2 * PATCH_LMAX)
    if not MODEL.lensed:
        # With a lower max_eta_k the curved code is wrong by up to 70% at l = 400 to 700.
        args |= {**PAPER_MODEL, "lmax": args["lmax"] + 50}
        args["max_eta_k"] = max(10000.0, 2.5 * args["lmax"])
    if PLAIN_TT:
        args["Accuracy.AccurateReionization"] = False
    for name, value in {**MODEL.settings, **params}.items():
        args[RENAMED.get(name, name)] = value
        if name in ("A_s", "logA"):
            args["As"] = 1e-10 * (value if name == "A_s" else math.exp(value))
    if args.get("YHe") == "bbn":
        args["YHe"] = None
    if args.get("mnu") == 0:
        args["num_massive_neutrinos"] = 0
    if MODEL.curved and abs(args.get("omk", 0.0)) < LEAST_CURVATURE:
        args["omk"] = LEAST_CURVATURE
    return args


def configure(args: dict[str, Any]) -> Any:
    """Return CAMB's parameters, with a standard primordial spectrum."""
    pars = camb.CAMBparams()
    pars.DoLensing = pars.Want_CMB_lensing = MODEL.lensed
    pars.WantTensors = "r" in args
    pars.WantDerivedParameters = any(name in BACKGROUND for name in MODEL.derived)
    slow = {name: value for name, value in args.items() if name not in PRIMORDIAL}
    if "sigma8" in MODEL.derived:
        slow.setdefault("redshifts", [0.0])
    return camb.set_params(pars, **slow)


def short_run(pars: Any) -> Any:
    """Return the transfer functions of the low multipoles, free of spikes."""
    short = pars.copy()
    short.DoLensing = short.Want_CMB_lensing = short.WantTransfer = short.WantTensors = False
    short.NonLinear = "NonLinear_none"
    short.max_l = PATCH_LMAX
    # CAMB cuts late sources off in proportion to max_eta_k. They fade as Omega_m grows,
    # just where closed models make each wavenumber dear.
    short.max_eta_k = np.interp(pars.omegam, [0.35, 0.6, 0.7], [3400, 1700, 600])
    short.Accuracy.NonFlatIntAccuracyBoost = SPIKE_BOOST
    short.Accuracy.AccuratePolarization = not PLAIN_TT
    return camb.get_transfer_functions(short)


class Transfer:
    """The transfer functions of one set of slow parameters."""

    def __init__(self, slow: dict[str, Any], pars: Any) -> None:
        if pars.omk < 0:
            background = camb.get_background(pars, no_thermo=True)
            if background.tau0 > GREATEST_HORIZON * background.curvature_radius:
                raise camb.CAMBParamRangeError(
                    "the horizon of this closed universe is too near the antipode"
                )
        self.slow, self.pars = slow, pars
        # Non-linear lensing depends on the primordial spectrum, so only the sources can be kept.
        self.sources_only = pars.NonLinear in ("NonLinear_lens", "NonLinear_both")
        spiky = pars.omk != 0 and pars.Accuracy.NonFlatIntAccuracyBoost < SPIKE_BOOST
        self.patch = short_run(pars) if spiky else None  # first: see Slots.get
        self.main = camb.get_transfer_functions(pars, only_time_sources=self.sources_only)
        if spiky and not self.patchable():
            pars.Accuracy.NonFlatIntAccuracyBoost, self.patch = SPIKE_BOOST, None
            self.main = camb.get_transfer_functions(pars, only_time_sources=self.sources_only)

    def patchable(self) -> bool:
        """Report whether the main run is sound wherever the patch leaves it standing."""
        try:
            main, patch = (run[2:, 0] for run in self.low_multipoles(camb.InitialPowerLaw()))
        except camb.CAMBError:
            return False
        # A spike rings through CAMB's spline in l, so a huge one reaches past the patch.
        limit = np.interp(np.arange(2, len(main) + 2), PATCH_RAMPS, [0.04, 3, 3, 0.015])
        return bool(np.all(np.abs(main / patch - 1) < limit))

    def low_multipoles(self, power: Any) -> list[Array]:
        """Give both runs a primordial spectrum, and return their unlensed scalar D_l."""
        assert self.patch is not None
        self.main.power_spectra_from_transfer(power)
        scalar = power.copy()
        scalar.r = 0
        self.patch.power_spectra_from_transfer(scalar)
        top = PATCH_RAMPS[-1] + 5
        return [r.get_unlensed_scalar_cls(top, CMB_unit="muK") for r in (self.main, self.patch)]

    def spectra(self, args: dict[str, Any]) -> Array:
        """Return the columns TT, EE, BB and TE for the primordial parameters in args."""
        power = camb.InitialPowerLaw()
        power.set_params(**{name: value for name, value in args.items() if name in PRIMORDIAL})
        correction = np.zeros((0, 4))
        if self.patch is None:
            self.main.power_spectra_from_transfer(power)
        else:
            main, patch = self.low_multipoles(power)
            weight = np.interp(np.arange(len(main)), PATCH_RAMPS, [0, 1, 1, 0])
            correction = (weight[:, None] * (patch - main))[: MODEL.lmax + 1]
        read = self.main.get_total_cls if MODEL.lensed else self.main.get_unlensed_total_cls
        spectra: Array = read(MODEL.lmax, CMB_unit="muK")
        spectra[: len(correction)] += correction
        return spectra

    def derived(self, name: str) -> float:
        pars = self.main.Params
        if name == "tau":
            return float(pars.Reion.optical_depth or self.optical_depth())
        if name == "z_re":
            return float(pars.Reion.redshift)
        if name == "Omega_m":
            return float(pars.omegam)
        if name == "Omega_Lambda":
            return float(self.main.omega_de)
        if name == "sigma8":
            return float(self.main.get_sigma8_0())
        if name in BACKGROUND:
            return float(self.main.get_derived_params()[name])
        return float(getattr(pars, name))

    def optical_depth(self) -> float:
        """Return the optical depth to the start of reionisation."""
        reionisation = self.main.Params.Reion
        start = reionisation.redshift + 8 * getattr(reionisation, "delta_redshift", 0.5)
        history = self.main.get_background_redshift_evolution([start], ["visibility", "opacity"])
        return math.log(history["opacity"][0] / history["visibility"][0])


class Slots:
    """The transfer functions that are kept between calls."""

    def __init__(self) -> None:
        self.kept: dict[int, Transfer] = {}
        self.latest: int | None = None  # the slot that CAMB last worked on, unless that failed

    def get(self, slot: int, args: dict[str, Any]) -> Transfer:
        slow = {name: value for name, value in args.items() if name not in PRIMORDIAL}
        latest, self.latest = self.latest, None
        kept = self.kept.pop(slot, None)
        # CAMB integrates kept sources over a range of k and l that its last run left in globals.
        # After a whole main run, solving the background again is enough to put them right.
        if kept is None or kept.slow != slow or (kept.sources_only and latest is None):
            kept = None  # free it first: it can hold hundreds of megabytes
            kept = Transfer(slow, configure(args))
        elif kept.sources_only and latest != slot:
            camb.get_background(kept.pars)
        self.kept[slot], self.latest = kept, slot
        return kept


def encode(values: Array) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype="<f8").tobytes()).decode()


def answer(request: dict[str, Any], slots: Slots) -> dict[str, Any]:
    args = arguments(request["params"])
    transfer = slots.get(request["slot"], args)
    reply: dict[str, Any]
    if "tilts" in request:
        # CAMB splines in l the difference from a fixed template, so D_l is A_s times a shape,
        # plus a small offset that owes nothing to the primordial spectrum.
        offset = transfer.spectra({**args, "As": 1e-40})[:, 0]
        tilted = [transfer.spectra({**args, "As": 2e-9, "ns": n}) for n in request["tilts"]]
        shapes = (np.array(tilted)[:, :, 0] - offset) / 20
        reply = {"offset": encode(offset), "shapes": [encode(shape) for shape in shapes]}
    else:
        tt, ee, bb, te = transfer.spectra(args).T
        reply = {"tt": encode(tt)}
        if MODEL.polarised:
            reply |= {"te": encode(te), "ee": encode(ee), "bb": encode(bb)}
    reply["lmax"] = MODEL.lmax
    reply["derived"] = {name: transfer.derived(name) for name in MODEL.derived}
    if not all(math.isfinite(value) for value in reply["derived"].values()):
        return {"error": f"derived parameters are not finite: {reply['derived']}"}
    return reply


def unknown(kind: str, name: str, known: list[str]) -> str:
    near = difflib.get_close_matches(name, known, n=1)
    hint = f'; did you mean "{near[0]}"?' if near else ""
    return f'CAMB {camb.__version__} has no {kind} "{name}"{hint}'


def check_model() -> str | None:
    """Return what is wrong with the model's names or settings, if anything is."""
    for name in MODEL.derived:
        if name not in DERIVED:
            return unknown("derived parameter", name, DERIVED)
    given: dict[str, str] = {}
    for name in [*MODEL.params, *MODEL.settings]:
        if (target := RENAMED.get(name, name)) in given:
            return f'"{given[target]}" and "{name}" are the same parameter of CAMB; give only one'
        given[target] = name
    try:
        args = arguments(MODEL.params)
        configure(args)
        camb.InitialPowerLaw().set_params(**{k: v for k, v in args.items() if k in PRIMORDIAL})
    except camb.CAMBUnknownArgumentError as error:
        name = str(error).rpartition(" ")[2]
        known = [*RENAMED, "AccuracyTarget", *camb.get_valid_numerical_params()]
        known += [f"Accuracy.{entry[0]}" for entry in camb.model.AccuracyParams._fields_]
        known += [*inspect.signature(camb.CAMBparams.set_accuracy).parameters]
        known += [*inspect.signature(camb.CAMBparams.set_for_lmax).parameters]
        return unknown("parameter" if name in MODEL.params else "setting", name, known)
    except Exception as error:  # noqa: BLE001 - CAMB raises many kinds
        return f"CAMB refuses the model at its starting point: {error}"
    return None


def failure(error: Exception) -> str:
    """Say why a point has no spectrum, and mark it if CAMB's own checks put it out of range."""
    text = " ".join(str(error).split()) or type(error).__name__
    checked = isinstance(error, camb.CAMBError) and "Fortran" not in text
    return EDGE + text if checked else text


def listen(requests: queue.Queue[str]) -> None:
    """Pass on requests, and end the process when the input closes, even in mid-call."""
    for line in sys.stdin:
        requests.put(line)
    os._exit(0)


def send(out: TextIO, message: dict[str, Any]) -> None:
    print(json.dumps(message), file=out, flush=True)


def main() -> None:
    # Fortran prints to standard output, and would break into a reply.
    out = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    # Version 2 aims by default at the Simons Observatory's precision, which Planck's does not need.
    target = bool(MODEL.settings.pop("AccuracyTarget", 0))
    if hasattr(type(camb.config), "AccuracyTarget"):
        camb.config.AccuracyTarget = int(target)

    problem = check_model()
    send(out, {"protocol": 1, "camb": camb.__version__, **({"error": problem} if problem else {})})
    if problem:
        return

    requests: queue.Queue[str] = queue.Queue()
    threading.Thread(target=listen, args=(requests,), daemon=True).start()
    slots = Slots()
    while True:
        request = json.loads(requests.get())
        try:
            reply = answer(request, slots)
        except MemoryError:
            raise  # says nothing of the point, so let cogtui restart us and try again
        except Exception as error:  # noqa: BLE001 - any of them rejects the point
            reply = {"error": failure(error)}
        send(out, {"id": request["id"], **reply})


if __name__ == "__main__":
    main()
