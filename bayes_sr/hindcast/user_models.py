"""A user's own model at one origin of a hindcast."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.parallel import Record
from bayes_sr.core.results import Results
from bayes_sr.recruitment.origin import Origin

OwnModel: TypeAlias = Callable[[Pairs], Results]


def fit_user_models(
    origin: Origin, models: Mapping[str, OwnModel]
) -> tuple[dict[str, xr.Dataset], list[Record]]:
    """Each model's ensemble and checks. It is given a copy of the pairs that the origin may see."""
    ensembles, checks = {}, []
    for name, function in models.items():
        seen = origin.pairs.through(origin.yearclass, origin.settings.fit.first_yearclass)
        fitted = function(Pairs(seen.data.copy(deep=True), seen.facts))
        if not isinstance(fitted, Results) or "ensemble/bayes" not in fitted.datasets:
            raise InputError(f"The model '{name}' must return what from_draws or fit returns.")
        ensemble, method = fitted.datasets["ensemble/bayes"], f"bayes:{name}"
        if ensemble.attrs["last_yearclass"] > origin.yearclass:
            raise InputError(
                f"The model '{name}' was fitted to year classes after {origin.yearclass}. Fit only "
                "the pairs that it is given."
            )
        if tuple(ensemble["term"].values) not in ((), origin.settings.fit.terms):
            raise InputError(f"The model '{name}' has other covariates. Give both the same ones.")
        ensembles[method] = ensemble
        weights = fitted.tables["weights"]["weight"] if "weights" in fitted.tables else 1.0
        rows = fitted.tables["diagnostics"].assign(method=method, weight=weights)
        checks += [{str(k): v for k, v in row.items()} for row in rows.to_dict("records")]
    return ensembles, checks
