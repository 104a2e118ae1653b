"""Every setting, with its default. Flags, keyword arguments and model files all arrive here."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from bayes_sr.core.curves import BUILT_IN
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.priors import parse_prior
from bayes_sr.core.process import MAX_ORDER, parse_process

_SPAN = re.compile(r"\s*(\d+)\s*[-–:]\s*(\d+)\s*")


def _items(value: Any) -> Any:
    """Split text at commas outside brackets, and let one number stand for a list of one."""
    if isinstance(value, str):
        return [part.strip() for part in re.split(r",(?![^(]*\))", value) if part.strip()]
    if isinstance(value, int | float):
        return [value]
    return value.tolist() if hasattr(value, "tolist") else value


def _span(value: Any) -> Any:
    if isinstance(value, int) or (isinstance(value, str) and value.strip().isdigit()):
        return int(value), int(value)
    if not isinstance(value, str):
        return value
    if match := _SPAN.fullmatch(value):
        return int(match[1]), int(match[2])
    raise ValueError("write a range with a dash, like 2-4")


def _rising(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError("put the smaller number first")
    return span


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(values))


def _curves(names: tuple[str, ...]) -> tuple[str, ...]:
    plain = [name.lower().replace("-", "_") for name in names]
    return _distinct(tuple(c for name in plain for c in (BUILT_IN if name == "all" else [name])))


def _future(value: Any) -> Any:
    if isinstance(value, str) and _SPAN.fullmatch(value):
        return "{}-{}".format(*_rising(_span(value)))
    return [float(item) for item in _items(value)]


def _flattened(table: Any) -> Any:
    """TOML reads ``ricker.beta = ...`` as a table within a table."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = value.items() if isinstance(value, Mapping) else [("", value)]
        flat |= {f"{key}.{name}".rstrip("."): text for name, text in inner}
    return flat


Span = Annotated[tuple[int, int], BeforeValidator(_span), AfterValidator(_rising)]
Positive = Annotated[float, Field(gt=0)]
Rate = Annotated[float, Field(ge=0)]
Rates = Annotated[tuple[Rate, ...], BeforeValidator(_items)]
Levels = Annotated[Rates, AfterValidator(_distinct), Field(max_length=500)]
Names = Annotated[tuple[str, ...], BeforeValidator(_items), AfterValidator(_distinct)]
Curves = Annotated[Names, AfterValidator(_curves), Field(min_length=1)]
Processes = Annotated[
    Names,
    AfterValidator(lambda names: _distinct(tuple(parse_process(n).name for n in names))),
]
PriorText = Annotated[str, AfterValidator(lambda text: str(parse_prior(text)))]
Order = Annotated[int, Field(ge=0, le=MAX_ORDER)]
Future = Annotated[
    str | Annotated[tuple[float, ...], Field(min_length=1)], BeforeValidator(_future)
]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class DataSettings(Section):
    name: str | None = None
    stock: str | None = None
    fbar: Span | None = None
    blim: Positive | None = None
    bpa: Positive | None = None
    btrigger: Positive | None = None
    fmsy: Positive | None = None
    fmsy_lower: Positive | None = None
    fmsy_upper: Positive | None = None
    fpa: Positive | None = None
    flim: Positive | None = None
    recruitment_age: Annotated[int, Field(ge=0, le=100)] | None = None
    extra_lag: Annotated[int, Field(ge=0, le=10)] | None = None
    plus_group: bool | None = None
    biomass_unit: str | None = None
    number_unit: str | None = None
    decimal: Literal["point", "comma"] | None = None
    supply: dict[str, Rates] = {}


class FitSettings(Section):
    curves: Curves = ("ricker", "beverton_holt", "segmented")
    residuals: Annotated[Processes, Field(min_length=1)] = ("ar1+drift",)
    method: Literal["bayes", "classical", "both"] = "both"
    last_yearclass: int | None = None
    covariate: Names = ()
    covariate_file: str | None = None
    period: Annotated[float, Field(gt=2)] | None = None
    persistence: Annotated[float, Field(gt=0, le=1)] = 0.98
    weighting: Literal["predictive", "equal"] = "predictive"
    priors: Annotated[dict[str, PriorText], BeforeValidator(_flattened)] = {}
    prior_check: bool = True
    curve_files: Names = ()
    classical_curve: str | None = None
    arma_order: Annotated[tuple[Order, Order], BeforeValidator(_items)] | None = None

    @property
    def terms(self) -> tuple[str, ...]:
        """The covariates, then the two halves of the periodic term."""
        waves = () if self.period is None else ("sin", "cos")
        return (*self.covariate, *(f"{wave}({self.period:g})" for wave in waves))


class SamplerSettings(Section):
    chains: Annotated[int, Field(ge=2, le=64)] = 4
    samples: Annotated[int, Field(ge=20, le=100_000)] = 1000
    tune: Annotated[int, Field(ge=20, le=100_000)] = 400
    target_accept: Annotated[float, Field(gt=0, lt=1)] = 0.85
    retries: Annotated[int, Field(ge=0, le=3)] = 2


