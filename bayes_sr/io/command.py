"""``read``: the data alone, with no fitting."""

from typing import Any

from bayes_sr.core.options.described import takes
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.stock import Stock
from bayes_sr.core.surveys import Surveys
from bayes_sr.io.inputs import Source, read_any
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import resolve
from bayes_sr.io.settings import READ
from bayes_sr.io.surveys import SurveySource


@takes(READ)
def read(
    data: Source | SurveySource, *, model: ModelFile = None, **options: Any
) -> Stock | Pairs | Surveys:
    """Read and check an assessment, a table of pairs, or survey indices.

    ``data`` is a path, a DataFrame, a Dataset or a dictionary of year-by-age DataFrames.
    """
    return read_any(data, resolve(READ, model, options).data)
