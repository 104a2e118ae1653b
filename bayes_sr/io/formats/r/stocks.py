"""The stocks in an R data file."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.biology import last_fished_year
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.settings import DataSettings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import listing
from bayes_sr.io.files import is_telling, name_of
from bayes_sr.io.formats.r import fits, quants, sam, tables, wham
from bayes_sr.io.formats.r.assessments import Assessment, assessments_among
from bayes_sr.io.formats.r.contents import Entry, entries_of
from bayes_sr.io.formats.r.estimates import with_estimates
from bayes_sr.io.formats.r.r_data import EXPORT, expecting
from bayes_sr.io.plus_group import with_plus_group
from bayes_sr.io.stock_tables import ListOfFits, Reader, chosen_names, from_table, in_table

KINDS = {
    "sam": "a SAM fit",
    "fit": "an FLR fit",
    "wham": "a WHAM fit",
    "multi_sam": "a multi-stock SAM fit",
    "r4ss": "the list that r4ss makes of a Stock Synthesis run",
    "stock": "an FLStock",
    "tables": "a list of tables",
    "sr": "an FLSR",
    "frame": "a data frame",
}
_REMEDIES = {
    "multi_sam": "The fits in it are only its inputs. Export one stock's estimates of N and F, and "
    "its biology, as year-by-age tables, and give their folder.",
    "r4ss": "Give the Report.sso that it was read from.",
}
# Each is offered only if there is nothing better.
_LESSER = ("wham", *_REMEDIES, "tables", "sr", "frame")


def _with_peels(data: xr.Dataset, facts: Facts, peels: Sequence[Entry]) -> RawData:
    """Each peel's catches end as many years before its numbers as those of the full fit do."""
    years, last = data["year"].values, last_fished_year(Stock(data, facts))
    past = {}
    for peel in peels:
        reported = (sam.sam_reported if peel.kind == "sam" else fits.flsam_reported)(peel.node)
        log_ssb = reported.named("logssb")[0]
        if log_ssb.size and (removed := years.size - log_ssb.size) > 0:
            past[last - removed] = np.append(np.exp(log_ssb), np.full(removed, np.nan))
    if not past:
        return data, facts
    ends = sorted(past)
    ssb = xr.DataArray([past[end] for end in ends], {"last_year": ends, "year": years})
    return data.assign(past_ssb=ssb), facts.noting(
        f"The retrospective runs with catches up to {spans(ends)} serve as earlier assessments."
    )


def _read_fit(assessment: Assessment, facts: Facts, plus_group: bool | None) -> RawData:
    fit = assessment.main.node
    if assessment.stock is None:
        if sam.is_sam(fit["fit"]):  # later FLSAMs keep the SAM fit that they came from
            return sam.read_sam(fit["fit"], facts)
        raise InputError(
            f"{facts.source} is a fit ({', '.join(fit.classes)}) with no weights or maturity, and "
            "the file has no FLStock with its ages and years. In R, save the two together, or save "
            "stock + fit."
        )
    fit_name, stock_name = assessment.main.name, assessment.stock.name
    facts = facts.noting(f"N and F are those of {fit_name}, and the rest is from {stock_name}.")
    data, facts = fits.read_fit(fit, assessment.stock.node, facts)
    if (stated := fit["control"]["plus.group"].numbers).size:
        facts = facts.updated(plus_group=bool(stated[0]))
    elif not any(map(quants.states_plus_group, (fit, assessment.stock.node))):
        facts = with_plus_group(data, facts, plus_group)
    if fits.is_flsam(fit):
        return with_estimates(data, facts, *fits.flsam_estimates(fit))
    return data, facts


def _read_if_sound(assessment: Assessment, facts: Facts, settings: DataSettings) -> RawData:
    """An unsound fit that the user accepts is flagged as doubtful wherever its numbers appear."""
    kind, node = assessment.main.kind, assessment.main.node
    if kind in _REMEDIES:
        raise InputError(f"{facts.source} is {KINDS[kind]}. {_REMEDIES[kind]}")
    data, facts = _read(assessment, facts, settings.plus_group)
    faults = wham.wham_faults(node) if kind == "wham" else []
    for fit in filter(sam.is_sam, (node, node["fit"])):
        faults += sam.sam_faults(fit)
    if not faults:
        return data, facts
    if not settings.accept_fit:
        raise InputError(
            f"{facts.source} is a fit that cannot be trusted: {listing(faults)}. Fit the model "
            "again. To use it all the same, give --accept-fit."
        )
    warning = f"The assessment is doubtful: {listing(faults)}. Check it before using any result."
    return data.assign_attrs(doubts="\n".join(faults)), facts.warning(warning)


def _read(assessment: Assessment, facts: Facts, plus_group: bool | None) -> RawData:
    kind, node = assessment.main.kind, assessment.main.node
    with expecting(facts.source, KINDS[kind]):
        if kind == "frame":
            return from_table(assessment.name, tables.as_table(node, facts.source))
        if kind == "sr":
            return quants.read_sr(node, facts)
        if kind == "wham":
            return wham.read_wham(node, facts)
        if kind == "sam":
            return _with_peels(*sam.read_sam(node, facts), assessment.peels)
        if kind == "fit":
            return _with_peels(*_read_fit(assessment, facts, plus_group), assessment.peels)
        data, facts = (quants.read_stock if kind == "stock" else tables.read_tables)(node, facts)
        if quants.states_plus_group(node):
            return data, facts
        return data, with_plus_group(data, facts, plus_group)


def _offered(path: Path, entries: list[Entry], stock_name: str | None) -> list[Assessment]:
    with expecting(str(path), "a workspace of assessments"):
        best = assessments_among(entries, str(path))
    ranks = [best, *([Assessment(e.name, e) for e in entries if e.kind == k] for k in _LESSER)]
    every = [assessment for rank in ranks for assessment in rank]
    if not every:
        if any(entry.kind == "index" for entry in entries):
            raise InputError(f"{path} holds survey indices only. Give it with --surveys.")
        raise InputError(
            f"{path} holds no SAM fit or WHAM fit, no FLStock or FLSR, and no data frame. {EXPORT}"
        )
    named = [a for a in every if a.name == stock_name] or [
        a for a in every if stock_name in a.copies
    ]
    return named or next(filter(None, ranks))


def in_r_file(path: Path, settings: DataSettings) -> dict[str, Reader]:
    entries = entries_of(path)
    offered = {
        assessment.name: assessment for assessment in _offered(path, entries, settings.stock)
    }
    first = next(iter(offered.values()))
    if len(offered) == 1 and first.main.kind == "frame":
        with expecting(str(path), KINDS["frame"]):
            return in_table(tables.as_table(first.main.node, str(path)), first.name, settings)
    stock_name = None if settings.stock in first.copies else settings.stock
    readers = {}
    for name in chosen_names(list(offered), stock_name, str(path)):
        facts = Facts(str(path) if len(entries) == 1 else f"{path} (object {name})", name)
        if len(offered) == 1 and not is_telling(name):
            stored_names = [
                entry.node["name"].texts for entry in (first.stock, first.main) if entry
            ]
            titles = [
                text.strip() for texts in stored_names for text in texts[:1] if is_telling(text)
            ]
            facts = facts.updated(name=titles[0] if titles else name_of(path))
        readers[facts.name] = partial(_read_if_sound, offered[name], facts, settings)
    one_list = first.main.within.items and all(
        each.main.within is first.main.within for each in offered.values()
    )
    return ListOfFits(readers) if one_list else dict(readers)
