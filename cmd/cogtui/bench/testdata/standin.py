"""A quick stand-in for SPT-3G 2018 on CAMB, on which Cobaya's MCMC can be measured in minutes.

    python standin.py spt3g.yaml RUN FOLDER
    cogtui bench speed FOLDER/standin.yaml --ess 400 --calls 3000

spt3g.yaml is a Cobaya file with candl's likelihood, and RUN a run of it with a hundred samples
or more. The spectra become a quadratic through 45 CAMB calls. The likelihood keeps its
data, windows and priors, with its foregrounds tabulated and its covariance held at the mean.
The file declares the real components' speeds, as timed here.
"""

import itertools
import pickle
import sys
import time
from pathlib import Path

import cobaya
import numpy as np
from cobaya.likelihood import Likelihood
from cobaya.theory import Theory
from cobaya.yaml import yaml_dump, yaml_load_file
from scipy.linalg import block_diag

SLOW = ["logA", "ns", "theta_MC_100", "ombh2", "omch2", "tau"]
GAINS = [field + "cal" + band for field in "TE" for band in ("90", "150", "220")]
CALLS = 45


def quadratic(x):
    x = np.append(1, x)
    return np.outer(x, x)[np.triu_indices(len(x))]


def foregrounds(p):
    """Returns terms in which all that is added to the CMB is linear."""
    terms = [1, p["Kappa"] * 1e3, p["TT_tSZ_Amp"], p["TT_kSZ_Amp"]]
    terms += [p[name] for name in sorted(p) if "Poisson" in name]
    clustered = p["TT_CIBClustering_Amp"]
    crossed = p["TT_tSZ_CIB_Corr_Amp"] * (clustered * p["TT_tSZ_Amp"]) ** 0.5
    tilt = p["TT_CIBClustering_Beta"] - 2.26
    terms += [amplitude * tilt**n for amplitude in (clustered, crossed) for n in range(7)]
    for dust in ("TT_GalCirrus", "TE_PolGalDust", "EE_PolGalDust"):
        terms.extend(
            p[dust + "_Amp"] * quadratic([p[dust + "_Alpha"] + 2.5, p[dust + "_Beta"] - 1.5])
        )
    return np.array(terms)


def gains(p):
    return quadratic([100 * (p[name] - 1) for name in GAINS])


def load():
    return pickle.loads(Path(__file__).with_name("standin.pickle").read_bytes())


class Spectra(Theory):
    params = dict.fromkeys(SLOW)

    def initialize(self):
        self.table = load()

    def calculate(self, state, want_derived=True, **p):
        t = self.table
        terms = quadratic((np.array([p[name] for name in SLOW]) - t["mean"]) / t["sd"])
        spectra = {
            name: np.exp(np.clip(terms @ fit, -50, 50)) for name, fit in t["spectra"].items()
        }
        spectra["te"] = np.log(spectra["te"]) * np.sqrt(spectra["tt"] * spectra["ee"])
        state["Cl"] = spectra

    def get_Cl(self):
        return self.current_state["Cl"]


class Bands(Likelihood):
    def initialize(self):
        self.table, self.seen, self.cmb = load(), None, None

    def get_requirements(self):
        return {"Cl": None}

    def logp(self, _derived=None, **p):
        t, spectra = self.table, self.provider.get_Cl()
        if (mark := spectra["tt"].tobytes()) != self.seen:
            self.seen = mark
            self.cmb = np.concatenate(
                [spectra[name][2 : 2 + len(w)] @ w for name, w in t["windows"]]
            )
        bands = (self.cmb + foregrounds(p) @ t["foregrounds"]) * (gains(p) @ t["gains"])
        z = t["whiten"] @ (bands - t["data"]).astype(np.float32)
        u = t["unprior"] @ (np.array([p[name] for name in t["prior_names"]]) - t["centres"])
        return -(z.astype(float) @ z + u @ u) / 2 - t["volume"] @ (bands - t["data"])


def timed(call):
    began = time.process_time()
    call()
    return time.process_time() - began


