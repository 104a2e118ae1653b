"""The .RDAT file of ASAP, the Age Structured Assessment Program."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import TIMING
from bayes_sr.core.settings import DataSettings
from bayes_sr.io.files import read_text
from bayes_sr.io.formats.models.pooling import as_maturity, ratio
from bayes_sr.io.formats.models.r_source import Node, parse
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


def _catch(output: _Output, f: Array, facts: Facts) -> tuple[dict[str, Array], Facts]:
    """Weights of the dead catch and of the landings, with each fleet's weighted by its F."""
    fleets = output.whole("parms$nfleets", 1, min(MAX_FLEETS, MAX_CELLS // f.size))

    def summed(rate: str, weight: str) -> Array:
        total = np.zeros((2, *f.shape))
        for fleet in range(1, fleets + 1):
            fleet_f = output.array(f"fleet.FAA$FAA.{rate}.fleet{fleet}", *f.shape)
            total += (
                fleet_f,
                fleet_f * output.array(f"WAA.mats$WAA.{weight}.fleet{fleet}", *f.shape),
            )
        return total

    landed, discarded = summed("directed", "catch"), summed("discarded", "discard")
    dead, usual = landed + discarded, output.array("WAA.mats$WAA.catch.all", *f.shape)
    quantities = {"catch_weight": np.where(dead[0] > 0, ratio(dead[1], dead[0]), usual)}
    if discarded.any():
        quantities["landed_fraction"] = ratio(landed[0], dead[0], 1.0)
        quantities["landings_weight"] = np.where(landed[0] > 0, ratio(landed[1], landed[0]), usual)
        facts = facts.noting("The catch includes the discards that die.")
    if fleets > 1:
        facts = facts.noting(
            f"The model's {fleets} fleets are pooled, keeping each year's F and catch. A "
            "projection keeps their recent shares at each age."
        )
    return quantities, facts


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
    weight = output.array("WAA.mats$WAA.ssb", *shape)
    if output.whole("options$isfecund", 0, 1):
        arrays |= as_maturity(output.array("fecundity", *shape), weight)
        facts = facts.noting("SSB is ASAP's fecundity, not a weight. Give Blim in the same unit.")
    else:
        arrays |= {"stock_weight": weight, "maturity": output.array("maturity", *shape)}
    arrays |= {name: np.full(shape, output.array("options$frac.yr.spawn")) for name in TIMING}
    catch, facts = _catch(output, arrays["f"], facts)
    data = xr.Dataset(
        {name: (("year", "age"), values) for name, values in (arrays | catch).items()},
        {"year": years, "age": np.arange(1, shape[1] + 1)},
    )
    facts = facts.updated(plus_group=True).noting(
        "ASAP numbers its ages from 1, so recruits are taken as age 1. If they are older, give "
        "the further years with --extra-lag."
    )
    data["reported_ssb"] = "year", output.array("SSB", years.size)
    return data, facts if settings.fbar else _with_fbar(output, shape[1], facts)
