"""The stocks in an R data file."""

from functools import partial
from pathlib import Path

from bayes_sr.core.facts import Facts, Found
from bayes_sr.core.settings import DataSettings
from bayes_sr.io.formats.r import r_data
from bayes_sr.io.stock_tables import Reader, alone, chosen_names, from_table, in_table
from bayes_sr.io.tables.table import Table


def in_r_file(path: Path, settings: DataSettings) -> dict[str, Reader]:
    objects = r_data.r_objects(path)

    def read(name: str) -> Found:
        found = r_data.read_r_object(path, objects[name], Facts(f"{path} (object {name})", name))
        return from_table(name, found) if isinstance(found, Table) else found

    if len(objects) == 1:
        ((name, node),) = objects.items()
        if isinstance(found := r_data.read_r_object(path, node, Facts(str(path), name)), Table):
            return in_table(found, name, settings)
        return alone(found, settings)
    return {n: partial(read, n) for n in chosen_names(list(objects), settings.stock, str(path))}
