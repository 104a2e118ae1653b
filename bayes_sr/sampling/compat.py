"""What differs between ArviZ 0.23 (with PyMC 5) and ArviZ 1 (with PyMC 6)."""

import warnings
from collections.abc import Mapping
from typing import Any

import xarray as xr

from bayes_sr.core.arrays import Array

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    import arviz

_USES_DATATREE = not arviz.__version__.startswith("0.")


def convergence(chains: Array) -> tuple[float, float, float]:
    """Rank-normalised R-hat and the bulk and tail ESS of draws by chain and draw."""
    return (
        float(arviz.rhat(chains)),
        float(arviz.ess(chains, method="bulk")),
        float(arviz.ess(chains, method="tail", prob=(0.05, 0.95))),
    )


def inference_data(groups: Mapping[str, xr.Dataset]) -> Any:
    """The container that the installed ArviZ takes."""
    return xr.DataTree.from_dict(dict(groups)) if _USES_DATATREE else arviz.InferenceData(**groups)
