"""Fits that see the data only up to a past year class."""

from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

from bayes_sr.core.arrays import stream
from bayes_sr.core.biology import newest_yearclass, unfished_ssb
from bayes_sr.core.cache import fingerprint
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.parallel import Record
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.recruitment.bayes.average import fit_average
from bayes_sr.recruitment.bayes.spec import ModelSpec, describe_models
from bayes_sr.recruitment.classical.least_squares import fit_curve
from bayes_sr.recruitment.classical.methods import choose_curve, two_stage, wgmterm
from bayes_sr.recruitment.curves import get_curve
from bayes_sr.recruitment.future import Futures
from bayes_sr.recruitment.regression import Regression, covariate_of, make_regression


def known_at(stock: Stock, yearclass: int) -> Stock:
    """The assessment up to the year in which a year class recruited."""
    last = yearclass + int(stock.facts.lag or 0)
    return Stock(stock.data.sel(year=slice(None, last)), stock.facts)


@dataclass(frozen=True)
class Origin:
    """A stock, the last year class that its fits may see, and the settings.

    ``errors`` are those of the stock's last year classes, if they are not taken as exact.
    """

    name: str
    pairs: Pairs
    stock: Stock | None
    yearclass: int
    settings: Settings
    errors: tuple[float, ...] = ()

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
        fit = self.settings.fit
        data = make_regression(self.pairs.through(self.yearclass, fit.first_yearclass), fit.terms)
        if self.stock and self.errors:
            return data.estimated(newest_yearclass(self.stock), self.errors)
        return data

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
        plain = two_stage(curve, (0, 0))
        stages = two_stage(curve, settings.fit.arma_order)
        ensembles["wgmterm"] = wgmterm(curve).assign_attrs(doubts="\n".join(plain.doubts))
        ensembles["arma"] = stages.ensemble().assign_attrs(doubts="\n".join(stages.doubts))
    return ensembles, checks


def observed_covariates(origin: Origin, last: int) -> Futures:
    """Covariates take the values that followed, as SSB does. A gap takes the value before it."""
    names = set(filter(None, map(covariate_of, origin.settings.fit.terms)))
    series = origin.pairs.data[list(names)].to_pandas().reindex(range(origin.yearclass, last + 1))
    return {name: series[name].ffill().to_numpy()[1:] for name in names}
