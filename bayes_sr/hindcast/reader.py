"""A table of many stocks, and a table of facts about each."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayes_sr.core.errors import InputError
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.settings import DataSettings, validate
from bayes_sr.core.stock import Stock
from bayes_sr.io.inputs import Source, prepared, read_input, validated
from bayes_sr.io.layouts import readers_of
from bayes_sr.io.plus_group import with_plus_group
from bayes_sr.io.tables.cells import MISSING
from bayes_sr.io.tables.text import read_table

_COLUMNS = {
    "blim": ("blim",),
    "bpa": ("bpa",),
    "recruitment_age": ("recruitment_age", "rec_age"),
    "minfbar": ("minfbar",),
    "maxfbar": ("maxfbar",),
    "plusgroup": ("plusgroup",),
}


def read_stock_facts(path: Path, decimal: str | None) -> Mapping[str, dict[str, Any]]:
    """Data settings for each stock, from columns named as in FLR's ``range``."""
    table = read_table(path, decimal)
    if not (column := table.find("stock")):
        raise InputError(f"{path} has no 'stock' column. Add one that names each stock.")
    names = table.texts(column)
    table.refuse_repeats({"stock": names})
    columns = {key: table.find(*spellings) for key, spellings in _COLUMNS.items()}
    numbers = {key: table.numbers(name) for key, name in columns.items() if name}
    facts, regions = {}, table.find("region")
    for row, name in enumerate(names):
        values: dict[str, Any] = {k: v[row] for k, v in numbers.items() if not math.isnan(v[row])}
        ages = values.pop("minfbar", None), values.pop("maxfbar", None)
        if None not in ages:
            values["fbar"] = ages
        if "plusgroup" in numbers:  # with no age there, it is unknown
            values["plus_group"] = values.pop("plusgroup", 0) > 0 or None
        if regions and (region := table.texts(regions)[row]).lower() not in MISSING:
            values["region"] = region
        facts[name] = values
    return facts


def read_many(
    source: Source, settings: DataSettings, facts_file: str | None
) -> dict[str, Stock | Pairs | InputError]:
    """Each stock in the source, or the reason why it cannot be read.

    With a table of facts, only the stocks that it lists are read.
    """
    if isinstance(source, Stock | Pairs):
        if facts_file:
            raise InputError("--stock-facts describes a file of stocks. Leave it out here.")
        return {source.facts.name: read_input(source, settings)}
    readers = readers_of(source, settings)
    facts = read_stock_facts(Path(facts_file), settings.decimal) if facts_file else None
    stocks: dict[str, Stock | Pairs | InputError] = {}
    for name in readers if facts is None or settings.stock else facts:
        try:
            if name not in readers:
                raise InputError(f"{facts_file} lists {name}, but the data do not hold it.")
            given = (facts or {}).get(name, {}) | settings.model_dump(exclude_none=True)
            checked = validate({"data": given}, f"{facts_file} (stock {name})").data
            data, described = readers[name]()
            if "plus_group" in given and "age" in data.dims:
                described = with_plus_group(data, described, checked.plus_group)
            stocks[name] = validated(*prepared((data, described), checked))
        except InputError as error:
            stocks[name] = error
    return stocks
