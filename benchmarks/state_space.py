"""Studies of the state-space assessment, whose figures are in docs/methods/validation.md.

python benchmarks/state_space.py real REFERENCE    # against SAM, with times
python benchmarks/state_space.py coverage [STOCKS] # of the last SSB and Fbar
python benchmarks/state_space.py change [STOCKS]   # the 1993 report's experiment
python benchmarks/state_space.py direct            # against NUTS on the states themselves
"""

import resource
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayes_sr
from bayes_sr.assess.vpa.classical import Tuning, tune

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "assess" / "state_space"))
from simulated_fishery import simulate

MODEL: dict[str, Any] = {"method": "state-space", "peels": 0}
SHORT: dict[str, Any] = MODEL | {
    "fbar": "3-5",
    "chains": 2,
    "samples": 200,
    "tune": 150,
    "retries": 0,
}
REAL = {
    "cod": ("nscod_2016_taf/data", "nscod_2016_taf/output", "2-4"),
    "herring": ("nsher_sam_lowestoft", "nsher_sam_lowestoft/converted", "2-6"),
}


def last(results, quantity):
    return results.tables["summary"].query("quantity == @quantity").iloc[-1]


def unidentified(results):
    """The short chains of these studies may fail the sampler's checks, which is not counted."""
    return any("do not fix" in text or "did not settle" in text for text in results.warnings)


def real(reference):
    for name, (inputs, outputs, fbar) in REAL.items():
        folder, start, used = Path(reference) / "data", time.perf_counter(), time.process_time()
        results = bayes_sr.assess(folder / inputs, fbar=fbar, **MODEL)
        seconds, used = time.perf_counter() - start, time.process_time() - used
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(f"{name}: {seconds:.0f} s, {used:.0f} s of CPU, {memory:.2f} GB\n{results}")
        print(results.tables["diagnostics"].iloc[0].to_dict())
        ours = results.tables["summary"].query("quantity == 'ssb'").set_index("year")["value"]
        sam = pd.read_csv(folder / outputs / "summary.csv", index_col=0).loc[ours.index]
        ratio = ours / sam["SSB"]
        print(f"median gap {abs(ratio - 1).median():.1%}; ratios {ratio.round(2).to_dict()}")
        if "SSB_lo" in sam:
            inside = ours.between(sam["SSB_lo"], sam["SSB_hi"])
            print(f"inside SAM's interval in {inside.sum()} of {inside.size} years")


def coverage(stocks=100, cases=(True, False)):
    for surveyed in cases:
        rows = []
        for seed in range(int(stocks)):
            truth = simulate(seed)
            surveys = truth.surveys if surveyed else None
            results = bayes_sr.assess(truth.tables, surveys=surveys, seed=seed, **SHORT)
            row = {"flagged": unidentified(results)}
            for name in ("ssb", "fbar"):
                estimate, true = last(results, name), getattr(truth, name)[-1]
                row[f"{name} covered"] = estimate["q05"] <= true <= estimate["q95"]
                row[f"{name} error"] = np.log(estimate["value"] / true)
            rows.append(row)
        table = pd.DataFrame(rows).astype(float)
        print(f"surveys: {surveyed}", table.mean().round(3).to_dict(), flush=True)
        print(table.groupby("flagged").mean().round(3), flush=True)


def shrunk_vpa(truth):
    """The last Fbar by XSA with no fleets, whose survivors rest on the shrinkage alone."""
    catch, m = (truth.tables[name].to_numpy() for name in ("catch_numbers", "m"))
    run = tune(catch, m, np.empty((0, *m.shape)), np.empty((0, 2)), Tuning(first_age=1))
    assert run.converged
    return run.f[-1, 2:5].mean()


def change(stocks=20):
    """F moves by the factor over the last two years, after a past that is calm or that swings."""
    pasts = {"calm": np.full(23, 0.45), "swinging": 0.45 * np.exp(0.5 * np.sin(np.arange(23) - 22))}
    for (name, past), factor in ((p, f) for p in pasts.items() for f in (2.0, 0.5)):
        rows = []
        for seed in range(int(stocks)):
            level = np.append(past, past[-1] * factor ** np.array([0.5, 1]))
            truth = simulate(seed, level=level, survival_sd=0)
            ours = last(bayes_sr.assess(truth.tables, seed=seed, **SHORT), "fbar")["value"]
            rows.append(np.log(np.array([ours, shrunk_vpa(truth)]) / truth.fbar[-1]))
        errors = np.array(rows)
        print(
            f"{name}, times {factor}: error in ln Fbar, ours then the VPA's: mean "
            f"{errors.mean(axis=0).round(2)}, r.m.s. {np.sqrt((errors**2).mean(axis=0)).round(2)}; "
            f"closer in {(abs(errors[:, 0]) < abs(errors[:, 1])).sum()} of {stocks}",
            flush=True,
        )


