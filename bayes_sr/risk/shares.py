"""Where the uncertainty of SSB comes from: the same paths with one source at a time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.projection.baseline import Baseline


def share_table(baseline: Baseline, ssb_of: Callable[[Baseline], Array]) -> pd.DataFrame:
    """Each source's variance of ln SSB, as a share of their sum. ``ssb_of`` is by draw and year.

    A starting error that was given, or that came with the data, counts as the assessment's.
    """
    sources, parts = baseline.sources, []
    names = [*sources.names, "assessment"] if baseline.error else sources.names
    for name in dict.fromkeys(names):
        error = baseline.error if name == "assessment" else None
        logs = np.log(
            ssb_of(replace(baseline, error=error, sources=sources.only(name))).clip(1e-300)
        )
        years = baseline.start.year + np.arange(logs.shape[1])
        parts.append(
            pd.DataFrame({"source": name, "year": years, "log_sd": (logs - logs[0]).std(axis=0)})
        )
    table = pd.concat(parts, ignore_index=True)
    total = (table["log_sd"] ** 2).groupby(table["year"]).transform("sum")
    return table.assign(share=table["log_sd"] ** 2 / total.where(total > 0))
