"""The PyMC model behind a state-space assessment, and its draws for ArviZ."""

from typing import Any

import numpy as np
import xarray as xr

from bayes_sr.assess.state_space.dynamics import Linear, linearised
from bayes_sr.assess.state_space.spec import NAME, Spec, specify
from bayes_sr.assess.state_space.tables import observation_labels
from bayes_sr.core.errors import unknown
from bayes_sr.core.results import Results
from bayes_sr.core.stock import Stock
from bayes_sr.sampling.parameters import constrain


def _rebuilt(results: Results, name: str | None) -> tuple[Spec, Linear]:
    if name not in (None, NAME):
        raise unknown("model", str(name), [NAME])
    data = results.datasets["state_space"]
    spec = specify(data, results.settings)
    return spec, linearised(spec, data["mode"].values, data["centre"].values)


def state_space_model(results: Results, name: str | None) -> Any:
    from bayes_sr.assess.state_space.model import build_model

    return build_model(*_rebuilt(results, name))


def state_space_draws(results: Results, name: str | None) -> Any:
    """The draws that have states. The log-likelihood is of each observation given the others."""
    from bayes_sr.assess.state_space.model import build_model
    from bayes_sr.sampling.draws import for_model, model_values

    spec, linear = _rebuilt(results, name)
    free = results.datasets[f"unconstrained/{NAME}"]
    kept = free["kept"].values
    lead = {"chain": free["chain"].values, "draw": np.arange(kept.size)}
    shape = free.sizes["chain"], kept.size
    points = free["point"].values[:, kept].reshape(-1, free.sizes["coordinate"])

    def by_chain(values: xr.DataArray) -> xr.DataArray:
        values = values.transpose("draw", ...)
        coords = lead | {d: values[d].values for d in values.dims[1:]}
        return xr.DataArray(values.values.reshape(*shape, *values.shape[1:]), coords, tuple(coords))

    drawn = Stock(results.datasets["stock"], results.facts).drawn
    assert drawn
    states = (drawn.data["numbers"], drawn.data["f"], drawn.ssb, drawn.fbar, drawn.recruits)
    left_out = np.array([linear.left_out(theta) for theta in spec.theta(points)])
    labels = {str(k): ("observation", v.to_numpy()) for k, v in observation_labels(spec).items()}
    pointwise = by_chain(xr.DataArray(left_out, dims=("draw", "observation")))
    stats = results.datasets[f"sample_stats/{NAME}"].isel(draw=kept)
    groups = {
        "posterior": xr.Dataset({values.name: by_chain(values) for values in states}),
        "sample_stats": stats.assign_coords(lead),
        "log_likelihood": xr.Dataset({"observations": pointwise}).assign_coords(labels),
    }
    values = model_values(spec.parameters, constrain(spec.parameters, points))
    return for_model(build_model(spec, linear), groups, values, results.settings.seed)
