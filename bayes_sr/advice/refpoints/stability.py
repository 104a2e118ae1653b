"""How much the points owe to the last year classes, and to the priors."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_sr.advice.refpoints.long_term_fits import LongTermFit
from bayes_sr.advice.refpoints.reference_points import Point, point_table
from bayes_sr.advice.refpoints.scans import Method
from bayes_sr.advice.refpoints.statements import prior_warnings, retrospective_warnings
from bayes_sr.core.findings import Findings
from bayes_sr.core.pairs import MIN_PAIRS
from bayes_sr.core.progress import announce, quietly
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.core.wording import method_label, verdict_of
from bayes_sr.recruitment.problem import StockRecruit

LARGE = 0.2
DRAWS, YEARS = 500, 100  # at most, in the scans of a check


def _lighter(method: Method, settings: Settings) -> tuple[Method, Settings]:
    scan = method.scan
    years = max(min(scan.years, YEARS), min(scan.years, 2 * scan.kept))
    scan = replace(scan, years=years, quantities=("ssb", "landings"))
    draws = min(settings.refpoints.draws, DRAWS)
    return replace(method, scan=scan), overlay(settings, {"refpoints": {"draws": draws}})


def _rows(points: Mapping[str, Point], fit: LongTermFit) -> pd.DataFrame:
    table = point_table(points).drop(columns="share_found")
    return table.assign(verdict=verdict_of(fit.members.attrs["doubts"]))


def _compared(other: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    """With each point's relative ``change``, which is ``large`` only beyond Monte Carlo error."""
    gap = other["value"] - whole["value"]
    error = np.hypot(other["mc_se"].fillna(0), whole["mc_se"].fillna(0))
    change = gap / whole["value"].where(whole["value"] > 0)
    return other.assign(change=change, large=(abs(change) > LARGE) & (abs(gap) > 3 * error))


def retrospective(
    name: str,
    method: Method,
    fit: LongTermFit,
    points: Mapping[str, Point],
    problem: StockRecruit,
    settings: Settings,
) -> Findings:
    """Every point again, as the last year classes are taken off. The biology stays as it is."""
    data, (method, settings) = problem.data, _lighter(method, settings)
    peels = min(settings.refpoints.peels, len(data) - MIN_PAIRS - len(data.terms))
    if peels < 1:
        return Findings()
    whole = _rows(points, fit)
    tables = {int(data.yearclasses[-1]): _compared(whole, whole)}
    for peel in range(1, peels + 1):
        announce(f"Taking off {peel} of {peels} year classes ({method_label(name)})")
        shorter = replace(problem, data=data.first(len(data) - peel))
        with quietly():
            again = method.fit(shorter, settings, False)
        rows = _rows(method.points(again, shorter, settings), again)
        tables[int(data.yearclasses[-1 - peel])] = _compared(rows, whole)
    table = pd.concat(tables, names=["last_yearclass"]).reset_index("last_yearclass")
    return Findings({"retrospective": table}, warnings=retrospective_warnings(name, table, whole))


def prior_check(
    method: Method,
    fit: LongTermFit,
    points: Mapping[str, Point],
    problem: StockRecruit,
    settings: Settings,
) -> Findings:
    """Every point again, under each other set of priors. Flim keeps its own curve."""
    (method, settings), whole, tables = _lighter(method, settings), _rows(points, fit), {}
    for priors, other in fit.others.items():
        announce(f"Scanning F under {priors} priors")
        some = {"draw": slice(settings.refpoints.draws)}
        other = replace(other, members=other.members.isel(some), fixed=other.fixed.isel(some))
        rows = _compared(_rows(method.points(other, problem, settings), other), whole)
        tables[priors] = rows[rows["name"] != "flim"]
    if not tables:
        return Findings()
    table = pd.concat(tables, names=["priors"]).reset_index("priors")
    return Findings({"point_sensitivity": table}, warnings=prior_warnings(table, whole))
