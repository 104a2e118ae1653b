"""Settings of the sampler, and how priors are written."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from bayes_sr.core.errors import InputError
from bayes_sr.core.options import Section, keys, setting

MAX_DRAWS = 400_000


def _flattened(table: Any) -> Any:
    """TOML reads ``ricker.beta = ...`` as a table within a table."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = value.items() if isinstance(value, Mapping) else [("", value)]
        flat |= {f"{key}.{name}".rstrip("."): text for name, text in inner}
    return flat


def _prior(text: str) -> str:
    from bayes_sr.sampling.priors import parse_prior  # --help does without NumPy

    return str(parse_prior(text))


Priors = Annotated[dict[str, Annotated[str, AfterValidator(_prior)]], BeforeValidator(_flattened)]


def prior_setting(example: str) -> Any:
    return setting({}, f"A prior, such as '{example}'.", "NAME=PRIOR")


class SamplerSettings(Section):
    TITLE = "Sampler"

    chains: int = setting(4, "Chains for each model.", ge=2, le=64)
    samples: int = setting(1000, "Draws kept from each chain.", ge=20, le=100_000)
    tune: int = setting(400, "Warm-up draws in each chain.", ge=20, le=100_000)
    target_accept: float = setting(0.85, "Higher values take smaller steps.", "0-1", gt=0, lt=1)
    retries: int = setting(2, "Longer runs to try after a failed check.", ge=0, le=3)
    sampler: Literal["compiled", "pymc"] = setting(
        "compiled", "With pymc, the slower pm.sample takes the place of the compiled model."
    )

    def check_size(self) -> None:
        if self.chains * self.samples > MAX_DRAWS or self.chains * self.tune > MAX_DRAWS:
            name, count = (
                ("samples", self.samples) if self.samples >= self.tune else ("tune", self.tune)
            )
            raise InputError(
                f"--chains {self.chains} with --{name} {count} is {self.chains * count:,} draws of "
                f"each model, and memory allows {MAX_DRAWS:,}. Lower either."
            )


SAMPLER = keys(SamplerSettings)
