"""How much the points owe to the last year classes, and to the priors."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_sr.advice.refpoints.long_term_fits import LongTermFit
from bayes_sr.advice.refpoints.reference_points import Point, point_table
from bayes_sr.advice.refpoints.scans import Method
from bayes_sr.core.findings import Findings
from bayes_sr.core.pairs import MIN_PAIRS
from bayes_sr.core.progress import announce, quietly
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.core.wording import listing, method_label, number, verdict_of
from bayes_sr.recruitment.problem import StockRecruit

LARGE = 0.2
DRAWS, YEARS = 500, 100  # at most, in the scans of a check
_WATCHED = {"blim": "Blim", "fmsy": "Fmsy", "fp05": "Fp05"}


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


def _moves(table: pd.DataFrame, whole: pd.DataFrame, when: str) -> list[str]:
    """For each watched point, its largest change that matters. ``when`` is a template."""
    rows = table[table["large"] & table["name"].isin(list(_WATCHED))]
    rows = rows.sort_values("change", key=abs, ascending=False).drop_duplicates("name")
    values = whole.set_index("name")["value"]
    return [
        f"{when.format(**row)} {_WATCHED[row['name']]} is {number(row['value'])}, not "
        f"{number(values[row['name']])}"
        for row in rows.to_dict("records")  # type: ignore[misc]
    ]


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
    moves = _moves(table, whole, "up to year class {last_yearclass}")
    warning = f"{method_label(name)}: the points hang on the last year classes: {listing(moves)}."
    return Findings({"retrospective": table}, warnings=(warning,) * bool(moves))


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
    moves = _moves(table, whole, "with {priors} priors")
    warning = (
        f"The priors, not the data, drive part of the Bayesian points: {listing(moves)}. Justify "
        "the priors, or report both results."
    )
    return Findings({"point_sensitivity": table}, warnings=(warning,) * bool(moves))
