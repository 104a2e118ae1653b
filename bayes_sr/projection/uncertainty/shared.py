"""What stocks share, as ``benchmarks/shared_errors.py`` estimates it from ICES assessments."""

from collections.abc import Mapping
from dataclasses import dataclass

from bayes_sr.recruitment.regression import RECRUIT_ERRORS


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
    """The record of ln(later estimate / estimate at the time). T is the last catch year.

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


SHARED = Shared(
    biology={
        "stock_weight": Variation(
            sd=0.106, correlation=0.384, persistence=0.735, cohort=0.195, step=0.911
        ),
        "catch_weight": Variation(
            sd=0.11, correlation=0.416, persistence=0.674, cohort=0.22, step=0.946
        ),
        "maturity": Variation(
            sd=0.07, correlation=0.292, persistence=0.868, cohort=0.082, step=0.88
        ),
    },
    prior_years=1,
    survival=Variation(sd=0.082, correlation=0.013, persistence=0.189, cohort=0.129, step=0.964),
    revisions=Revisions(
        low=-0.59,
        median=-0.07,
        high=0.4,
        df=4.47,
        fade=0.83,
        recruits=RECRUIT_ERRORS,
        by_age=(0.67, 0.48, 0.38, 0.23, 0.19, 0.08),
        neighbours=0.29,
        f_slope=-0.65,
        f_sd=0.17,
        sd_by_years_passed=(0.17, 0.21, 0.24, 0.26, 0.27),
        weight=20,
        carry=0.31,
    ),
)