def tabulate(like, spectra, points):
    """Returns the likelihood's tables, from the spectra at the mean and some points."""
    theory = {name.upper(): values[2 : like.ell_max + 1] for name, values in spectra.items()}
    cmb = like.bin_model_specs(np.concatenate([theory[name] for name in like.spec_types]))

    def bands(p):
        return like.bin_model_specs(like.get_model_specs({**p, "Dl": theory}))

    plain = np.array([bands({**p, **dict.fromkeys(GAINS, 1.0)}) for p in points])
    whole = np.array([bands(p) for p in points])
    mean = whole.mean(0)
    covariance = like.covariance + like.beam_correlation * np.outer(mean, mean)
    return {
        "windows": [
            (name.lower(), np.array(w)) for name, w in zip(like.spec_types, like.window_functions)
        ],
        "foregrounds": np.linalg.lstsq([foregrounds(p) for p in points], plain - cmb)[0],
        "gains": np.linalg.lstsq([gains(p) for p in points], whole / plain)[0],
        "data": like.data_bandpowers,
        "whiten": np.linalg.inv(np.linalg.cholesky(covariance)).astype(np.float32),
        "volume": (np.linalg.inv(covariance) * like.beam_correlation)
        @ mean,  # the slope of ln det / 2
        "prior_names": list(itertools.chain(*(prior.par_names for prior in like.priors))),
        "centres": np.hstack([prior.central_value for prior in like.priors]),
        "unprior": block_diag(
            *(np.linalg.inv(np.linalg.cholesky(q.prior_covariance)) for q in like.priors)
        ),
    }


def main(source, run, folder):
    info = yaml_load_file(source)
    model = cobaya.get_model(info)
    names = list(model.parameterization.sampled_params())
    columns = [line.split()[0] for line in (run / "chain.paramnames").read_text().splitlines()]
    rows = np.vstack([np.loadtxt(chain) for chain in run.glob("chain_*.txt")])
    rows = rows[:, [2 + columns.index(name) for name in names]]
    rng, (low, high) = np.random.default_rng(1), model.prior.bounds().T
    draws = rng.multivariate_normal(rows.mean(0), 3 * np.cov(rows.T), 300)
    points = [dict(zip(names, x)) for x in np.clip(np.vstack([rows.mean(0), draws]), low, high)]

    spectra, slow = [], 0.0
    for p in points[:CALLS]:
        slow += timed(lambda p=p: model.loglike(p)) / CALLS
        spectra.append(model.provider.get_Cl(ell_factor=True, units="muK2"))
    fast = timed(lambda: [model.loglike({**p, "Kappa": 1e-6 * n}) for n in range(50)]) / 50

    x = np.array([[p[name] for name in SLOW] for p in points[:CALLS]])
    tt, ee, te = (np.array([s[name] for s in spectra]) for name in ("tt", "ee", "te"))
    tt[:, :2] = ee[:, :2] = 1
    terms = [quadratic(row) for row in (x - x.mean(0)) / x.std(0)]
    smooth = {"tt": np.log(tt), "ee": np.log(ee), "te": te / np.sqrt(tt * ee)}
    table = tabulate(
        next(iter(model.likelihood.values())).candl_like, {k: spectra[0][k] for k in smooth}, points
    )
    table.update(
        mean=x.mean(0),
        sd=x.std(0),
        spectra={k: np.linalg.lstsq(terms, y)[0] for k, y in smooth.items()},
    )

    folder.mkdir(parents=True, exist_ok=True)
    (folder / "standin.pickle").write_bytes(pickle.dumps(table))
    (folder / "standin.py").write_text(Path(__file__).read_text())
    inputs = ["tau", *(name for name in names if name not in SLOW)]
    here = {"python_path": str(folder.resolve())}
    standin = {
        "theory": {"standin.Spectra": {**here, "speed": 1 / (slow - fast)}},
        "likelihood": {"standin.Bands": {**here, "speed": 1 / fast, "input_params": inputs}},
        "params": {n: {k: v for k, v in info["params"][n].items() if k != "drop"} for n in names},
        "sampler": {"mcmc": {"measure_speeds": False}},
    }
    (folder / "standin.yaml").write_text(yaml_dump(standin))
    print(f"A real call takes {slow:.2f} s, and one of the likelihood {fast:.3f} s.")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
