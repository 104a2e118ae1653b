"""Whether the risk would be much different under other priors."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

LARGE_CHANGE = 0.1
SMALL_CHANGE = 0.03  # this much matters if it also doubles or halves the risk


def sensitivity_table(base: pd.DataFrame, others: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The final year's risk under each set of priors. All are risk tables with the same rows."""
    parts = []
    for name, other in others.items():
        before, after = base["prob_final"], other["prob_final"]
        change = after - before
        error = np.hypot(base["prob_final_se"], other["prob_final_se"])
        doubled = np.maximum(before, after) > 2 * np.minimum(before, after)
        large = (abs(change) > LARGE_CHANGE) | (doubled & (abs(change) > SMALL_CHANGE))
        part = base[["scenario", "f_multiplier", "threshold", "last_year", "prob_final"]].assign(
            priors=name,
            prob_final_alternative=after,
            change=change,
            change_se=error,
            prior_driven=large & (abs(change) > 3 * error),
            verdict=other["verdict"],
        )
        parts.append(part)
    return pd.concat(parts, ignore_index=True)
