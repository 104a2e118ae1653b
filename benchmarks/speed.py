"""Speed on North Sea cod: the commands, two other samplers, and ten times the size.

    BAYES_SR_REFERENCE=../shared python benchmarks/speed.py [PART ...]

The parts are commands, pymc, jags, models, year_step and scaling; the default is all. JAGS must be
on the PATH. The first part has an empty compile cache of its own, and the rest the usual one.
If BAYES_SR_EARLIER names a checkout of another version, the first part times that too, in turn.
"""

import io
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayes_sr
from bayes_sr.core.findings import need_stock
from bayes_sr.core.settings import validate
from bayes_sr.io.inputs import read_input
from bayes_sr.projection.baseline import baseline_of
from bayes_sr.projection.engine import Year
from bayes_sr.recruitment.bayes.posterior import density_of, fit_model
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.sampling.convergence import convergence
from bayes_sr.sampling.parameters import constrain
from bayes_sr.sampling.sampler import run_chains

COD = Path(os.environ["BAYES_SR_REFERENCE"]) / "data/nscod_2021_flr/flstock.csv"
POINTS = ["--fbar", "2-4", "--blim", "69841", "--bpa", "97777"]
ADVICE = ["--fmsy", "0.28", "--btrigger", "97777"]
EQSIM = [COD.parents[1] / "eqsim_cod/flstock.csv", "--method", "eqsim", "--fbar", "2-4"]
EQSIM += ["--blim", "70000", "--btrigger", "150000", "--bio-years", "2003-2012", "--peels", "0"]

PLAIN_PYMC = """
import sys, pymc as pm, bayes_sr
from bayes_sr.recruitment.bayes.model import build_model
from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.inputs import prepare_pairs

for spec in prepare_pairs(bayes_sr.read(sys.argv[1]), Settings())[0].models(Settings()):
    pm.sample(1000, tune=400, chains=4, target_accept=0.85, progressbar=False, random_seed=1,
              model=build_model(spec))
"""

# The Ricker AR(1) model with our default priors and exact likelihood.
JAGS_MODEL = """
model {
  level ~ dnorm(0, 1)
  beta ~ dlnorm(-0.7, 1)
  sigma ~ dlnorm(-0.6, 1 / 0.36)
  unit ~ dbeta(6, 3)
  ar <- 2 * unit - 1
  mu <- level + log(s) - beta * (s - 1)
  y[1] ~ dnorm(mu[1], (1 - ar^2) / sigma^2)
  for (t in 2:length(s)) { y[t] ~ dnorm(mu[t] + ar * (y[t - 1] - mu[t - 1]), 1 / sigma^2) }
}
"""
SHARED = ("level", "beta", "sigma", "ar")


def measure(label, *arguments, **environment):
    """One Python process: the seconds to its end and to its first output, and its peak memory."""
    command, start = [sys.executable, *map(str, arguments)], time.perf_counter()
    process = subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    with process.stdout or io.BytesIO() as output:
        output.read(1)
        answer = time.perf_counter() - start
        output.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds, process.returncode = time.perf_counter() - start, status
    if status:
        raise SystemExit(f"Failed: {' '.join(command)}")
    print(f"{label:<34}{seconds:6.2f} s {usage.ru_maxrss / 1024:6.0f} MB", flush=True)
    return seconds, answer, usage.ru_maxrss / 1024


def timed(function):
    start = time.perf_counter()
    return function(), time.perf_counter() - start


def models_of(**sections):
    settings = validate(sections)
    problem = prepare_pairs(read_input(COD, settings.data), settings)[0]
    return problem.models(settings), settings.sampler


