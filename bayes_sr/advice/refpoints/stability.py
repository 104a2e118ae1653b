"""How much the points owe to the last year classes, and to the priors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_sr.advice.refpoints.long_term_fits import LongTermFit
from bayes_sr.advice.refpoints.reference_points import Point, point_table
from bayes_sr.advice.refpoints.scans import Method
from bayes_sr.advice.refpoints.statements import prior_warnings, retrospective_warnings
from bayes_sr.core.findings import Findings
from bayes_sr.core.pairs import MIN_PAIRS
from bayes_sr.core.progress import announce, quietly
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import method_label
from bayes_sr.recruitment.problem import StockRecruit

LARGE = 0.2
DRAWS, YEARS, STEPS = 400, 80, 12  # at most, in the scans of a check
_SMALL = 1_000_000  # a scan with no more years of paths is simply run again
# The points that each scan must bracket.
_FOUND_BY = {
    "error": ("fmsy_upper", "f05"),
    "no_error": ("fmsy", "f50"),
    "trigger": ("fp05",),
    "breakpoint_at_blim": ("flim",),
}


def _rows(points: Mapping[str, Point], fit: LongTermFit) -> pd.DataFrame:
    return point_table(points, fit.members.attrs["doubts"]).drop(columns="share_found")


def _first_draws(fit: LongTermFit) -> LongTermFit:
    some = {"draw": slice(DRAWS)}
    return replace(fit, members=fit.members.isel(some), fixed=fit.fixed.isel(some))


@dataclass(frozen=True)
class Check:
    """A method's fit and points, against which other fits are measured by short scans.

    The fit itself gets the same short scans, with the same random numbers. So their coarse grid
    and their few draws mostly cancel in the ratio.
    """

    method: Method
    fit: LongTermFit
    points: Mapping[str, Point]
    problem: StockRecruit
    settings: Settings

    @cached_property
    def whole(self) -> pd.DataFrame:
        return _rows(self.points, self.fit)

    @cached_property
    def _short(self) -> Method | None:
        scan, grids = self.method.scan, {}
        if scan.grid.size * scan.years * self.settings.refpoints.draws <= _SMALL:
            return None
        for run, names in _FOUND_BY.items():
            highest = np.nan_to_num(
                [self.points[name].value for name in names], nan=0.1, posinf=math.inf
            ).max()
            grids[run] = (
                min(scan.grid[-1], 2 * max(highest, 0.05)) * np.linspace(0, 1, STEPS) ** 1.5
            )
        years = min(scan.years, YEARS)
        scan = replace(
            scan, years=years, kept=min(scan.kept, years // 2), quantities=("ssb", "landings")
        )
        return replace(self.method, scan=scan, grids=grids)

    def _measured(self, fit: LongTermFit, problem: StockRecruit) -> pd.DataFrame:
        if self._short is None:
            return _rows(self.method.points(fit, problem, self.settings), fit)
        return _rows(self._short.points(_first_draws(fit), problem, self.settings), fit)

    @cached_property
    def _scale(self) -> pd.Series | float:
        if self._short is None:
            return 1.0
        ratios = self.whole["value"] / self._measured(self.fit, self.problem)["value"]
        return ratios.where(np.isfinite(ratios), 1.0)

    def compared(self, fit: LongTermFit, problem: StockRecruit) -> pd.DataFrame:
        """With each point's relative ``change``. It is ``large`` only beyond Monte Carlo error."""
        rows, whole = self.whole.copy(), self.whole
        if fit is not self.fit:
            rows, amounts = self._measured(fit, problem), ["value", "q05", "q95", "mc_se"]
            rows[amounts] = rows[amounts].mul(self._scale, axis=0)
        gap = rows["value"] - whole["value"]
        error = np.hypot(rows["mc_se"].fillna(0), whole["mc_se"].fillna(0))
        change = gap / whole["value"].where(whole["value"] > 0)
        return rows.assign(change=change, large=(abs(change) > LARGE) & (abs(gap) > 3 * error))


def retrospective(name: str, check: Check) -> Findings:
    """Every point again, as the last year classes are taken off. The biology stays as it is."""
    data, settings = check.problem.data, check.settings
    peels = min(settings.refpoints.peels, len(data) - MIN_PAIRS - len(data.terms))
    if peels < 1:
        return Findings()
    tables = {int(data.yearclasses[-1]): check.compared(check.fit, check.problem)}
    for peel in range(1, peels + 1):
        announce(f"Taking off {peel} of {peels} year classes ({method_label(name)})")
        shorter = replace(check.problem, data=data.first(len(data) - peel))
        with quietly():
            again = check.method.peel(check.fit, shorter, settings)
        tables[int(data.yearclasses[-1 - peel])] = check.compared(again, shorter)
    table = pd.concat(tables, names=["last_yearclass"]).reset_index("last_yearclass")
    warnings = retrospective_warnings(name, table, check.whole)
    return Findings({"retrospective": table}, warnings=warnings)


def prior_check(check: Check) -> Findings:
    """Every point again, under each other set of priors. Flim keeps its own curve."""
    tables = {}
    for priors, other in check.fit.others.items():
        announce(f"Scanning F under {priors} priors")
        tables[priors] = check.compared(other, check.problem).query("name != 'flim'")
    if not tables:
        return Findings()
    table = pd.concat(tables, names=["priors"]).reset_index("priors")
    return Findings({"point_sensitivity": table}, warnings=prior_warnings(table, check.whole))
