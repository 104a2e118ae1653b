"""Each method's plan for its scans, and all the points that a fit gives under it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from bayes_sr.advice.refpoints import reference_points
from bayes_sr.advice.refpoints.eqsim import bpa_from
from bayes_sr.advice.refpoints.long_term_fits import LongTermFit
from bayes_sr.advice.refpoints.reference_points import Point
from bayes_sr.core.arrays import Array, sd_of_log, stream
from bayes_sr.core.errors import InputError
from bayes_sr.core.settings import RefpointSettings, Settings
from bayes_sr.core.stock import Stock
from bayes_sr.projection import long_term
from bayes_sr.projection.long_term import QUANTITIES, Scan, run_scan
from bayes_sr.projection.medium_term import check_size
from bayes_sr.projection.per_recruit import PerRecruit
from bayes_sr.projection.uncertainty.history import history_of
from bayes_sr.projection.uncertainty.shared import Shared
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
        cap=2.5 * refpoints.f_max,
    )


def bayes_scan(stock: Stock, settings: Settings, shared: Shared | None = None) -> Scan:
    """The future of ``evaluate``: its biology, its survival and its errors."""
    refpoints, scan = settings.refpoints, eqsim_scan(stock, settings)
    resampled = bool(refpoints.bio_years or refpoints.sel_years)
    sources = sources_of(stock, settings.projection, None, shared, stated=True)
    scan = replace(scan, sources=long_term.for_the_long_term(sources, stock, resampled))
    if not refpoints.misses_catch:
        return scan
    cv, phi, bias = refpoints.assessment_error
    errors = {"f_cv": sd_of_log(cv) * np.sqrt(1 - phi**2), "f_phi": phi, "bias": bias}
    return replace(scan, **errors, catch_sd=sd_of_log(refpoints.implementation_cv))


@dataclass(frozen=True)
class Method:
    """How one method fits the pairs and takes off the last of them, and what it scans.

    ``grids`` give any of the scans, by name, its own values of F.
    """

    fit: Callable[[StockRecruit, Settings], LongTermFit]
    peel: Callable[[LongTermFit, StockRecruit, Settings], LongTermFit]
    scan: Scan
    life: PerRecruit
    grids: Mapping[str, Array] = field(default_factory=dict)

    def scanned(
        self,
        fit: LongTermFit,
        problem: StockRecruit,
        settings: Settings,
        record: Callable[[str, xr.Dataset], None] = lambda *_: None,
    ) -> dict[str, Point]:
        """The points of the scans, and the limits that they rest on. ``record`` gets the paths."""
        refpoints, facts = settings.refpoints, problem.pairs.facts
        factor = bpa_from(1.0, refpoints.ssb_sigma)
        bpa = Point(fit.blim.value * factor, fit.blim.draws * factor, status=f"{factor:.2f} × blim")
        bpa = Point(facts.bpa, status="given") if facts.bpa else bpa
        futures = covariate_futures(problem.pairs, fit.members, settings.projection.future)

        def run(name: str, scan: Scan) -> xr.Dataset:
            members = fit.fixed if name == "breakpoint_at_blim" else fit.members
            scan = replace(scan, grid=self.grids.get(name, scan.grid))
            record(name, paths := run_scan(scan, members, settings.seed, futures))
            return paths

        limits = reference_points.Limits(
            fit.blim.value, bpa.value, facts.btrigger, refpoints.at_fmsy
        )
        points = reference_points.stochastic_points(self.scan, run, limits)
        return points | {"blim": fit.blim, "bpa": bpa}

    def points(
        self,
        fit: LongTermFit,
        problem: StockRecruit,
        settings: Settings,
        record: Callable[[str, xr.Dataset], None] = lambda *_: None,
    ) -> dict[str, Point]:
        rng, history = stream(settings.seed, "mean biology"), self.scan.history
        points = self.scanned(fit, problem, settings, record)
        points |= reference_points.deterministic_points(
            self.life, history, fit.members, problem.data, settings.refpoints.spr, rng
        )
        return reference_points.with_extrapolation(points, float(problem.data.ssb.max()))
