"""One origin of a hindcast: fit the earlier year classes, and predict the later ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.bayes.average import fit_average
from bayes_sr.bayes.spec import ModelSpec, describe_models
from bayes_sr.classical.least_squares import fit_curve
from bayes_sr.classical.methods import TwoStage, choose_curve, two_stage, wgmterm
from bayes_sr.core.arrays import stream
from bayes_sr.core.cache import fingerprint
from bayes_sr.core.curves import get_curve
from bayes_sr.core.ensemble import take
from bayes_sr.core.errors import InputError
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.regression import Regression, covariate_of, make_regression
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import verdict_of
from bayes_sr.projection.per_recruit import unfished_ssb
from bayes_sr.projection.recruitment import Futures, recruitment_of
from bayes_sr.validation.parallel import Record
from bayes_sr.validation.scores import compare
from bayes_sr.validation.ssb import hindcast_ssb, known_at


@dataclass(frozen=True)
class Origin:
    """A stock, the last year class that its fits may see, and the settings."""

    name: str
    pairs: Pairs
    stock: Stock | None
    yearclass: int
    settings: Settings

    @property
    def key(self) -> str:
        """A digest of everything that the outcome depends on."""
        datasets = [self.pairs.data, *([self.stock.data] if self.stock else [])]
        arrays = [(k, v.values.tobytes()) for data in datasets for k, v in data.variables.items()]
        facts = self.pairs.facts.updated(source="", notes=(), warnings=())
        settings = self.settings.model_dump_json(exclude={"data": True, "parallel": True})
        return fingerprint(self.name, self.yearclass, facts, settings, *arrays)

    @property
    def seed(self) -> int:
        return int(stream(self.settings.seed, self.name, self.yearclass).integers(2**62))

    @property
    def training(self) -> Regression:
        return make_regression(self.pairs.through(self.yearclass), self.settings.fit.terms)

    def models(self) -> Mapping[str, list[ModelSpec]]:
        """The Bayesian methods: the one in the settings, then each process to compare with it."""
        fit, unfished = self.settings.fit, 0.0
        if self.stock and any(name.endswith("steepness") for name in fit.priors):
            past = known_at(self.stock, self.yearclass)
            unfished = unfished_ssb(past, self.settings.projection.average_years)
        methods = {"bayes": fit.residuals}
        methods |= {f"bayes:{name}": (name,) for name in self.settings.hindcast.compare}
        every = tuple(dict.fromkeys(name for names in methods.values() for name in names))
        specs = describe_models(
            self.training, fit.model_copy(update={"residuals": every}), unfished
        )
        if fit.method == "classical":
            return {}
        return {m: [s for s in specs if s.process.name in names] for m, names in methods.items()}


def origins_of(name: str, pairs: Pairs, stock: Stock | None, settings: Settings) -> list[Origin]:
    wanted = settings.hindcast
    years = make_regression(pairs, settings.fit.terms).yearclasses
    sizes = range(wanted.first_pairs, years.size - wanted.min_remaining + 1, wanted.step)
    if not sizes:
        raise InputError(
            f"{pairs.facts.source} has {years.size} pairs, and a hindcast needs "
            f"{wanted.first_pairs} to fit and {wanted.min_remaining} to predict. Lower "
            "--first-pairs or --min-remaining."
        )
    return [Origin(name, pairs, stock, int(years[size - 1]), settings) for size in sizes]


def fit_origin(origin: Origin) -> tuple[dict[str, xr.Dataset], list[Record]]:
    """Each method's ensemble, and the checks of each Bayesian fit."""
    settings, ensembles, checks = origin.settings.model_copy(update={"seed": origin.seed}), {}, []
    for method, specs in origin.models().items():
        average = fit_average(specs, settings, cores=1)
        ensembles[method] = average.ensemble.assign_attrs(doubts="\n".join(average.doubts))
        checks += [
            {"method": method, "model": posterior.spec.name, "weight": float(weight)}
            | posterior.sample.diagnosis()
            for posterior, weight in zip(average.posteriors, average.weights, strict=True)
        ]
    if settings.fit.method != "bayes":
        data = origin.training
        fits = {name: fit_curve(get_curve(name), data) for name in settings.fit.curves}
        curve = choose_curve(fits, settings.fit.classical_curve)
        plain: TwoStage = two_stage(curve, (0, 0))
        stages = two_stage(curve, settings.fit.arma_order)
        ensembles["wgmterm"] = wgmterm(curve).assign_attrs(doubts="\n".join(plain.doubts))
        ensembles["arma"] = stages.ensemble().assign_attrs(doubts="\n".join(stages.doubts))
    return ensembles, checks


def observed_covariates(origin: Origin, last: int) -> Futures:
    """Covariates take the values that followed, as SSB does. A gap takes the value before it."""
    names = set(filter(None, map(covariate_of, origin.settings.fit.terms)))
    series = origin.pairs.data[list(names)].to_pandas().reindex(range(origin.yearclass, last + 1))
    return {name: series[name].ffill().to_numpy()[1:] for name in names}


def _records(table: pd.DataFrame, **labels: Any) -> list[Record]:
    return [labels | {str(k): v for k, v in row.items()} for row in table.to_dict("records")]


def run_origin(origin: Origin) -> Record:
    """Rows of the tables ``fits`` and ``predictions``, and for a stock ``ssb`` and ``risks``."""
    wanted, seed = origin.settings.hindcast, origin.seed
    ensembles, checks = fit_origin(origin)
    everything = make_regression(origin.pairs, origin.settings.fit.terms)
    later = np.flatnonzero(everything.yearclasses > origin.yearclass)[: wanted.horizon]
    years = everything.yearclasses[later]
    span = range(origin.yearclass + 1, max(years[-1], origin.yearclass + wanted.horizon) + 1)
    futures = observed_covariates(origin, span[-1]) if everything.terms else {}
    rows: Record = {"fits": checks, "predictions": [], "ssb": [], "risks": [], "problems": []}
    for method, ensemble in ensembles.items():
        labels = {"method": method, "verdict": verdict_of(ensemble.attrs["doubts"])}
        members = take(ensemble, wanted.draws, stream(seed, "members"))
        recruits = recruitment_of(members, span, seed, futures)
        draws = np.hstack(
            [
                recruits(y, np.array([[s]]))
                for y, s in zip(years, everything.ssb[later], strict=True)
            ]
        )
        columns = {"yearclass": years, "lead": years - origin.yearclass}
        table = pd.DataFrame(columns | compare(draws, everything.recruits[later]))
        rows["predictions"] += _records(table, **labels)
        if origin.stock is None or rows["problems"]:
            continue
        try:
            ssb, risks = hindcast_ssb(origin.stock, ensemble, origin.settings, seed, futures)
        except InputError as error:
            rows |= {"ssb": [], "risks": [], "problems": [f"SSB was not hindcast. {error}"]}
        else:
            rows["ssb"] += _records(ssb, **labels)
            rows["risks"] += _records(risks, **labels)
    return rows
