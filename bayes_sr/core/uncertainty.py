"""Small formulas for uncertainty, on numbers or arrays."""

from typing import Any

import numpy as np


def share_se(share: Any, size: Any) -> Any:
    """The standard error of a share of this many independent draws."""
    return np.sqrt(share * (1 - share) / size)


def sd_of_log(cv: Any) -> Any:
    """The s.d. of the logarithm of a lognormal quantity with this CV."""
    return np.sqrt(np.log1p(cv**2))