def whole_model(spec, centre):
    """The same model with no linearisation, and with its states as variables."""
    import pymc as pm
    import pytensor.tensor as pt

    from bayes_sr.assess.state_space.dynamics import VAGUE, VAGUE_F, VAGUE_SELECTIVITY
    from bayes_sr.sampling.symbols import random_variable

    (years, ages), rows = spec.m.shape, spec.rows

    def correlated(name, size, rho):
        lag = np.arange(size)[:, None] - np.arange(size)
        root = (lag >= 0) * rho ** abs(lag) * pt.where(np.arange(size), pt.sqrt(1 - rho**2), 1)
        return (pm.Normal(name, shape=(years, size))[:, None] * root).sum(axis=2)

    with pm.Model() as model:
        p = {each.name: random_variable(each, False) for each in spec.parameters}
        theta = pt.concatenate([pt.atleast_1d(value) for value in p.values()])
        walks = np.unique(spec.walks)
        steps = correlated("steps", walks.size, p["walk_correlation"]) * theta[spec.noise[walks, 0]]
        first = pm.Normal(
            "first",
            pm.Normal("common", centre[walks[0]], VAGUE_F),
            VAGUE_SELECTIVITY,
            shape=walks.size,
        )
        brief = correlated("brief", ages, p["transient_correlation"]) * p["transient_sd"]
        f = pt.exp((first + steps.cumsum(axis=0))[:, spec.walk_of] + brief)
        z, n = (
            f + spec.m,
            pm.Flat("n", shape=(years, ages), initval=np.tile(centre[:ages], (years, 1))),
        )
        level = pm.Normal("level", centre[spec.level], VAGUE)
        level += p["level_sd"] * pm.Normal("drift", shape=years - 1).cumsum()
        left = (n - z)[:-1]
        mean = [level[:, None], left[:, :-2], pt.logaddexp(left[:, -2:-1], left[:, -1:])]
        moves = pm.Normal.dist(pt.concatenate(mean, axis=1), theta[spec.noise[:ages, 0]])
        opening = pm.Normal.dist(centre[:ages], VAGUE)
        pm.Potential("dynamics", pm.logp(moves, n[1:]).sum() + pm.logp(opening, n[0]).sum())
        at = rows["year"], rows["age"]
        share = pt.log(f / z * -pt.expm1(-z))[at]
        if rows["fleet"].any():
            q = pm.Normal("q", centre[spec.level + 1 :], VAGUE)[rows["q"]]
            share = pt.where(rows["fleet"] > 0, q - rows["timing"] * z[at], share)
        pm.Normal("seen", n[at] + share, theta[rows["sd"]], observed=rows["value"])
        pm.Deterministic("last_f", f[-2])
    return model


def direct():
    import arviz as az
    import nutpie
    from simulated_fishery import MATURITY, WEIGHT

    from bayes_sr.assess.state_space.spec import specify

    truth = simulate(0)
    for surveys in (truth.surveys, None):
        start = time.process_time()
        results = bayes_sr.assess(truth.tables, surveys=surveys, fbar="3-5", **MODEL)
        checks = results.tables["diagnostics"].iloc[0][["r_hat", "ess_bulk", "divergences"]]
        print(f"filter: {time.process_time() - start:.0f} s", checks.to_dict())
        for name in ("ssb", "fbar"):
            print(name, last(results, name)[["q05", "value", "q95"]].to_dict())
        data = results.datasets["state_space"]
        spec = specify(data, results.settings)
        compiled = nutpie.compile_pymc_model(whole_model(spec, data["centre"].values))
        start = time.process_time()
        trace = nutpie.sample(compiled, chains=4, seed=1, target_accept=0.85, progress_bar=False)
        drawn, names = trace.posterior, [p.name for p in spec.parameters if p.length]
        values = [drawn[name].values.reshape(4, 1000, -1) for name in names]
        each = np.moveaxis(np.concatenate(values, axis=2), 2, 0)
        print(
            f"direct: {time.process_time() - start:.0f} s, R-hat {max(map(az.rhat, each)):.3f}, "
            f"ESS {min(map(az.ess, each)):.0f}, "
            f"{int(trace.sample_stats['diverging'].sum())} divergences"
        )
        ssb = np.exp(drawn["n"].values[:, :, -2]) @ (MATURITY * WEIGHT)
        for name, values in (("ssb", ssb), ("fbar", drawn["last_f"].values[..., 2:5].mean(-1))):
            print(name, np.quantile(values, [0.05, 0.5, 0.95]), flush=True)


if __name__ == "__main__":
    {study.__name__: study for study in (real, coverage, change, direct)}[sys.argv[1]](
        *sys.argv[2:]
    )