class ProjectionSettings(Section):
    SCENARIOS: ClassVar = ("f_multipliers", "f_values")

    years: Annotated[int, Field(ge=1, le=1000)] = 10
    draws: Annotated[int, Field(ge=10, le=1_000_000)] = 2000
    f_multipliers: Levels | None = None
    f_values: Levels = ()
    average_years: Annotated[int, Field(ge=1)] = 3
    start_cv: Rates = ()
    resimulate: bool = False
    risk_level: Annotated[float, Field(gt=0, lt=1)] = 0.05
    block_length: Annotated[int, Field(ge=2)] | None = None
    future: dict[str, Future] = {}
    by_age: bool = False


class HindcastSettings(Section):
    first_pairs: Annotated[int, Field(ge=8)] = 20
    step: Annotated[int, Field(ge=1)] = 5
    min_remaining: Annotated[int, Field(ge=1)] = 5
    horizon: Annotated[int, Field(ge=1, le=100)] = 10
    draws: Annotated[int, Field(ge=10, le=100_000)] = 4000
    compare: Processes = ()
    stock_facts: str | None = None


class RefpointSettings(Section):
    method: Literal["bayes", "eqsim", "both"] = "both"
    draws: Annotated[int, Field(ge=20, le=100_000)] = 1000
    bio_years: Span | None = None
    sel_years: Span | None = None
    f_cv: Annotated[float, Field(ge=0, le=2)] = 0.212
    f_phi: Annotated[float, Field(gt=-1, lt=1)] = 0.423
    f_max: Annotated[float, Field(gt=0, le=20)] = 1.2
    f_steps: Annotated[int, Field(ge=10, le=500)] = 40
    scan_years: Annotated[int, Field(ge=10, le=2000)] = 200
    kept_years: Annotated[int, Field(ge=1)] = 50
    breakpoint_at_blim: bool = False
    ssb_sigma: Annotated[float, Field(ge=0, le=2)] = 0.2
    at_fmsy: bool = False
    productivity: Literal["current", "drifting"] = "current"
    spr: Annotated[tuple[Annotated[float, Field(gt=0, lt=100)], ...], BeforeValidator(_items)] = (
        20,
        30,
        40,
    )


class ParallelSettings(Section):
    jobs: Annotated[int, Field(ge=1, le=1024)] | None = None
    scheduler: str | None = None


class Settings(Section):
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    data: DataSettings = DataSettings()
    fit: FitSettings = FitSettings()
    sampler: SamplerSettings = SamplerSettings()
    projection: ProjectionSettings = ProjectionSettings()
    hindcast: HindcastSettings = HindcastSettings()
    refpoints: RefpointSettings = RefpointSettings()
    parallel: ParallelSettings = ParallelSettings()


SECTIONS: dict[str, type[Section]] = {
    name: type(field.default) for name, field in Settings.model_fields.items() if name != "seed"
}


def validate(values: Mapping[str, Any], place: str = "") -> Settings:
    """Settings from nested plain data. ``place`` names the file that it came from, if any."""
    try:
        return Settings.model_validate(values)
    except ValidationError as errors:
        error = errors.errors()[0]
        path = [str(part) for part in error["loc"]]
        cause = error.get("ctx", {}).get("error")
        if error["type"] == "extra_forbidden":
            owner = SECTIONS[path[0]] if len(path) > 1 else Settings
            cause = unknown("setting", path[-1], owner.model_fields)
        name = ".".join(path[:2]) if place else "--" + path[:2][-1].replace("_", "-")
        lead = f"{place}, setting {name}" if place else name
        if isinstance(cause, InputError):
            raise InputError(f"{lead}: {cause}") from None
        reason = str(cause or error["msg"])
        raise InputError(
            f"{lead} cannot be {error['input']!r}: {reason[0].lower()}{reason[1:]}."
        ) from None


def overlay(base: Settings, changes: Mapping[str, Any], place: str = "") -> Settings:
    """``base`` with nested changes. Tables such as ``priors`` are added to, not replaced."""
    checked = validate(changes, place).model_dump(exclude_unset=True)
    values = base.model_dump()
    values["seed"] = checked.pop("seed", base.seed)
    for section, entries in checked.items():
        for key, value in entries.items():
            values[section][key] = (
                values[section][key] | value if isinstance(value, dict) else value
            )
    return validate(values, place)


def route(options: Mapping[str, Any], sections: tuple[str, ...]) -> dict[str, Any]:
    """Sort flat options into sections. A name that two sections share goes to the earlier one."""
    owners = {key: s for s in reversed(sections) for key in SECTIONS[s].model_fields}
    nested: dict[str, Any] = {}
    for key, value in options.items():
        if key != "seed" and key not in owners:
            raise unknown("option", key, ["seed", *sorted(owners)])
        if value is not None:
            (nested if key == "seed" else nested.setdefault(owners[key], {}))[key] = value
    return nested
