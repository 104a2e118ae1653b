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

    Parameters
    ----------
    data : path, DataFrame, Dataset or dict
        A dictionary holds a year-by-age DataFrame for each quantity.
    model : path, optional
        A model file with settings. Keywords override it.

    Returns
    -------
    Stock, Pairs or Surveys
        Whichever the data are.

    Examples
    --------
    >>> table = bayes_sr.demo_stock().data.to_dataframe().reset_index()
    >>> bayes_sr.read(table, fbar="2-4").facts.fbar
    (2, 4)
    """
    return read_any(data, resolve(READ, model, options).data)
