"""The reference points, their warnings and their conditions, in sentences."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.advice.refpoints import reference_points
from bayes_sr.advice.refpoints.mbal.estimates import ESTIMATES, NARROW, Choice
from bayes_sr.advice.refpoints.mbal.reciprocal import RUN
from bayes_sr.advice.refpoints.scans import resampled_years
from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.landings import split_warnings
from bayes_sr.core.settings import Settings
from bayes_sr.core.statements import Statement
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import doubt_mark, listing, method_label, method_title, number, percent
from bayes_sr.projection.long_term import Scan
from bayes_sr.recruitment.curves import curve_label

OWN_MODEL = (
    "Your own model cannot be fitted again here, so it has no retrospective. The Bayesian "
    "breakpoints and Flim rest on our segmented curve."
)
NO_POPE_PLOT = f"Pope's plot is left out: it needs {RUN} year classes in a row."
NO_FULT = "Pope's plot gives no Fult: no seven-year mean of SSB is below the virgin SSB."
_EXTRAPOLATED = {"fmsy": "Fmsy", "msy": "MSY", "bmsy": "Bmsy", "msy_btrigger": "MSY Btrigger"}
_MATTERS = 1.2  # a ratio of two values of F
_WATCHED = {"blim": "Blim", "fmsy": "Fmsy", "fp05": "Fp05"}


def _in_words(table: pd.DataFrame) -> tuple[dict[str, str], str, str]:
    """One method's points as text, any mark of doubt, and any remark that Fp05 caps Fmsy."""
    rows = table.set_index("name")
    shown = {str(k): r.status if pd.isna(r.value) else number(r.value) for k, r in rows.iterrows()}
    for name in rows.index[rows["verdict"] == reference_points.EXTRAPOLATED]:
        shown[name] += " (extrapolated)"
    capped = ", which caps Fmsy" if rows["status"]["fmsy_capped"] == "capped at fp05" else ""
    return shown, doubt_mark((rows["verdict"] == "doubtful").any()), capped


def headline(table: pd.DataFrame, stock: Stock) -> str:
    """The first method's Fmsy and Fp05, and the stock's status, for a first screen."""
    rows = table[table["method"] == (method := table["method"].iloc[0])]
    (shown, doubt, capped), last = _in_words(rows), stock.ssb.dropna("year")[-1]
    points = rows.set_index("name")
    risk = f"long-term risk that SSB is below Blim ({shown['blim']})"
    fp05 = f"Fp05 is {shown['fp05']}{capped}. At Fp05, the advice rule has a 5% {risk}."
    if points["status"]["fp05"] == "exceeded with no fishing":
        fp05 = f"There is no Fp05: even with no fishing, the {risk} is above 5%."
    elif pd.isna(points["value"]["fp05"]):
        fp05 = f"Fp05 is above every F that was tried: the {risk} stays below 5%."
    text = f"{method_title(method)}{doubt}: Fmsy is {shown['fmsy']}. {fp05}"
    if float(last) < points["value"]["blim"]:
        text += f" SSB in {int(last['year'])} ({number(float(last))}) is below that Blim."
    return text


def sentence(method: str, table: pd.DataFrame, unit: str) -> Statement:
    (shown, doubt, capped), unit = _in_words(table), f" {unit}".rstrip()
    fmsy = f"{shown['fmsy']} (lower {shown['fmsy_lower']}, upper {shown['fmsy_upper']})"
    if pd.notna(table.set_index("name")["value"]["msy"]):
        fmsy += f", for median landings of {shown['msy']}{unit}"
    return Statement(
        "reference points",
        f"{method_label(method)}{doubt}: Fmsy is {fmsy}.",
        f"The F with a 5% long-term probability of SSB below Blim ({shown['blim']}{unit}) is "
        f"{shown['f05']} with no trigger. With a trigger of {shown['msy_btrigger']}{unit} it is "
        f"{shown['fp05']}{capped}. Flim is {shown['flim']}.",
    )


