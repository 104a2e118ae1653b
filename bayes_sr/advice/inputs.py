"""What advice starts from: an assessment, which is to be fitted, or a saved fit."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import Findings, need_stock
from bayes_sr.core.options import Usage
from bayes_sr.core.results import Results
from bayes_sr.core.settings import DataSettings, Settings, overlay
from bayes_sr.core.stock import Stock
from bayes_sr.io.inputs import Source, read_input
from bayes_sr.io.layouts import readers_of
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import resolve
from bayes_sr.io.results_file import FILE_NAME, read_results
from bayes_sr.projection.inputs import Files, read_files, shared_errors
from bayes_sr.recruitment.fit import fit_stock_recruit
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.recruitment.problem import StockRecruit, saved_stock_recruit
from bayes_sr.recruitment.settings import FIT_SECTIONS
from bayes_sr.risk.ensemble.inputs import alone, one_or_several, saved_ensemble
from bayes_sr.risk.ensemble.members import Ensemble
from bayes_sr.risk.inputs import check_same_fit, saved_fit, saved_settings, saved_stock


@dataclass(frozen=True)
class AdviceInput:
    """``paired`` is what the pairs add to the results, and with a ``saved`` fit, all of that."""

    stock: Stock
    problem: StockRecruit
    settings: Settings
    files: Files
    paired: Findings
    saved: bool

    def fit(self) -> Findings:
        """Sampling waits until now, so that mistakes can be found first."""
        if self.saved:
            return self.paired
        return self.paired + fit_stock_recruit(self.problem, self.settings)


def with_record_errors(
    settings: Settings, section: str, files: Files, region: str | None
) -> Settings:
    """Unless the user gives its CV, the error of future assessments is the region's record."""
    given = getattr(settings, section)
    if given.assessment_cv is not None or getattr(given, "perception", "error") != "error":
        return settings
    errors = shared_errors(files).model.of_future_assessments(region)
    unset = {name: value for name, value in errors.items() if getattr(given, name) is None}
    return overlay(settings, {section: unset})


def _holds_data(folder: Path, saved: Results, command: str) -> bool:
    """Whether a folder of data merely had output written into it. ``evaluate`` asks for proof."""
    if command != "evaluate":
        with suppress(InputError):
            return bool(readers_of(folder, DataSettings()))
    return Path(saved.facts.source).resolve() == folder.resolve()


def saved_input(data: Source | Results, command: str) -> Results | None:
    """The saved fit that the input is, if it is one."""
    if isinstance(data, str | PathLike):
        path = Path(data)
        if path.suffix != ".nc" and not (path / FILE_NAME).is_file():
            return None
        data = read_results(path)
        if path.is_dir() and _holds_data(path, data, command):
            return None
    return data if isinstance(data, Results) and data.command != "assess" else None


def _from_saved(
    usage: Usage, saved: Results, model: ModelFile, options: Mapping[str, Any]
) -> tuple[AdviceInput | Ensemble, Settings]:
    mixed = usage.several and "members" in saved.tables
    holds_fit = mixed or saved.command == "fit" or "fit_record" in saved.datasets
    if not holds_fit or "relative" in saved.datasets:
        raise InputError(
            f"'{usage.name}' cannot start from these results of '{saved.command}'. Give an "
            "assessment, or the results of 'fit' or 'run' on one."
        )
    base = saved_settings(saved)
    settings = resolve(usage, model, options, base)
    free = ["method"] if usage.name == "forecast" else []  # there it chooses the rows
    check_same_fit(base, settings, FIT_SECTIONS, f"Give '{usage.name}' the data.", free)
    if mixed:
        return saved_ensemble(saved, settings, usage.name), settings
    stock = saved_stock(saved, settings, usage.name)
    files, problem = read_files(stock, settings, saved), saved_stock_recruit(saved)
    return AdviceInput(stock, problem, settings, files, saved_fit(saved), True), settings


def read_advice_input(
    usage: Usage,
    data: Source | Sequence[Source] | Results,
    model: ModelFile,
    options: Mapping[str, Any],
    read: Callable[[Any, Settings], Any] | None = None,
) -> tuple[Any, Settings]:
    """An ``AdviceInput`` or an ``Ensemble``. ``read`` may make something else of one assessment."""
    one = alone(data)
    if (saved := saved_input(one, usage.name)) is not None:
        return _from_saved(usage, saved, model, options)
    settings = resolve(usage, model, options)

    def from_data(source: Any) -> Any:
        if read:
            return read(source, settings)
        stock = need_stock(read_input(source, settings.data), usage.name)
        problem, paired = prepare_pairs(stock, settings)
        return AdviceInput(stock, problem, settings, read_files(stock, settings), paired, False)

    if not usage.several:
        return from_data(one), settings
    if isinstance(one, list | tuple) and any(saved_input(each, usage.name) for each in one):
        raise InputError("An ensemble is fitted as one. Give the assessments, and not saved fits.")
    return one_or_several(one, settings, usage.name, from_data), settings
