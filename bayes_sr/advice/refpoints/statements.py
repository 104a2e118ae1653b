"""The reference points, their warnings and their conditions, in sentences."""

import math
from collections.abc import Mapping

import pandas as pd

from bayes_sr.advice.refpoints import reference_points
from bayes_sr.advice.refpoints.scans import resampled_years
from bayes_sr.core.biology import weightless_landings
from bayes_sr.core.errors import spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import listing, method_label, number
from bayes_sr.projection.long_term import Scan


def sentence(method: str, table: pd.DataFrame, unit: str) -> str:
    rows = table.set_index("name")

    def shown(name: str) -> str:
        row = rows.loc[name]
        return str(row["status"]) if pd.isna(row["value"]) else number(float(row["value"]))  # type: ignore

    capped = ""
    if rows.loc["fmsy_capped", "status"] == "capped at fp05":
        capped = ", which caps Fmsy"
    unit, label = f" {unit}" if unit else "", method_label(method)
    doubt = " (DOUBTFUL FIT)" * bool((rows["verdict"] == "doubtful").any())
    msy = f", for median landings of {shown('msy')}{unit}" * pd.notna(rows.loc["msy", "value"])
    return (
        f"{label}{doubt}: Fmsy is {shown('fmsy')} (lower {shown('fmsy_lower')}, upper "
        f"{shown('fmsy_upper')}){msy}. The F with a 5% long-term probability of SSB below Blim "
        f"({shown('blim')}{unit}) is {shown('f05')} with no trigger. With a trigger of "
        f"{shown('msy_btrigger')}{unit} it is {shown('fp05')}{capped}. Flim is {shown('flim')}."
    )


def type_sentence(types: pd.DataFrame) -> str:
    row = types[types["suggested"]].iloc[0]
    value = f"{number(row['blim'])}, the {row['basis']}" if pd.notna(row["blim"]) else row["basis"]
    return (
        f"The pairs suggest ICES's stock type {row['type']} ({row['description'][0].lower()}"
        f"{row['description'][1:]}), whose Blim is {value}."
    )


def _future(method: str, scan: Scan, stock: Stock, settings: Settings) -> str:
    wanted, (bio, sel) = settings.refpoints, resampled_years(stock, settings.refpoints)
    sources = scan.baseline and scan.baseline.sources
    parts = [f"biology resampled from {spans(bio)}", f"selectivity from {spans(sel)}"]
    if sources and sources.biology:
        parts = [f"biology that moves about its mean for {spans(bio)}"]
    parts += ["survival that varies"] * bool(sources and sources.survival)
    if scan.catch_sd is None:
        error = (
            f"The error in ln F has innovation s.d. {scan.f_cv:g} and autocorrelation "
            f"{scan.f_phi:g}"
        )
    else:
        error = (
            f"As in 'evaluate', the TAC rests on numbers with an error of CV "
            f"{wanted.assessment_cv:g} and autocorrelation {scan.f_phi:g}, and the catch misses it "
            f"with CV {wanted.implementation_cv:g}"
        )
    return f"{method_label(method)}: the paths have {listing(parts)}. {error}."


def conditions(
    stock: Stock, settings: Settings, scans: Mapping[str, Scan], tables: Mapping[str, pd.DataFrame]
) -> Findings:
    wanted, (bio, _) = settings.refpoints, resampled_years(stock, settings.refpoints)
    notes = [
        f"Each of {wanted.f_steps} values of F from 0 to {wanted.f_max:g} has {wanted.draws:,} "
        f"paths of {wanted.scan_years} years, of which the last {wanted.kept_years} count. They "
        "include curve, parameter and recruitment uncertainty. Blim is treated as known.",
        *(_future(method, scan, stock, settings) for method, scan in scans.items()),
        "Yield is landings. Where the data do not split the catch, all of it counts as landed.",
    ]
    warnings, step = weightless_landings(stock, bio), wanted.f_max / (wanted.f_steps - 1)
    for method, table in tables.items():
        missed = list(table["name"][table["status"] == reference_points.Point(math.inf).beyond])
        if missed:
            warnings.append(
                f"{method_label(method)}: the F grid ends at {wanted.f_max:g} and does not reach "
                f"{listing(missed)}. Raise --f-max."
            )
        if table.set_index("name")["value"][["fmsy", "f05"]].min() < 3 * step:
            warnings.append(
                f"{method_label(method)}: the F grid's step of {step:.3f} is coarse for points "
                "this low. Lower --f-max."
            )
    return Findings(warnings=tuple(warnings), notes=tuple(notes))
