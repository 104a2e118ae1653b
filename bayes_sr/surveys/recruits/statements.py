"""What ``recruits`` says of its predictions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.core.errors import spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.pairs import MIN_PAIRS
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import listing, number
from bayes_sr.surveys.recruits.indices import Indices, Window
from bayes_sr.surveys.recruits.scores import LABELS, Prediction

FEW_SCORES = 10
SMALL = 10  # below this typical size, the 1 that RCT3 adds is more than a tenth of a value
MAX_MISMATCH = 0.1  # s.d. of the log ratio between two series that should be the same recruits


def _method(row: Mapping[Any, Any]) -> str:
    return LABELS[row["method"]] + ("" if row["verdict"] == "ok" else ", doubtful")


def incoming(predictions: pd.DataFrame, unit: str) -> tuple[Statement, ...]:
    statements, unit = [], f" {unit}" if unit else ""
    for year, rows in predictions.groupby("yearclass"):
        parts = [
            f"{number(row['prediction'])}{unit} ({_method(row)}; 90% interval "
            f"{number(row['q05'])} to {number(row['q95'])})"
            for row in rows.to_dict("records")
        ]
        statements.append(Statement("recruitment", f"Year class {year}: {' or '.join(parts)}."))
    return tuple(statements)


def retrospective(scores: pd.DataFrame) -> Findings:
    rows = scores.to_dict("records")
    count, first, last = (rows[0][k] for k in ("predictions", "first_yearclass", "last_yearclass"))
    classes = f"{count} year classes ({first}-{last})" if count > 1 else f"1 year class ({first})"
    errors = [f"{row['rms_log_ratio']:.3f} ({_method(row)})" for row in rows]
    inside = [f"{row['inside_90'] * count:.0f}" for row in rows]
    statement = Statement(
        "retrospective",
        f"Over {classes}, each predicted from earlier VPA values only, the root mean square of "
        f"ln(prediction / VPA) is {listing(errors)}. The 90% intervals held the VPA value for "
        f"{listing(inside)} of them.",
        "That is too few to rank the methods." if count < FEW_SCORES and len(rows) > 1 else "",
    )
    note = (
        "A retrospective prediction uses today's VPA values of the earlier year classes, and every "
        "index of its own year class. A prediction made at the time would have known less."
    )
    return Findings(statements=(statement,), notes=(note,))


def indices_left_out(window: Window) -> list[str]:
    offered = np.asarray(np.isfinite(window.present).any(axis=0))
    return [
        f"{name} is left out: {obstacle}."
        for name, obstacle, seen in zip(window.names, window.obstacles, offered, strict=True)
        if obstacle and seen
    ]


def without_index(window: Window) -> list[str]:
    years = spans(window.targets[~window.usable.any(axis=1)])
    rest = "so any prediction of it rests on the other year classes alone"
    return [f"Year class {years} has no usable index, {rest}."] if years else []


def rct3_remarks(indices: Indices, terms: pd.DataFrame, absent: set[int]) -> Findings:
    data, warnings = indices.data, []
    typical = data["value"].median("yearclass").to_series()
    small = [str(name) for name in typical.index[typical < SMALL] if name in set(terms["index"])]
    if data["vpa"].median() < SMALL:
        small.append("the VPA")
    if small:
        warnings.append(
            f"RCT3 adds 1 before taking logarithms, which distorts {listing(small)}, with a "
            f"median below {SMALL}. Multiply such a series by a power of ten. The Bayesian model "
            "is not affected."
        )
    backwards = terms[(terms["correlation"] < 0) & (terms["weight"] > 0.1)]
    for name, rows in backwards.groupby("index", sort=False):
        warnings.append(
            f"{name} falls as the VPA rises, yet has over a tenth of RCT3's weight for year class "
            f"{spans(rows['yearclass'])}. Consider leaving it out with --indices."
        )
    if absent:
        warnings.append(
            f"RCT3 makes no prediction of year class {spans(absent)}: no index gives a usable "
            "regression. With --shrink, and enough recent VPA values, it would give their mean."
        )
    note = (
        "RCT3's interval is normal on the log scale, with the larger of its internal and "
        "external standard errors."
    )
    return Findings(warnings=tuple(warnings), notes=(note,))


def bayes_remarks(indices: Indices, predictions: Sequence[Prediction], has_ssb: bool) -> Findings:
    notes, warnings = [], []
    no_curve = [p.yearclass for p in predictions if p.prior == "mean"]
    if has_ssb and no_curve:
        warnings.append(
            f"For year class {spans(no_curve)} the Bayesian prior is the VPA mean. A stock-recruit "
            f"prediction needs that year's SSB, at least {MIN_PAIRS} earlier pairs, and an earlier "
            "year class in common with the VPA values."
        )
    if len(no_curve) < len(predictions):
        notes.append(
            "The stock-recruit prediction uses only year classes before those predicted, and "
            "takes SSB as known. The indices are not part of it, so nothing counts twice."
        )
    if (zeros := (indices.data["value"] == 0).any("yearclass").values).any():
        notes.append(
            f"There are zeros in {', '.join(indices.data['index'].values[zeros])}. The Bayesian "
            "model adds half the least positive value to such an index before taking logarithms."
        )
    return Findings(warnings=tuple(warnings), notes=tuple(notes))


def mismatch(ratios: np.ndarray, name: str, latest: bool) -> Findings:
    notes, warnings = [], []
    if latest and abs(ratios.mean()) > 1e-3:
        notes.append(
            f"For year class {name}, the saved fit's recruits are multiplied by "
            f"{number(np.exp(ratios.mean()))}, their mean ratio to the earlier VPA values."
        )
    if ratios.std() > MAX_MISMATCH:
        warnings.append(
            "The saved fit's recruits are not in proportion to the VPA values (the s.d. of their "
            f"log ratio is above {MAX_MISMATCH}). Check that both are of the same stock and "
            "assessment, and are labelled by the same year classes."
        )
    return Findings(notes=tuple(notes), warnings=tuple(warnings))