def commands(folder):
    given = {"this": Path(__file__).parents[1], "earlier": os.environ.get("BAYES_SR_EARLIER")}
    trees = {name: Path(tree).resolve() for name, tree in given.items() if tree}
    os.chdir(folder)

    def once(name, label, arguments):
        return measure(
            f"{label}, {name}",
            *["-m", "bayes_sr", *(str(word).replace("OUT", name) for word in arguments)],
            PYTHONPATH=str(trees[name]),
            BAYES_SR_CACHE=f"{folder}/{name}-cache",
            PYTENSOR_FLAGS=f"base_compiledir={folder}/{name}-pytensor",
            PYTHONDONTWRITEBYTECODE="",  # an installed package has its bytecode
        )

    refpoints = ["refpoints", COD, "--fbar", "2-4", "--out", "OUT-points"]
    run = ["run", COD, *POINTS, "--out", "OUT"]
    for label, arguments, turns in [
        ("--help", ["--help"], 3),
        ("inspect", ["inspect", COD], 3),
        ("run, empty cache", run, 1),
        ("run", run, 5),
        ("project", ["project", "OUT", "--out", "OUT-again"], 3),
        ("forecast from a fit", ["forecast", "OUT", *ADVICE, "--out", "OUT-advice"], 5),
        ("refpoints, first time", refpoints, 1),
        ("refpoints", refpoints, 3),
        ("EqSim's job", ["refpoints", *EQSIM, "--out", "OUT-eqsim"], 3),
    ]:
        figures = np.median(
            [[once(name, label, arguments) for name in trees] for _ in range(turns)], axis=0
        )
        table = pd.DataFrame(figures, list(trees), ["end", "answer", "MB"])
        if "earlier" in trees:
            table.loc["ratio"] = table.loc["this"] / table.loc["earlier"]
        print(f"\n{label}, medians:\n{table.round(2)}\n")
    os.chdir(trees["this"])


def pymc(folder):
    fit = ["fit", COD, "--method", "bayes", "--no-prior-check", "--no-report", "--out", folder]
    for turn in ("first", "second"):
        ours = measure(f"fit, {turn} time", "-m", "bayes_sr", *fit)[0]
        plain = measure(f"pm.sample, {turn} time", "-c", PLAIN_PYMC, COD)[0]
    print(f"The default fit is {plain / ours:.1f} times faster than plain pm.sample")


def jags_draws(folder, data, seed):
    """Four chains, and their time without that of starting, compiling and writing."""
    vectors = {"s": data.s, "y": data.y}
    text = "".join(f"{k} <- c({', '.join(map(str, v))})\n" for k, v in vectors.items())
    (folder / "data.R").write_text(text)
    (folder / "model.bug").write_text(JAGS_MODEL)
    setup = 'model in "model.bug"\ndata in "data.R"\ncompile, nchains(4)\n'
    for chain in range(1, 5):
        name = '".RNG.name" <- "base::Mersenne-Twister"'
        (folder / f"{chain}.R").write_text(f'{name}\n".RNG.seed" <- {4 * seed + chain}\n')
        setup += f'parameters in "{chain}.R", chain({chain})\n'
    monitors = "".join(f"monitor {name}\n" for name in SHARED)

    def run(script):
        (folder / "run.cmd").write_text(f"{setup}initialize\n{script}exit\n")
        return subprocess.run(["jags", "run.cmd"], cwd=folder, check=True, capture_output=True)

    _, idle = timed(lambda: run(""))
    _, seconds = timed(lambda: run(f"update 400\n{monitors}update 5000\n"))
    run(f"update 400\n{monitors}update 5000\ncoda *\n")
    names = [line.split()[0] for line in (folder / "CODAindex.txt").read_text().splitlines()]
    chains = np.array([np.loadtxt(folder / f"CODAchain{c}.txt")[:, 1] for c in range(1, 5)])
    return dict(zip(names, np.split(chains, len(names), axis=1), strict=True)), seconds - idle


