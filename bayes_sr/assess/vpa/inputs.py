"""From the settings and the surveys to the arrays that a VPA runs on."""

from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.assess.settings import AssessSettings
from bayes_sr.assess.vpa.classical import Tuning
from bayes_sr.assess.vpa.runs import Vpa
from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts
from bayes_sr.core.settings import Settings
from bayes_sr.core.surveys import Surveys
from bayes_sr.core.wording import flag_of
from bayes_sr.io.surveys import SurveySource, read_surveys, survey_files

UNTUNED = ("vpa", "cohort")
_XSA_ONLY = ("q_plateau", "power_age")


def _check(options: AssessSettings, true_ages: Array, ages: Array) -> None:
    method, untuned = options.method, options.method in UNTUNED
    if untuned != bool(options.terminal_f):
        raise InputError(
            f"--method {method} needs the last year's F. Give it, as in --terminal-f 0.5."
            if untuned
            else f"--method {method} estimates the last F. Leave out --terminal-f, or use vpa."
        )
    if untuned and len(options.terminal_f) not in (1, true_ages.size):
        raise InputError(
            f"--terminal-f has {len(options.terminal_f)} values. Give one, or one for each of the "
            f"ages {spans(true_ages)}."
        )
    if untuned and options.equation not in (None, "pope" if method == "cohort" else "baranov"):
        raise InputError("vpa uses Baranov's equation and cohort Pope's. Leave out --equation.")
    for name in _XSA_ONLY:
        flag, age = flag_of(name), getattr(options, name)
        if age is not None and method != "xsa":
            raise InputError(f"{flag} applies to XSA only. Leave it out, or use --method xsa.")
        if age is not None and age not in ages:
            raise InputError(f"{flag} is {age}. Give one of the ages {spans(ages)}.")
    plateau = true_ages[-2] if options.q_plateau is None else options.q_plateau
    if options.power_age is not None and options.power_age >= plateau:
        raise InputError(f"--power-age must be below --q-plateau, which is {plateau}. Lower it.")


def _control(options: AssessSettings, ages: Array, plus_group: bool) -> Tuning:
    true_ages = ages[: ages.size - plus_group]
    _check(options, true_ages, ages)
    given = np.resize(options.terminal_f, true_ages.size).tolist() if options.terminal_f else ()
    return Tuning(**dict(options), first_age=int(ages[0]), plus_group=plus_group).but(
        method="xsa" if options.method in UNTUNED else options.method,
        equation="pope" if options.method == "cohort" else options.equation,
        terminal_f=tuple(given),
    )


def surveys_beside(data: object, settings: Settings) -> list[str] | None:
    if not isinstance(data, str | PathLike):
        return None
    folder = Path(data) if Path(data).is_dir() else Path(data).parent
    return list(map(str, survey_files(folder, settings.data.decimal))) or None


def noting_surveys(facts: Facts, surveys: Surveys) -> Facts:
    for text in surveys.facts.warnings:
        facts = facts.warning(text)
    for text in (*surveys.facts.notes, f"The surveys are from {surveys.facts.source}."):
        facts = facts.noting(text)
    return facts


def find_surveys(data: object, given: SurveySource | None, settings: Settings) -> Surveys | None:
    """The surveys that were given, or else those beside the data. An untuned VPA takes none."""
    if settings.assess.method in UNTUNED:
        if given is not None:
            raise InputError(
                f"--method {settings.assess.method} is untuned. Leave out --surveys, or use xsa."
            )
        return None
    given = surveys_beside(data, settings) if given is None else given
    if given is None:
        raise InputError(
            "No survey indices were found beside the data. Give --surveys FILE, or run an untuned "
            "VPA with --method vpa --terminal-f 0.5."
        )
    return read_surveys(given, settings.data).at_age()


def _indices(surveys: Surveys, data: xr.Dataset, facts: Facts, late: bool) -> tuple[Array, Facts]:
    years, ages = data["year"].values, data["age"].values
    true_ages, reach = ages[: ages.size - facts.plus_group], years[: years.size - (not late)]
    facts, rows = noting_surveys(facts, surveys), surveys.observations
    if other := set(rows["age"]) - set(true_ages):
        facts = facts.noting(
            f"Indices at age {spans(other)} are not used: tuning takes the true ages "
            f"{spans(true_ages)}."
        )
    if other := set(rows["year"]) - set(reach):
        facts = facts.noting(f"Indices of {spans(other)} are not used.")
    used = surveys.data["index"].reindex(year=reach, age=true_ages)
    if zeros := int((used == 0).sum()):
        facts = facts.noting(f"Indices of zero have no logarithm, and {zeros} are left out.")
    return used.reindex(year=years, age=ages).values, facts


def prepare_vpa(
    data: xr.Dataset, facts: Facts, surveys: Surveys | None, options: AssessSettings
) -> tuple[Vpa, Facts]:
    control = _control(options, data["age"].values, facts.plus_group)
    catch, m = data["catch_numbers"].values[:-1], data["m"].values[:-1]
    if surveys is None:
        return Vpa(catch, m, np.empty((0, *data["m"].shape)), np.empty((0, 2)), control), facts
    indices, facts = _indices(surveys, data, facts, options.late_surveys != "ignore")
    timing = np.column_stack([surveys.data["start"], surveys.data["end"]])
    return Vpa(catch, m, indices, timing, control, options.late_surveys == "update"), facts