def type_sentence(types: pd.DataFrame) -> Statement:
    row = types[types["suggested"]].iloc[0]
    value = f"{number(row['blim'])}, the {row['basis']}" if pd.notna(row["blim"]) else row["basis"]
    return Statement(
        "stock type",
        f"The pairs suggest ICES's stock type {row['type']} ({row['description'][0].lower()}"
        f"{row['description'][1:]}), whose Blim is {value}.",
    )


def _future(method: str, scan: Scan, stock: Stock, settings: Settings) -> str:
    refpoints, (bio, sel) = settings.refpoints, resampled_years(stock, settings.refpoints)
    sources = scan.sources
    parts = [f"biology resampled from {spans(bio)}", f"selectivity from {spans(sel)}"]
    if sources and sources.biology:
        parts = [f"biology that moves about its mean for {spans(bio)}"]
    if sources and sources.survival:
        parts.append("survival that varies")
    if scan.catch_sd is None:
        error = (
            f"The error in ln F has innovation s.d. {scan.f_cv:g} and autocorrelation "
            f"{scan.f_phi:g}"
        )
    else:
        error = (
            f"As in 'evaluate', the TAC rests on numbers with an error of CV "
            f"{refpoints.assessment_cv:g}, autocorrelation {scan.f_phi:g} and median "
            f"{scan.bias:g}, and the catch misses it with CV {refpoints.implementation_cv:g}"
        )
    return f"{method_label(method)}: the paths have {listing(parts)}. {error}."


def conditions(
    stock: Stock, settings: Settings, scans: Mapping[str, Scan], tables: Mapping[str, pd.DataFrame]
) -> Findings:
    refpoints, (bio, _) = settings.refpoints, resampled_years(stock, settings.refpoints)
    notes = [
        f"Each of {refpoints.f_steps} values of F from 0 to {refpoints.f_max:g} has "
        f"{refpoints.draws:,} paths of {refpoints.scan_years} years, of which the last "
        f"{refpoints.kept_years} count. They include curve, parameter and recruitment uncertainty. "
        "Blim is treated as known.",
        *(_future(method, scan, stock, settings) for method, scan in scans.items()),
        "Yield is landings. Where the data do not split the catch, all of it counts as landed.",
    ]
    warnings, step = split_warnings(stock, bio), refpoints.f_max / (refpoints.f_steps - 1)
    for method, table in tables.items():
        missed = list(table["name"][table["status"] == reference_points.Point(math.inf).beyond])
        far = set(table["name"][table["verdict"] == reference_points.EXTRAPOLATED])
        if named := [label for name, label in _EXTRAPOLATED.items() if name in far]:
            warnings.append(
                f"{method_title(method)}: {listing(named)} rest on an SSB far above any that was "
                "seen, in their value or in their interval. The data cannot show how the stock "
                "behaves there, so do not quote them."
            )
        if missed := [name for name in missed if name != "fp05_upper"]:
            warnings.append(
                f"{method_label(method)}: the F grid ends at {refpoints.f_max:g} and does not "
                f"reach {listing(missed)}. Raise --f-max."
            )
        if table.set_index("name")["value"][["fmsy", "f05"]].min() < 3 * step:
            warnings.append(
                f"{method_label(method)}: the F grid's step of {step:.3f} is coarse for points "
                "this low. Lower --f-max."
            )
    return Findings(warnings=tuple(warnings), notes=tuple(notes))


def _moves(table: pd.DataFrame, whole: pd.DataFrame, when: str) -> str:
    """A sentence for each watched point's largest change that matters. ``when`` is a template."""
    rows = table[table["large"] & table["name"].isin(list(_WATCHED))]
    rows = rows.sort_values("change", key=abs, ascending=False).drop_duplicates("name")
    values = whole.set_index("name")["value"]
    moves = [
        f"{when.format(**row)}, {_WATCHED[row['name']]} is {number(row['value'])}, not "
        f"{number(values[row['name']])}."
        for row in rows.to_dict("records")  # type: ignore[misc]
    ]
    return " ".join(moves)