def jags(folder):
    """JAGS runs its chains on one core. We use all, so one core is timed too."""
    fit, sampler = {"curves": "ricker", "residuals": "ar1"}, {"samples": 5000}
    (spec,), sampler = models_of(
        fit=fit, sampler=sampler, projection={"uncertainty": "recruitment"}
    )

    def ours(seed, cores):
        density, rng = density_of(spec), np.random.default_rng(seed)
        (chains, _), seconds = timed(lambda: run_chains(density, sampler, cores, rng))
        return constrain(spec.parameters, chains.reshape(-1, chains.shape[-1])), seconds

    ours(0, None)  # load or compile
    samplers = {
        "JAGS": lambda seed: jags_draws(folder, spec.data, seed),
        "bayes-sr": lambda seed: ours(seed, None),
        "bayes-sr, one core": lambda seed: ours(seed, 1),
    }
    rates: dict[str, list[float]] = {name: [] for name in samplers}
    means = {}
    for seed, (name, sample) in itertools.product(range(5), samplers.items()):
        draws, seconds = sample(seed)
        rates[name].append(min(convergence(draws[k].reshape(4, -1))[1] for k in SHARED) / seconds)
        means[name] = ", ".join(f"{key} {draws[key].mean():.3f}" for key in SHARED)
    for name, by_seed in rates.items():
        rate, base = statistics.median(by_seed), statistics.median(rates["JAGS"])
        print(f"{name:<20}{rate:7.0f} ESS/s, {rate / base:.1f} times JAGS; means {means[name]}")


def models(folder):
    specs, sampler = models_of(fit={"curves": "ricker", "residuals": "ar1,arma(1,1)"})
    fit_model(specs[0], sampler, 0)
    ar, arma = (
        statistics.median(timed(lambda s=s, i=i: fit_model(s, sampler, i))[1] for i in range(7))
        for s in specs
    )
    print(f"AR(1) {ar:.2f} s, ARMA(1,1) {arma:.2f} s: a ratio of {arma / ar:.1f}")
    every = ["--curves", "all", "--residuals", "iid,ar1,ma1,arma(1,1)", "--out", folder]
    for turn in ("first", "second"):
        measure(f"32 models, {turn} time", "-m", "bayes_sr", "fit", COD, *every)


def year_step(_, draws=500, scenarios=40):
    """One path, year and age of the compiled step, beside NumPy's exponential of as many values."""
    baseline = baseline_of(
        need_stock(read_input(COD, validate({"data": {"fbar": "2-4"}}).data), "run"), 3
    )
    shape = draws, baseline.stock.ages.size, scenarios
    numbers = np.full(shape, 1000.0).swapaxes(1, 2)
    year, z = Year(0, numbers, baseline.expected[0]), -np.random.default_rng(0).random(shape)
    f = np.tile(np.linspace(0, 1.2, scenarios), (draws, 1))
    for label, work in {
        "exponentials alone": lambda: np.exp(z),
        "SSB, catch and survivors": lambda: year.fish(f),
        "F for a missed catch": lambda: year.fbar_for_catch(1.2, 3, of=f),
    }.items():
        least = min(timeit.repeat(work, number=1, repeat=200))
        print(f"{label:<34}{1e9 * least / z.size:6.1f} ns")


def tenfold(label, function, size):
    function(size)
    seconds, peaks = [], []
    for factor in (1, 10):
        seconds.append(timed(lambda factor=factor: function(size * factor))[1])
        tracemalloc.start()
        function(size * factor)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    print(
        f"{size} to {10 * size} {label}: {seconds[1] / seconds[0]:.1f} times the time, "
        f"{peaks[1] / peaks[0]:.1f} times the memory",
        flush=True,
    )


def scaling(_):
    quick: dict[str, Any] = {"method": "bayes", "prior_check": False}
    fitted = bayes_sr.fit(COD, fbar="2-4", blim=69841, **quick)
    tenfold("draws", lambda n: bayes_sr.project(fitted, draws=n), 2000)
    tenfold("scenarios", lambda n: bayes_sr.project(fitted, f_values=np.linspace(0, 1, n)), 7)

    def fit_simulated(pairs):
        rng = np.random.default_rng(1)
        ssb = rng.lognormal(0, 0.5, pairs)
        recruits = ssb * np.exp(rng.normal(-0.5 * ssb, 0.5))
        table = pd.DataFrame({"yearclass": range(pairs), "ssb": ssb, "rec": recruits})
        bayes_sr.fit(table, curves="ricker", **quick)

    tenfold("pairs", fit_simulated, 50)
    stock = bayes_sr.read(COD, fbar="2-4", blim=69841)
    tenfold("assessments", lambda n: bayes_sr.run([stock] * n, prior_check=False, jobs=1), 1)


if __name__ == "__main__":
    for part in (commands, pymc, jags, models, year_step, scaling):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as name:
                part(Path(name))
