"""A forecast as a function of standard normal values, one for each uncertain input.

Zeros leave every input at its median. The simulation, the delta method and the sensitivity
analysis differ only in the values that they put in.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
from scipy.special import ndtr

from bayes_sr.advice.forecast.basis import YEARS, Basis
from bayes_sr.advice.forecast.catch_options import Forecast, Option
from bayes_sr.advice.forecast.settings import ForecastSettings
from bayes_sr.core.arrays import Array, sd_of_log
from bayes_sr.core.biology import Biology
from bayes_sr.core.wording import flag_of
from bayes_sr.projection.engine import Start
from bayes_sr.projection.paths import Paths
from bayes_sr.projection.start import resimulated
from bayes_sr.projection.start_error import log_spread

# Each input by age that may have a CV, with its setting.
RATES = {
    "natural mortality": "m_cv",
    "stock weights": "weight_cv",
    "catch weights": "weight_cv",
    "maturity": "maturity_cv",
    "selectivity": "selectivity_cv",
}
_FIELDS = {
    "m_cv": ("m",),
    "weight_cv": ("stock_weight", "catch_weight", "landed_weight"),
    "maturity_cv": ("maturity",),
    "selectivity_cv": ("selectivity",),
}


@dataclass(frozen=True)
class Inputs:
    basis: Basis
    wanted: ForecastSettings
    intermediate: Option
    cap: float

    @cached_property
    def _spreads(self) -> Mapping[str, Array]:
        """The s.d. of the logarithm of each input. The start has its own covariance."""
        ages, wanted = self.basis.ages.size, self.wanted
        return {
            "start": np.ones(ages),
            "recruits": np.full(len(self.basis.assumed), self.basis.sigma),
            "f": np.full(2, sd_of_log(wanted.f_multiplier_cv)),
        } | {
            name: log_spread(getattr(wanted, key) or (0,), ages, flag_of(key))
            for name, key in RATES.items()
        }

    @cached_property
    def _columns(self) -> Mapping[str, Array]:
        ends = np.cumsum([spread.size for spread in self._spreads.values()])
        return dict(zip(self._spreads, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))

    @property
    def size(self) -> int:
        return sum(spread.size for spread in self._spreads.values())

    @property
    def _drawn_recruits(self) -> bool:
        """Whether draws of the starting numbers include the first year's recruits."""
        error = self.basis.error
        given = error is not None and error.draws is not None and not np.isnan(error.draws[0, 0])
        return given and not self.basis.doubted

    @property
    def rate_groups(self) -> dict[str, Array]:
        """The columns of the uncertain rates and F multipliers, by name."""
        groups = {name: self._columns[name] for name in RATES if self._spreads[name].any()}
        if self.wanted.f_multiplier_cv:
            for index in range(self.intermediate.kind == "catch", 2):
                groups[f"F in {self.basis.start.year + index}"] = self._columns["f"][[index]]
        return groups

    @property
    def groups(self) -> dict[str, Array]:
        """The columns of each uncertain input. Correlated starting numbers are one input."""
        basis, error, groups = self.basis, self.basis.error, {}
        if error and error.independent:
            uncertain = (error.covariance.diagonal() > 0) & ~np.isnan(basis.start.numbers)
            for index in np.flatnonzero(uncertain).tolist():
                groups[f"numbers at age {basis.ages[index]}"] = self._columns["start"][[index]]
        elif error:
            groups["starting numbers"] = self._columns["start"]
        for index, year in enumerate(basis.assumed):
            if basis.sigma and not (year == basis.start.year and self._drawn_recruits):
                groups[f"recruitment in {year}"] = self._columns["recruits"][[index]]
        return groups | self.rate_groups

    def _error(self, name: str, normals: Array) -> Array:
        return np.exp(normals[:, self._columns[name]] * self._spreads[name])

    def _biology(self, base: Biology, normals: Array) -> Biology:
        error = {name: self._error(name, normals) for name in RATES}
        selectivity = base.selectivity * error["selectivity"]
        maturing = np.minimum(1, base.maturity * error["maturity"])
        return replace(
            base,
            m=base.m * error["natural mortality"],
            maturity=np.where(base.maturity < 1, maturing, base.maturity),
            stock_weight=base.stock_weight * error["stock weights"],
            selectivity=selectivity / selectivity[:, self.basis.fbar_mask].mean(axis=1)[:, None],
            catch_weight=base.catch_weight * error["catch weights"],
            landed_weight=base.landed_weight * error["catch weights"],
        )

    def _start(self, normals: Array, smooth: bool) -> Start:
        start, error, own = self.basis.start, self.basis.error, normals[:, self._columns["start"]]
        if error is None:
            return start
        if error.draws is not None and not smooth:
            picks = (ndtr(own[:, 0]) * len(error.draws)).astype(int).clip(max=len(error.draws) - 1)
            return replace(start, numbers=error.draws[picks])
        numbers = start.numbers if error.draws is None else np.median(error.draws, axis=0)
        return replace(start, numbers=numbers * error.multipliers(own))

    def forecast(self, normals: Array, smooth: bool = False) -> Forecast:
        """``normals`` are by draw and column. With ``smooth``, a lognormal stands for draws."""
        return self._from(self._start(normals, smooth), normals)

    def on_paths(self, paths: Paths, normals: Array) -> Forecast:
        """With the Bayesian future. A rate that has a CV from the user has that error alone."""
        mean, status_quo = self.basis.biology[0], self.wanted.intermediate is None
        fixed = {
            f: getattr(mean, f)
            for key, fs in _FIELDS.items()
            if getattr(self.wanted, key)
            for f in fs
        }
        years = islice(paths.biology(), YEARS)
        drawn = self.forecast(normals)
        if status_quo and paths.f_error is not None and not self.wanted.f_multiplier_cv:
            drawn.f_errors[:, 0] *= paths.f_error
        return replace(
            drawn,
            start=paths.start,
            recruitment=paths.recruitment,
            biology=[self._biology(replace(year, **fixed), normals) for year in years],
            survival=list(islice(paths.survival(), YEARS)) if paths.survival else (),
        )

    def deterministic(self) -> Forecast:
        return self._from(self.basis.start, np.zeros((1, self.size)))

    def _from(self, start: Start, normals: Array) -> Forecast:
        basis = self.basis
        errors = dict(zip(basis.assumed, self._error("recruits", normals).T, strict=True))

        def recruitment(yearclass: int, _: Array) -> Array:
            year = yearclass + start.past_ssb.size
            return basis.recruits[year] * errors.get(year, np.ones(len(normals)))[:, None]

        if basis.doubted:
            start = resimulated(start, *basis.doubted, recruitment)
        biology = [self._biology(base, normals) for base in basis.biology]
        f_errors = self._error("f", normals)
        controls = self.intermediate, self.cap, self.wanted.next_f
        return Forecast(start, biology, recruitment, f_errors, *controls)
