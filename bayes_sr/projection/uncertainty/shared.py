"""What stocks share. ``benchmarks/shared_errors.py`` estimates it, and writes it as JSON."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from bayes_sr.core.errors import InputError
from bayes_sr.projection.uncertainty.revisions import NEW_REGION, RevisionModel

FORMAT, FILE = 1, Path(__file__).with_name("shared_errors.json")


@dataclass(frozen=True)
class Variation:
    """How one quantity at age strays from its recent mean.

    The first year's departure has s.d. ``sd``, with ``correlation`` between ages. A later year
    keeps ``persistence`` of last year's departure at the same age and ``cohort`` of that in the
    same year class, and adds a new one that is ``step`` times as large as the first.
    """

    sd: float
    correlation: float
    persistence: float
    cohort: float
    step: float


@dataclass(frozen=True)
class Revisions:
    """ICES's record of ln(later estimate / estimate at the time). T is the last catch year.

    ``low``, ``median`` and ``high`` are the 5%, 50% and 95% points for SSB in T, whose tails have
    ``df`` degrees of freedom. It is ``fade`` times as large for each year before. ``recruits`` are
    the s.d. for those of T + 1, T, T - 1 and so on. ``by_age`` is what is left of them beside the
    error in SSB, and it is correlated by ``neighbours`` between year classes. The error in status
    quo F is ``f_slope`` times that in SSB, give or take ``f_sd``.

    ``sd_by_years_passed`` is the s.d. of the revision of SSB after 1, 2, ... years. Against a
    stock's own such revisions the record counts as ``weight`` of them, and ``carry`` of their mean
    goes on.
    """

    low: float
    median: float
    high: float
    df: float
    fade: float
    recruits: tuple[float, ...]
    by_age: tuple[float, ...]
    neighbours: float
    f_slope: float
    f_sd: float
    sd_by_years_passed: tuple[float, ...]
    weight: float
    carry: float


@dataclass(frozen=True)
class Shared:
    """Against a stock's own past, ``biology`` counts as ``prior_years`` years of data."""

    biology: Mapping[str, Variation]
    prior_years: float
    survival: Variation
    revisions: Revisions
    model: RevisionModel

    def to_json(self) -> str:
        def rounded(values: np.ndarray) -> list[float]:
            return values.round(4).tolist()

        return json.dumps({"format": FORMAT} | asdict(self), default=rounded) + "\n"


def _with_arrays(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _with_arrays(item) for name, item in value.items()}
    if not np.isfinite(numbers := np.asarray(value, dtype=float)).all():
        raise ValueError
    return numbers if numbers.ndim else value


def shared_from(text: str, source: str) -> Shared:
    try:
        values = json.loads(text)
        if values.pop("format") != FORMAT:
            raise InputError(f"{source} is in a format other than {FORMAT}. Upgrade bayes-sr.")
        values = _with_arrays(values)
        record: dict[str, Any] = {
            name: tuple(value.tolist()) if np.ndim(value) else value
            for name, value in values["revisions"].items()
        }
        shared = Shared(
            {name: Variation(**each) for name, each in values["biology"].items()},
            values["prior_years"],
            Variation(**values["survival"]),
            Revisions(**record),
            RevisionModel(**values["model"]),
        )
        shared.model.quantiles(NEW_REGION, {}, np.empty(0))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{source} is not a whole file of shared errors. Write it again with "
            "benchmarks/shared_errors.py."
        ) from None
    return shared


@cache
def shipped() -> Shared:
    return shared_from(FILE.read_text(encoding="utf-8"), str(FILE))
