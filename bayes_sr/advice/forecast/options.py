"""Which options a forecast offers, from its reference points and settings."""

from bayes_sr.advice.forecast.decisions import Option, Rule
from bayes_sr.advice.forecast.settings import ForecastSettings
from bayes_sr.advice.forecast.three_years import Decision
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import flag_of

TAC_CHANGES = (-15.0, 0.0, 15.0)
F_POINTS = {
    "fmsy": "Fmsy",
    "fmsy_lower": "Fmsy lower",
    "fmsy_upper": "Fmsy upper",
    "fpa": "Fpa",
    "flim": "Flim",
}
SSB_POINTS = {"blim": "Blim", "bpa": "Bpa", "btrigger": "MSY Btrigger"}


def intermediate_of(choices: ForecastSettings, status_quo: float) -> Decision:
    return Decision(*(choices.intermediate or ("effort", status_quo)))


def _rules(facts: Facts, choices: ForecastSettings, points: dict[str, float]) -> list[Option]:
    """ICES's advice, and then its sloped rule about Fmsy and each end of its range."""
    if not facts.btrigger:
        return []
    if choices.lower_trigger >= facts.btrigger:
        raise InputError(
            f"--lower-trigger must be below --btrigger ({facts.btrigger:g}). Lower it."
        )
    rule = Rule(facts.btrigger, choices.lower_trigger, choices.f_min, choices.rule_year)
    options = [
        Option(f"advice_rule{name[4:]}", f"Advice rule, {F_POINTS[name]}", "rule", f, rule)
        for name, f in points.items()
        if name.startswith("fmsy")
    ]
    label = "Management plan" if rule.floor or rule.lower_trigger else "MSY approach"
    advice = [Option("advice", label, "rule", facts.fmsy, rule, facts.blim)] if facts.fmsy else []
    return advice + options


def _tac_options(choices: ForecastSettings) -> list[Option]:
    if not choices.tac:  # a closed fishery has no percentage changes
        if choices.tac_changes:
            raise InputError("--tac-changes needs a present TAC above 0. Give it with --tac.")
        return []
    return [
        Option(
            f"tac{change:+.10g}%" if change else "tac",
            f"TAC {change:+.10g}%" if change else "Unchanged TAC",
            "tac",
            choices.tac * (1 + change / 100),
        )
        for change in (TAC_CHANGES if choices.tac_changes is None else choices.tac_changes)
    ]


def options_of(
    facts: Facts, settings: Settings, year: int, status_quo: float, intermediate_f: float
) -> list[Option]:
    """The options for the advice ``year``. The first is the advice, if it can be had."""
    choices, projection = settings.forecast, settings.projection
    points = {name: value for name in F_POINTS if (value := getattr(facts, name))}
    span = [points[name] for name in ("fmsy_lower", "fmsy", "fmsy_upper") if name in points]
    if span != sorted(span):
        raise InputError(
            f"--fmsy-lower, --fmsy and --fmsy-upper must rise in that order, but they are "
            f"{', '.join(f'{f:.3g}' for f in span)}. Give values that do."
        )
    options = _rules(facts, choices, points)
    options += [Option(name, f"F = {F_POINTS[name]}", "f", f) for name, f in points.items()]
    options += [Option("f=0", "F = 0", "f", 0), Option("fsq", "Status quo F", "f", status_quo)]
    if intermediate_f != status_quo:
        options.append(Option("f_intermediate", f"F = F{year - 1}", "f", intermediate_f))
    options += _tac_options(choices)
    later = choices.target_year == "next"
    targets = {name: (label, getattr(facts, name)) for name, label in SSB_POINTS.items()}
    targets = {name: target for name, target in targets.items() if target[1]}
    targets |= {f"{ssb:.10g}": (f"{ssb:,.10g}", ssb) for ssb in choices.ssb_targets}
    options += [
        Option(
            f"ssb={name}", f"SSB ({year + later}) = {label}", "ssb_next" if later else "ssb", ssb
        )
        for name, (label, ssb) in targets.items()
    ]
    options += [Option(f"f={f:.10g}", f"F = {f:.10g}", "f", f) for f in projection.f_values]
    options += [
        Option(f"fsq*{times:.10g}", f"{times:.10g} × status quo F", "f", times * status_quo)
        for times in projection.f_multipliers or ()
    ]
    options += [
        Option(f"catch={c:.10g}", f"Catch = {c:,.10g}", "tac" if c else "catch", c)
        for c in projection.catches
    ]
    return list({option.name: option for option in options}.values())


def risk_option(facts: Facts, level: float) -> list[Option]:
    """A constraint that a forecast with uncertainty can add. It is no harvest rule."""
    label = f"Largest catch within {100 * level:g}% risk"
    return [Option("risk_limit", label, "risk", level, blim=facts.blim)] if facts.blim else []


def missing_options(facts: Facts, choices: ForecastSettings) -> list[str]:
    """The usual rows that cannot be given, each with the flag that would add it."""
    missing = [] if facts.fmsy and facts.btrigger else ["the advice rule (--fmsy and --btrigger)"]
    for lead, points in (("F", F_POINTS), ("SSB", SSB_POINTS)):
        missing += [
            f"{lead} = {label} ({flag_of(name)})"
            for name, label in points.items()
            if not getattr(facts, name)
        ]
    if choices.tac is None:
        missing.append("TAC changes (--tac)")
    return missing
