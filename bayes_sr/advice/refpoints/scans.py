"""Each method's plan for its scans, and all the points that a fit gives under it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bayes_sr.advice.refpoints import reference_points
from bayes_sr.advice.refpoints.eqsim import bpa_from
from bayes_sr.advice.refpoints.long_term_fits import LongTermFit
from bayes_sr.advice.refpoints.reference_points import Point
from bayes_sr.core.arrays import sd_of_log, stream
from bayes_sr.core.errors import InputError
from bayes_sr.core.settings import RefpointSettings, Settings
from bayes_sr.core.stock import Stock
from bayes_sr.projection import long_term
from bayes_sr.projection.long_term import QUANTITIES, Scan, run_scan
from bayes_sr.projection.medium_term import check_size
from bayes_sr.projection.per_recruit import PerRecruit
from bayes_sr.projection.uncertainty.history import history_of
from bayes_sr.projection.uncertainty.sources import sources_of
from bayes_sr.recruitment.future import covariate_futures
from bayes_sr.recruitment.problem import StockRecruit


def resampled_years(stock: Stock, refpoints: RefpointSettings) -> tuple[range, range]:
    """Those of biology, and those of selectivity."""
    ends = refpoints.bio_years, refpoints.sel_years
    given = [span and range(span[0], span[1] + 1) for span in ends]
    bio = given[0] or long_term.usual_years(stock)
    return bio, given[1] or bio


def eqsim_scan(stock: Stock, settings: Settings) -> Scan:
    refpoints = settings.refpoints
    if refpoints.kept_years > refpoints.scan_years:
        raise InputError("--kept-years is more than --scan-years. Lower it.")
    draws, steps, kept = refpoints.draws, refpoints.f_steps, refpoints.kept_years
    counts = {"draws": draws, "values of F": steps, "kept years": kept}
    each = (20 if refpoints.keep_paths else 2) * max(1, stock.ages.size / kept)
    check_size(counts, each, "Lower --draws, --f-steps or --kept-years.")
    return Scan(
        long_term.long_start(stock),
        history_of(stock, *resampled_years(stock, refpoints)),
        np.linspace(0, refpoints.f_max, refpoints.f_steps),
        refpoints.scan_years,
        refpoints.kept_years,
        refpoints.f_cv,
        refpoints.f_phi,
        quantities=(*QUANTITIES, "fbar") if refpoints.keep_paths else QUANTITIES,
    )


def bayes_scan(stock: Stock, settings: Settings) -> Scan:
    """The future of ``evaluate``: its biology, its survival and its errors."""
    refpoints, scan = settings.refpoints, eqsim_scan(stock, settings)
    resampled = bool(refpoints.bio_years or refpoints.sel_years)
    sources = sources_of(stock, settings.projection, None, stated=True)
    scan = replace(scan, sources=long_term.for_the_long_term(sources, stock, resampled))
    if not refpoints.misses_catch:
        return scan
    phi, spread = refpoints.assessment_phi, sd_of_log(refpoints.assessment_cv)
    errors = {"f_cv": spread * np.sqrt(1 - phi**2), "f_phi": phi}
    return replace(scan, **errors, catch_sd=sd_of_log(refpoints.implementation_cv))


@dataclass(frozen=True)
class Method:
    """How one method fits the pairs, and what it scans."""

    fit: Callable[[StockRecruit, Settings, bool], LongTermFit]
    scan: Scan
    life: PerRecruit

    def points(
        self,
        fit: LongTermFit,
        problem: StockRecruit,
        settings: Settings,
        record: Callable[[str, xr.Dataset], None] = lambda *_: None,
    ) -> dict[str, Point]:
        """``record`` is given each scan's paths."""
        refpoints, facts, seed = settings.refpoints, problem.pairs.facts, settings.seed
        factor = bpa_from(1.0, refpoints.ssb_sigma)
        bpa = Point(fit.blim.value * factor, fit.blim.draws * factor, status=f"{factor:.2f} × blim")
        bpa = Point(facts.bpa, status="given") if facts.bpa else bpa
        futures = covariate_futures(problem.pairs, fit.members, settings.projection.future)
        points = reference_points.stochastic_points(
            self.scan,
            lambda variant: run_scan(variant, fit.members, seed, futures),
            lambda variant: run_scan(variant, fit.fixed, seed, futures),
            reference_points.Limits(fit.blim.value, bpa.value, facts.btrigger, refpoints.at_fmsy),
            record,
        )
        points |= {"blim": fit.blim, "bpa": bpa}
        rng, history = stream(seed, "mean biology"), self.scan.history
        return points | reference_points.deterministic_points(
            self.life, history, fit.members, problem.data, refpoints.spr, rng
        )
