"""The sentences of a hindcast."""

import pandas as pd

from bayes_sr.core.errors import InputError
from bayes_sr.core.settings import Settings
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import listing, method_label, method_title, percent
from bayes_sr.hindcast.scores import BASELINE

NO_FBAR = "Where no Fbar range is given, F is averaged over all ages."
_NAMED_FAILURES = 4


def _scores(pooled: pd.DataFrame, topic: str, quantity: str) -> tuple[Statement, ...]:
    statements = []
    for row in pooled.itertuples():
        ratio = ""
        if row.method != BASELINE and pd.notna(row.crps_ratio):
            ratio = f", {row.crps_ratio:.2f} of WGMTERM's"
        answer = (
            f"{quantity}, {method_label(str(row.method))}: the 90% band held {row.inside_90:.1%} "
            f"of {row.predictions:,} outcomes, and {row.below_q05:.1%} fell below the 5% line. "
            f"CRPS is {row.crps:.3f}{ratio}."
        )
        statements.append(Statement(topic, answer))
    return tuple(statements)


def recruitment_scores(pooled: pd.DataFrame) -> tuple[Statement, ...]:
    return _scores(pooled, "recruitment", "Recruitment")


def ssb_scores(pooled: pd.DataFrame, settings: Settings) -> tuple[Statement, ...]:
    quantity = "SSB in real time" if settings.hindcast.later else "SSB with recent biology"
    return _scores(pooled[pooled["biology"] == "recent"], "ssb", quantity)


def advice_scores(table: pd.DataFrame, level: float) -> tuple[Statement, ...]:
    return tuple(
        Statement(
            "advice",
            f"{method_title(row['method'])}: {row['accepted']} of {row['cases']} catches had a "
            f"stated risk of {100 * level:g}% or less. SSB was below Blim after "
            f"{percent(row['below_blim'])} of those. Where SSB stayed above Blim, that limit would "
            f"have cut the catch by {percent(row['catch_forgone'])}.",
        )
        for _, row in table.iterrows()
    )


def recruitment_notes(stocks: int, settings: Settings) -> tuple[str, ...]:
    hindcast = settings.hindcast
    return (
        f"Each fit uses the first {hindcast.first_pairs}, {hindcast.first_pairs + hindcast.step}, "
        f"… pairs while {hindcast.min_remaining} or more remain, and predicts up to "
        f"{hindcast.horizon} later year classes at their observed SSB and covariates. CRPS is of "
        "ln R; lower is better.",
        f"Figures are means over {stocks} stocks, and CRPS ratios are geometric means."
        if stocks > 1
        else "One stock gives few independent outcomes, so these figures are rough.",
        "All data come from one assessment of each stock. The hindcast leaves out the revision "
        "of estimates from one assessment to the next, and so does the Bayesian method here. "
        "--later scores against later assessments.",
    )


def ssb_notes(settings: Settings) -> tuple[str, ...]:
    fishing = "Fbar" if settings.hindcast.project_at == "f" else "catch"
    later, sources = settings.hindcast.later, settings.projection.uncertainty
    notes = [
        f"SSB is projected at the {fishing} that followed. CRPS is the mean error of ln SSB, so "
        "lower is better.",
        "With several stocks there are two simple rivals: the last SSB (a random walk), and the "
        "deterministic forecast. Each has a lognormal error that is fitted to the other stocks.",
    ]
    if settings.fit.method != "classical":
        varied = [name for name in sources if later or name != "assessment"]
        notes.append(f"The Bayesian method varies {listing(varied) or 'nothing'}.")
    if later:
        notes.append(
            f"Each assessment is fitted as it stood. {later} gives only the {fishing} and the SSB, "
            "which are estimates too. They are taken to be on the assessment's "
            "scale, unless they also cover 5 of the years 14 to 5 before its last catch: then "
            "their mean ratio to it in those years is divided out. Figures are means over "
            "assessments."
        )
    return tuple(notes)


def no_ssb(error: InputError) -> str:
    return f"SSB was not hindcast. {error}"


def fits_passed(fits: pd.DataFrame) -> Statement:
    passed = int((fits["verdict"] == "ok").sum())
    return Statement("checks", f"{passed} of {len(fits)} Bayesian fits passed the sampler checks.")


def doubtful_predictions(predictions: pd.DataFrame) -> tuple[str, ...]:
    doubtful = (predictions["verdict"] == "doubtful").groupby(predictions["method"], sort=False)
    return tuple(
        f"{marks.sum()} of the {marks.size:,} {method_label(str(method))} predictions come "
        "from doubtful fits. They are scored with the rest, and marked in the tables."
        for method, marks in doubtful
        if marks.any()
    )


def stocks_left_out(failures: pd.DataFrame) -> tuple[str, ...]:
    first = failures.drop_duplicates("stock")
    warnings = [
        f"{row.stock} is wholly or partly left out. {row.message}" for row in first.itertuples()
    ]
    if len(warnings) > _NAMED_FAILURES:
        rest = listing(first["stock"].tolist()[_NAMED_FAILURES - 1 :])
        warnings[_NAMED_FAILURES - 1 :] = [
            f"{rest} are wholly or partly left out too. The table 'failures' gives the reasons."
        ]
    return tuple(warnings)
