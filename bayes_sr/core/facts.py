"""What describes a set of data, beside its numbers."""

import json
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Facts:
    """What describes a set of data, beside its numbers.

    Parameters
    ----------
    source, name : str
        Where the data came from, and what they are called.
    recruitment_age, extra_lag, fbar, plus_group
        How they are aged.
    blim, bpa, btrigger, fmsy, fmsy_lower, fmsy_upper, fpa, flim : float, optional
        The reference points.
    biomass_unit, number_unit, region : str
        Labels for the output, and the region whose revisions apply.
    simulated, notes, warnings
        Remarks on the data.

    Examples
    --------
    >>> bayes_sr.demo_stock().facts.updated(blim=80_000).blim
    80000
    """

    source: str
    name: str
    recruitment_age: int | None = None
    extra_lag: int = 0
    fbar: tuple[int, int] | None = None
    plus_group: bool = True
    blim: float | None = None
    bpa: float | None = None
    btrigger: float | None = None
    fmsy: float | None = None
    fmsy_lower: float | None = None
    fmsy_upper: float | None = None
    fpa: float | None = None
    flim: float | None = None
    biomass_unit: str = ""
    number_unit: str = ""
    simulated: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    region: str | None = None

    @property
    def lag(self) -> int | None:
        """Years from spawning to recruitment."""
        return None if self.recruitment_age is None else self.recruitment_age + self.extra_lag

    def updated(self, **changes: Any) -> "Facts":
        return replace(self, **changes)

    def noting(self, text: str) -> "Facts":
        return self if text in self.notes else replace(self, notes=(*self.notes, text))

    def warning(self, text: str) -> "Facts":
        return self if text in self.warnings else replace(self, warnings=(*self.warnings, text))

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Facts":
        values = json.loads(text)
        return Facts(**values | {k: tuple(v) for k, v in values.items() if isinstance(v, list)})


RawData: TypeAlias = tuple["xr.Dataset", Facts]  # data on their way to being validated
