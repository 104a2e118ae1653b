"""A user's own draws as the Bayesian half of a fit, checked as ours are."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import number
from bayes_sr.recruitment.bands import posterior_bands
from bayes_sr.recruitment.bayes import tables
from bayes_sr.recruitment.curves import Curve, scaled_parameters
from bayes_sr.recruitment.ensemble import make_ensemble, residuals_of
from bayes_sr.recruitment.noise import NoiseParameters
from bayes_sr.recruitment.regression import Regression
from bayes_sr.recruitment.user_fit.draws import OwnDraws, process_of
from bayes_sr.sampling.sampler import Sample, checks_of

FAR = 10.0  # a curve this many times off the recruits is not in their units
OFF = 3.0
ERRORS_OFF = 2.0  # of the s.d. of the one-step errors, which should be 1


def _members(name: str, curve: Curve, values: dict[str, Array], data: Regression) -> xr.Dataset:
    """The curves alone, with no residual process."""
    size = values["alpha"].size
    effect = np.reshape(
        [values[f"effect[{term}]"] for term in data.terms], (len(data.terms), size)
    ).T
    with np.errstate(all="ignore"):
        alpha, shape = scaled_parameters(curve, values, data.ssb_scale)
    none = np.empty((size, 0))
    still = NoiseParameters(none, none, np.ones(size), none, none).at_start(stream(0))
    alpha = alpha * np.exp(effect @ data.design.mean(axis=0))
    return make_ensemble(name, curve, alpha, shape, effect, still, data)


def _check_units(residuals: Array, data: Regression) -> list[str]:
    """The curve must pass through the pairs, as far as a drifting level or a regime lets it."""
    means = np.nan_to_num(residuals.mean(axis=1), nan=np.inf, posinf=np.inf, neginf=-np.inf)
    middle = float(np.quantile(means, 0.5, method="nearest"))
    side = "above" if middle > 0 else "below"
    size = f"{number(np.exp(abs(middle)))} times" if abs(middle) < 100 else "very far"
    text = (
        f"The recruits lie {size} {side} the draws' curve. alpha and beta must be in the data's "
        f"units, in which SSB is about {number(data.ssb_scale)} and recruits about "
        f"{number(data.recruit_scale)}. If the model scales them or takes logarithms, convert back."
    )
    if abs(middle) > np.log(FAR):
        raise InputError(text)
    if count := (~np.isfinite(means)).sum():
        raise InputError(
            f"In {count:,} of the draws, the curve is not above 0 at every observed SSB. Bound its "
            "parameters with their priors."
        )
    return [text] if abs(middle) > np.log(OFF) else []


def own_fit(drawn: OwnDraws, curve: Curve, data: Regression, settings: Settings) -> Findings:
    values, seed, filtered = drawn.flat, settings.seed, None
    members = _members(curve.name, curve, values, data)
    with np.errstate(all="ignore"):
        residuals = residuals_of(members, data)
    warnings = [*drawn.warnings, *_check_units(residuals, data)]
    if drawn.deviations is None:
        process, parameters = process_of(values, settings.fit.persistence)
        name, filtered = f"{curve.name}:{process.name}", parameters.filter(residuals, data.steps)
        noise = parameters.at_end(filtered, stream(seed, "state", name))
        if not 1 / ERRORS_OFF < (spread := np.sqrt(np.mean(filtered.scores**2))) < ERRORS_OFF:
            warnings.append(
                f"The pairs scatter {spread:.2g} times as much as the draws' {process.name} "
                "process allows. sigma is the s.d. of its innovations in ln R. For a process of "
                "another kind, give 'deviations'."
            )
    else:
        name, none = f"{curve.name}:own", np.empty((len(residuals), 0))
        still = NoiseParameters(none, none, drawn.deviations.std(axis=1).clip(1e-9), none, none)
        noise = replace(still.at_start(stream(seed)), state=0 * members["state"].values)
        members["deviations"] = ("draw", "ahead"), drawn.deviations
    for key, value in vars(noise).items():
        members[key] = members[key].dims, value
    members["model"][:] = name

    points, accept = np.empty((len(residuals), 0)), settings.sampler.target_accept
    sample = Sample(points, drawn.values, drawn.stats, checks_of(drawn.values), 1, accept)
    diagnosis = sample.diagnosis()
    step = diagnosis["next_step"].replace("--samples and --tune", "draws and tune")
    diagnosis["next_step"] = step.replace(f"--target-accept above {accept:.3g}", "target_accept")
    doubts = [f"The fit of {name} is doubtful: {diagnosis['next_step']}"] if step else []
    datasets = tables.sample_datasets(name, sample, filtered, data)
    datasets["curve/bayes"] = posterior_bands(members, data, seed)
    datasets["ensemble/bayes"] = members.assign_attrs(doubts="\n".join(doubts), own=1)
    statement = Statement(
        "fit",
        f"On {len(data)} year classes ({spans(data.yearclasses)}), {len(residuals):,} draws of "
        f"your own model are taken as {name}. They {'failed' if doubts else 'passed'} the sampler "
        "checks.",
    )
    summaries = {
        "parameters": tables.parameter_table({name: sample}),
        "diagnostics": pd.DataFrame([{"model": name} | diagnosis]),
    }
    return Findings(summaries, datasets, (statement,), (*doubts, *warnings))