def retrospective_warnings(
    method: str, table: pd.DataFrame, whole: pd.DataFrame
) -> tuple[str, ...]:
    moves = _moves(table, whole, "With year classes up to {last_yearclass}")
    warning = f"{method_label(method)}: the points depend on the last year classes. {moves}"
    return (warning,) if moves else ()


def prior_warnings(table: pd.DataFrame, whole: pd.DataFrame) -> tuple[str, ...]:
    if not (moves := _moves(table, whole, "With {priors} priors")):
        return ()
    return (
        f"The Bayesian points depend on the priors. {moves} Justify the priors, or report both "
        "results.",
    )


def blim_warnings(candidates: pd.DataFrame, fmsy: float, last: xr.DataArray) -> tuple[str, ...]:
    """Only where another main candidate changes the stock's status, or the F that Fp05 allows."""
    rows = candidates[candidates["main"]].dropna(subset="value")
    allowed, default = np.fmin(rows["fp05"].fillna(0), fmsy), rows.iloc[0]
    ends = np.minimum(allowed, allowed.iloc[0]), np.maximum(allowed, allowed.iloc[0])
    changes = []
    for (_, row), caps in zip(rows.iterrows(), ends[1] > _MATTERS * ends[0], strict=True):
        side = "below" if row["stock_below"] else "above"
        effects = (
            [f"SSB in {int(last['year'])} is {side} Blim"]
            if row["stock_below"] != default["stock_below"]
            else []
        )
        effects += [f"Fp05 is {_fp05(row['fp05'])}, not {_fp05(default['fp05'])}"] if caps else []
        if effects:
            changes.append(
                f"With {number(row['value'])} ({row['description']}), {listing(effects)}."
            )
    opening = f"The pairs do not settle Blim ({number(default['value'])}), and the choice matters."
    return (f"{opening} {' '.join(changes)} Choose one, and give --blim.",) if changes else ()


def _fp05(value: float) -> str:
    return (
        "out of reach"
        if math.isnan(value)
        else "above the grid"
        if math.isinf(value)
        else number(value, 2)
    )


def mbal_sentence(choice: Choice, table: pd.DataFrame, span: Array, unit: str) -> Statement:
    level = f"{number(choice.ssb)} {unit}".strip()
    if choice.row is not None:
        row = table.loc[choice.row].to_dict()
        source = {"bayes": ", Bayesian {}", "classical": ", maximum-likelihood {}", "data": ""}
        name = ESTIMATES[row["estimate"]] + source[row["method"]].format(curve_label(row["curve"]))
        doubt = doubt_mark(row["verdict"] == "doubtful")
        outcome = f"points to {level}{doubt}, from estimate {name}"
    elif math.isnan(choice.ssb):
        outcome = "finds no estimate that passes its checks"
    elif choice.outcome.startswith("above"):
        outcome = f"puts it above the highest observed SSB, {level}: recruitment rises with SSB"
    else:
        outcome = (
            f"puts it at or just below the lowest observed SSB, {level}: the slope is negative"
        )
    passed = table["value"][table["acceptable"] & (table["verdict"] == "ok")]
    if choice.row is None and not passed.empty:
        ends = " to ".join(dict.fromkeys(map(number, (passed.min(), passed.max()))))
        outcome += f". Within the data, estimates that pass the checks give {ends} {unit}".rstrip()
    caution = ", so this is tentative" if np.ptp(span) < NARROW else ""
    return Statement(
        "mbal",
        f"MBAL: the 1993 procedure {outcome}.",
        f"The data cover {percent(span[0])} to {percent(span[1])} of the virgin SSB{caution}.",
    )
