"""``recruits``: the strength of incoming year classes, from survey indices."""

from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.options.described import takes
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import resolve
from bayes_sr.io.results_file import read_results
from bayes_sr.surveys.recruits import statements
from bayes_sr.surveys.recruits.classical import predict_rct3
from bayes_sr.surveys.recruits.indices import Indices, Window, window_for
from bayes_sr.surveys.recruits.reader import IndexSource, read_indices
from bayes_sr.surveys.recruits.scores import Prediction, prediction_table, score_table
from bayes_sr.surveys.recruits.settings import RECRUITS


def _plan(indices: Indices, settings: Settings) -> tuple[list[Window], Array]:
    """A window for each retrospective prediction, and the year classes after the last VPA value."""
    options, last, source = settings.recruits, settings.fit.last_yearclass, indices.facts.source
    years = indices.yearclasses
    fitted = years[indices.data["vpa"].notnull().values]
    fitted = fitted if last is None else fitted[fitted <= last]
    if fitted.size < options.min_points:
        raise InputError(
            f"{source} has {fitted.size} VPA values to calibrate against, and {options.min_points} "
            "are needed. Supply more, and check --last-yearclass and --min-points."
        )
    incoming, past = years[years > fitted[-1]], []
    if options.retro or options.retro_from is not None:
        earlier = years[(years >= (options.retro_from or 0)) & (years <= fitted[-1])]
        past = [window_for(indices, year, options, last) for year in earlier[:, None]]
        past = [window for window in past if window.usable.any()]
        if not past:
            raise InputError(
                f"{source}: no year class with a VPA value has an index with {options.min_points} "
                "earlier pairs, so there is nothing to score. Leave out --retro, or lower "
                "--retro-from or --min-points."
            )
    elif not incoming.size:
        raise InputError(
            f"{source} has a VPA value for its last year class, so there is nothing to predict. "
            "Give --last-yearclass, the last whose VPA value is trusted, or use --retro."
        )
    return past, incoming


def _left_out(window: Window, source: str, needed: bool) -> Findings:
    """Say which indices of the incoming year classes cannot be used. Refuse if none can."""
    reasons = statements.indices_left_out(window)
    if needed and not window.usable.any():
        raise InputError(
            f"{source}: no index can predict year class {spans(window.targets)}. "
            f"{' '.join(reasons) or 'None has a value there.'} Add values, or check --indices, "
            "--min-points and --taper."
        )
    return Findings(warnings=(*reasons, *statements.without_index(window)))


def _sampled_together(indices: Indices, incoming: Array) -> list[Array]:
    """The incoming year classes in groups. One that is scored must not see later indices."""
    held_out = np.flatnonzero(indices.data["vpa"].sel(yearclass=incoming).notnull().values)
    alone = held_out[-1] + 1 if held_out.size else 0
    return [group for group in (*incoming[:alone, None], incoming[alone:]) if group.size]


def _predict(
    indices: Indices,
    past: Sequence[Window],
    incoming: Array,
    settings: Settings,
    saved: Results | None,
) -> tuple[list[Prediction], Findings]:
    options = settings.recruits
    window = partial(window_for, indices, settings=options, last=settings.fit.last_yearclass)
    predictions: list[Prediction] = []
    findings = Findings()
    if incoming.size:
        findings += _left_out(window(incoming), indices.facts.source, needed=not past)
    if options.method != "bayes":
        windows = [*past, *map(window, incoming[:, None])]
        predictions, part = predict_rct3(indices, windows, options, compare=bool(past))
        findings += part
    if options.method != "rct3":
        from bayes_sr.surveys.recruits.bayes import predict_bayes  # the sampler is slow to import

        windows = [*past, *map(window, _sampled_together(indices, incoming))]
        if lost := [year for w in windows if not w.has_mean for year in w.targets]:
            text = f"The taper leaves too few VPA values to predict year class {spans(lost)}."
            findings += Findings(warnings=(text,))
        more, part = predict_bayes(indices, [w for w in windows if w.has_mean], settings, saved)
        predictions, findings = predictions + more, findings + part
    return predictions, findings


@takes(RECRUITS)
def recruits(
    data: IndexSource,
    *,
    model: ModelFile = None,
    stock_recruit: Results | str | PathLike[str] | None = None,
    **options: Any,
) -> Results:
    """Predict year classes from recruit indices, by a Bayesian model and by RCT3.

    Parameters
    ----------
    data : path or DataFrame
        An RCT3 file, or a table with ``yearclass``, ``vpa``, perhaps ``ssb``, and each index.
    model : path, optional
        A model file with settings. Keywords override it.
    stock_recruit : Results or path, optional
        A fit, whose prediction takes the place of the mean recruitment.

    Returns
    -------
    Results
        With the table ``predictions``.

    Examples
    --------
    >>> invented = pd.DataFrame({"yearclass": range(2016, 2023)})
    >>> invented["vpa"] = [410, 250, 690, 330, 180, 520, None]
    >>> invented["spring"] = [88, 41, 160, 79, 30, 95, 140]
    >>> bayes_sr.recruits(invented, method="rct3").tables["predictions"]["yearclass"].tolist()
    [2022]
    """
    saved, path = (
        (stock_recruit, None) if isinstance(stock_recruit, Results) else (None, stock_recruit)
    )
    settings = resolve(RECRUITS, model, options | {"stock_recruit": path})
    if settings.recruits.method == "rct3" and (saved or settings.recruits.stock_recruit):
        raise InputError("RCT3 has no use for --stock-recruit. Choose --method bayes or both.")
    indices = read_indices(data, settings.data).only(settings.recruits.indices)
    past, incoming = _plan(indices, settings)
    if saved is None and settings.recruits.stock_recruit:
        saved = read_results(Path(settings.recruits.stock_recruit))
    predictions, findings = _predict(indices, past, incoming, settings, saved)
    if not predictions:
        raise InputError(f"{indices.facts.source}: {' '.join(findings.warnings)}")
    table = prediction_table(predictions, indices)
    said = statements.incoming(table[table["yearclass"].isin(incoming)], indices.facts.number_unit)
    answer = Findings({"predictions": table}, {"indices": indices.data}, said)
    if len(scores := score_table(table)):
        answer += Findings({"scores": scores}) + statements.retrospective(scores)
    return (answer + findings).results("recruits", indices.facts, settings)
