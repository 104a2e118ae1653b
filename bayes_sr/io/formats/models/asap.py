"""The .RDAT file of ASAP, the Age Structured Assessment Program."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, ratio
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import TIMING
from bayes_sr.core.settings import DataSettings
from bayes_sr.io.files import read_text
from bayes_sr.io.formats.models.r_source import Node, parse
from bayes_sr.io.formats.pooling import fleets_added, spawning_output
from bayes_sr.io.tables.grid import MAX_AGE, MAX_YEARS

MAX_FLEETS = 100
MAX_CELLS = 1_000_000  # of years by ages by fleets
_PLAIN = {"numbers": "N.age", "f": "F.age", "m": "M.age"}
_WEIGHTINGS = {2: "numbers", 3: "biomass"}


@dataclass(frozen=True)
class _Output:
    source: str
    root: Node

    def error(self, name: str, problem: str) -> InputError:
        return InputError(
            f"{self.source}: '{name}' {problem}. Check that ASAP converged, and give the .RDAT "
            "file as it was written."
        )

    def array(self, name: str, *shape: int) -> Array:
        """An element such as ``parms$styr``. R stores a matrix by column."""
        node = self.root
        for part in name.split("$"):
            if part not in node.parts:
                raise self.error(name, "is missing")
            node = node.parts[part]
        values = node.values()
        turned = len(shape) > 1 and node.dim and tuple(node.dim.values()) != shape
        if turned or values.size != np.prod(shape, dtype=int):
            raise self.error(name, f"does not hold {' by '.join(map(str, shape or [1]))} values")
        if not ((values >= 0) & (values < 1e60)).all():
            raise self.error(name, "holds a value that is not a number of 0 or more")
        return values.reshape(shape, order="F")

    def whole(self, name: str, low: int, high: int) -> int:
        if (value := float(self.array(name))) != round(value) or not low <= value <= high:
            raise self.error(name, f"is not a whole number from {low} to {high}")
        return int(value)


def _fleets(output: _Output, shape: tuple[int, int], facts: Facts) -> RawData:
    """Each fleet's F, and the weights of its dead catch and of its landings."""
    count = output.whole("parms$nfleets", 1, min(MAX_FLEETS, MAX_CELLS // math.prod(shape)))

    def by_fleet(name: str) -> Array:
        return np.dstack([output.array(f"{name}.fleet{i + 1}", *shape) for i in range(count)])

    landed, discarded = (by_fleet(f"fleet.FAA$FAA.{part}") for part in ("directed", "discarded"))
    weight, discard_weight = (by_fleet(f"WAA.mats$WAA.{part}") for part in ("catch", "discard"))
    dead = landed + discarded
    share = ratio(landed, dead, 1.0)
    arrays = {"f": dead, "catch_weight": share * weight + (1 - share) * discard_weight}
    if discarded.any():
        arrays |= {"landed_fraction": share, "landings_weight": weight}
        arrays["discard_weight"] = discard_weight
        facts = facts.noting("The catch includes the discards that die.")
    fleets = xr.Dataset({name: (("year", "age", "fleet"), v) for name, v in arrays.items()})
    return fleets_added(fleets, facts)


def _with_fbar(output: _Output, ages: int, facts: Facts) -> Facts:
    low = output.whole("options$Freport.agemin", 1, ages)
    high = output.whole("options$Freport.agemax", low, ages)
    if (by := _WEIGHTINGS.get(output.whole("options$Freport.wtopt", 1, 3))) and low < high:
        facts = facts.warning(
            f"Fbar is the plain mean of F at ages {low}-{high}. ASAP's F is weighted by {by}, so "
            "reference points for it do not carry over."
        )
    return facts.updated(fbar=(low, high))


def read_asap(path: Path, facts: Facts, settings: DataSettings) -> RawData:
    output = _Output(str(path), parse(read_text(path), str(path)))
    if not {"N.age", "WAA.mats"} <= output.root.parts.keys():
        raise InputError(
            f"{path} is R source text, but not the results of ASAP 3, which hold N.age and "
            "WAA.mats. Save the assessment as year-by-age tables such as natage.csv and "
            "fatage.csv, or as a table of year, ssb and recruits."
        )
    first = output.whole("parms$styr", 0, 9999)
    years = np.arange(first, output.whole("parms$endyr", first, first + MAX_YEARS - 1) + 1)
    shape = years.size, output.whole("parms$nages", 2, MAX_AGE)
    arrays = {quantity: output.array(name, *shape) for quantity, name in _PLAIN.items()}
    arrays |= {name: np.full(shape, output.array("options$frac.yr.spawn")) for name in TIMING}
    arrays["stock_weight"] = output.array("WAA.mats$WAA.ssb", *shape)
    data, facts = _fleets(output, shape, facts)
    data = data.assign({name: (("year", "age"), values) for name, values in arrays.items()})
    data = data.assign_coords(year=years, age=np.arange(1, shape[1] + 1))
    if output.whole("options$isfecund", 0, 1):
        fecundity = output.array("fecundity", *shape)
        data = data.assign(spawning_output(fecundity, arrays["stock_weight"]))
        facts = facts.noting("SSB is ASAP's fecundity, not a weight. Give Blim in the same unit.")
    else:
        data["maturity"] = ("year", "age"), output.array("maturity", *shape)
    facts = facts.updated(plus_group=True).noting(
        "ASAP numbers its ages from 1, so recruits are taken as age 1. If they are older, give "
        "the further years with --extra-lag."
    )
    data["reported_ssb"] = "year", output.array("SSB", years.size)
    return data, facts if settings.fbar else _with_fbar(output, shape[1], facts)
