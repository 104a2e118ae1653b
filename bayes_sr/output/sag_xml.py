"""The assessment's history in the XML that ICES's Stock Assessment Graphs take as an upload."""

import re
from collections.abc import Mapping
from xml.sax.saxutils import escape

import numpy as np
import xarray as xr

from bayes_sr.core.facts import Facts
from bayes_sr.core.version import __version__
from bayes_sr.io.formats.sag_xml import UNITS

_OPENING = """<?xml version='1.0' encoding='utf-8' standalone='no'?>
<Assessment xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' \
xsi:noNamespaceSchemaLocation='ICES_Standard_Graphs.xsd'>"""
_CODES = {word: code for code, word in UNITS.items()}
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_Z = 1.959964
# Each series: its element, and the s.d. of its logarithm.
_SERIES = {
    "recruits": ("Recruitment", "recruit_error"),
    "ssb": ("StockSize", "ssb_error"),
    "catch": ("Catches", ""),
    "fbar": ("FishingPressure", ""),
}


def _elements(values: Mapping[str, object]) -> list[str]:
    """None leaves an element out, and an empty text leaves it for the user to fill in."""
    return [
        f"<{name}>{escape(_NOT_XML.sub(' ', str(value)))}</{name}>"
        for name, value in values.items()
        if value is not None
    ]


def _about(history: xr.Dataset, facts: Facts) -> dict[str, object]:
    weight, number = (_CODES.get(unit, unit) for unit in (facts.biomass_unit, facts.number_unit))
    recruitment = "Recruitment by year class" if facts.lag is None else "Recruitment"
    return {
        "StockCode": facts.name,
        "AssessmentYear": "",
        "StockCategory": "",
        "MSYBtrigger": facts.btrigger,
        "FMSY": facts.fmsy,
        "Blim": facts.blim,
        "Bpa": facts.bpa,
        "Flim": facts.flim,
        "Fpa": facts.fpa,
        "Fage": "{}-{}".format(*facts.fbar) if facts.fbar else None,
        "RecruitmentAge": facts.recruitment_age,
        "CatchesLandingsUnits": weight,
        "RecruitmentDescription": recruitment,
        "RecruitmentUnits": number,
        "FishingPressureDescription": "F" if "fbar" in history else None,
        "StockSizeDescription": "SSB",
        "StockSizeUnits": weight,
        "NameSystemProducedFile": f"bayes-sr {__version__}",
        "ContactPerson": "",
        "ConfidenceIntervalDefinition": "95%" if "ssb_error" in history else None,
        "Purpose": "",
        "ModelType": "",
        "ModelName": "",
    }


def _year(values: Mapping[str, float]) -> dict[str, float]:
    elements: dict[str, float] = {}
    for name, (element, error) in _SERIES.items():
        value, spread = values.get(name, np.nan), np.exp(_Z * values.get(error, np.nan))
        elements |= {
            f"Low_{element}": value / spread,
            element: value,
            f"High_{element}": value * spread,
        }
    return {element: float(value) for element, value in elements.items() if np.isfinite(value)}


def sag_xml(history: xr.Dataset, facts: Facts) -> bytes:
    lines = [_OPENING, *_elements(_about(history, facts))]
    for year, values in history.to_dataframe().iterrows():
        lines += ["<Fish_Data>", *_elements({"Year": year} | _year(values)), "</Fish_Data>"]
    return "\n".join([*lines, "</Assessment>", ""]).encode()
