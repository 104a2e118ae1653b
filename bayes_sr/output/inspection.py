"""``inspect``: what an input holds, and the commands that take it."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.options.described import takes
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.quantities import lacking
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.core.stock import Stock
from bayes_sr.io.inputs import (
    Source,
    other_kind,
    plain_table,
    prepared,
    read_input,
    source_name,
    validated,
)
from bayes_sr.io.layouts import readers_of
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import resolve
from bayes_sr.io.recognition import holds_surveys
from bayes_sr.io.results_file import FILE_NAME, read_results
from bayes_sr.io.settings import INSPECT
from bayes_sr.io.stock_tables import stock_tables
from bayes_sr.io.surveys import SurveySource, read_surveys
from bayes_sr.io.tables.grid import SSB_NAMES, quantity_named
from bayes_sr.io.tables.wide import is_wide
from bayes_sr.output import descriptions
from bayes_sr.output.descriptions import Description

_TRIED = 3  # of several stocks, to see what they are


def _of_stocks(data: Any, each: Mapping[str, Callable[[], Description]]) -> Description:
    """One stock, or else a list of them with the commands of the first that can be read."""
    if len(each) == 1:
        return next(iter(each.values()))()
    errors = []
    for describe in islice(each.values(), _TRIED):
        try:
            one = describe()
        except InputError as error:
            errors.append(error)
            continue
        commands = ["hindcast"] if "hindcast" in one["commands"] else []
        commands += [f"{name} --stock NAME" for name in one["commands"] if name != "hindcast"]
        name = Path(source := source_name(data)).stem
        facts = Facts(source, name, warnings=tuple(map(str, errors)))
        return descriptions.described(
            "stocks", f"{len(each)} stocks", commands, facts, stocks=list(each)
        )
    raise InputError(
        f"{source_name(data)} holds {len(each)} stocks: {', '.join(islice(each, 100))}. Choose one "
        f"with --stock. The first cannot be read as it is: {errors[0]}"
    )


def _of_arrays(read: Callable[[], RawData], source: Any, settings: Settings) -> Description:
    data, facts = prepared(read(), settings.data)
    if lacking(data, ("numbers", "f", "catch_numbers")) == ["numbers", "f"]:
        return descriptions.of_inputs(data, facts, source, settings)
    return descriptions.of_pairs(validated(data, facts), settings)


def _of_other(kind: str, data: Any, settings: Settings) -> Description:
    describe = partial(descriptions.OTHERS[kind], data)
    named_table = plain_table(data, settings.data)
    names = stock_tables(*named_table, settings.data) if named_table else {}
    if len(names) < 2:
        return describe(settings)

    def one(name: str) -> Description:
        return describe(overlay(settings, {"data": {"stock": name}}))

    return _of_stocks(data, {name: partial(one, name) for name in names})


def _may_be_indices(data: Any, settings: Settings) -> bool:
    """Whether this is a table that does not say what it holds, and could be one survey."""
    if not (named_table := plain_table(data, settings.data)) or quantity_named(named_table[1]):
        return False
    table = named_table[0].renamed(settings.data.columns)
    return is_wide(table) or (table.has("index", "cpue") and not table.has(*SSB_NAMES))


def _saved(data: Any) -> Results | None:
    if not isinstance(data, str | PathLike):
        return data if isinstance(data, Results) else None
    path = Path(data) / FILE_NAME if Path(data).is_dir() else Path(data)
    return read_results(path) if path.suffix.lower() == ".nc" and path.is_file() else None


def _of_data(data: Any, settings: Settings) -> Description:
    if isinstance(data, Stock | Pairs):
        return descriptions.of_pairs(read_input(data, settings.data), settings)
    if kind := other_kind(data, settings.data):
        return _of_other(kind, data, settings)
    if holds_surveys(data, settings.data):
        return descriptions.of_surveys(read_surveys(data, settings.data))
    try:
        readers = readers_of(data, settings.data)
    except InputError:
        if (saved := _saved(data)) and (saved.command != "assess" or "stock" not in saved.datasets):
            return descriptions.of_results(saved, source_name(data))
        raise
    return _of_stocks(data, {k: partial(_of_arrays, r, data, settings) for k, r in readers.items()})


@takes(INSPECT)
def inspect(
    data: Source | SurveySource, *, model: ModelFile = None, **options: Any
) -> dict[str, Any]:
    """Describe what an input holds, how it was paired and which commands take it.

    Parameters
    ----------
    data : path, Stock or DataFrame
        Any input.
    model : path, optional
        A model file with settings. Keywords override it.

    Returns
    -------
    dict
        What ``bayes-sr inspect --json`` prints.

    Examples
    --------
    >>> bayes_sr.inspect(bayes_sr.demo_stock())["kind"]
    'stock'
    """
    settings = resolve(INSPECT, model, options)
    try:
        return _of_data(data, settings)
    except InputError:
        if not _may_be_indices(data, settings):
            raise
    description = descriptions.of_surveys(read_surveys(data, settings.data))  # type: ignore[arg-type]
    description["notes"].append(
        "The table does not say what it holds, and is taken as one survey. If it is part of an "
        "assessment, name its folder."
    )
    return description
