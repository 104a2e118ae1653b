"""What differs between ArviZ 0.23 (with PyMC 5) and ArviZ 1 (with PyMC 6)."""

from collections.abc import Mapping
from typing import Any

import arviz
import xarray as xr

_USES_DATATREE = not arviz.__version__.startswith("0.")


if not _USES_DATATREE:

    class Draws(arviz.InferenceData):
        def add_groups(self, group_dict: Any = None, *arguments: Any, **options: Any) -> None:
            """PyMC may replace the log-likelihood, as it does in a DataTree."""
            if "log_likelihood" in (group_dict or ()) and "log_likelihood" in self:
                del self.log_likelihood
            super().add_groups(group_dict, *arguments, **options)


def inference_data(groups: Mapping[str, xr.Dataset]) -> Any:
    """The container that the installed ArviZ takes."""
    return xr.DataTree.from_dict(dict(groups)) if _USES_DATATREE else Draws(**groups)


def groups_of(draws: Any) -> dict[str, xr.Dataset]:
    """The groups of either container. A Dataset is a posterior alone."""
    if isinstance(draws, xr.Dataset):
        return {"posterior": draws}
    if isinstance(draws, xr.DataTree):
        return {str(name): node.to_dataset() for name, node in draws.children.items()}
    return {} if _USES_DATATREE or not isinstance(draws, arviz.InferenceData) else dict(draws)
