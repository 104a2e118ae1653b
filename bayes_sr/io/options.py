"""From a command's options and its model file to its settings. No option is silently ignored."""

import warnings
from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from bayes_sr.core.errors import InputError
from bayes_sr.core.options import Usage
from bayes_sr.core.options.data import ParallelSettings
from bayes_sr.core.progress import disclose
from bayes_sr.core.settings import Settings, overlay, owners_of, route
from bayes_sr.core.wording import flag_of, listing
from bayes_sr.io.model_file import ModelFile, apply_model_file, run_python_file

# Settings by which a model file reaches beyond data, which is said as it happens.
_TRUSTED = (
    ("fit", "curve_files", "Running the Python code in"),
    ("evaluate", "rule_files", "Running the Python code in"),
    ("hindcast", "model_files", "Running the Python code in"),
    ("parallel", "scheduler", "Sending the data to the Dask cluster at"),
)


def given_among(options: Mapping[str, Any], names: Collection[str]) -> list[str]:
    return [name for name, value in options.items() if name in names and value is not None]


def warn_of_idle(options: Mapping[str, Any], names: Collection[str], reason: str) -> None:
    """Switching off what would not have happened needs no warning."""
    for name in given_among(options, names):
        if options[name] is not False:
            warnings.warn(f"{flag_of(name)} has no effect {reason}. Leave it out.", stacklevel=4)


def refuse_unused(
    usage: Usage, settings: Settings, options: Mapping[str, Any], used: Collection[str] = ()
) -> None:
    """``used`` are options that some other step of the command does have a use for."""
    method = getattr(settings, owners_of(usage.sections)["method"]).method
    if names := given_among(options, set(usage.unused.get(method, ())).difference(used)):
        raise InputError(
            f"--method {method} has no use for {listing(list(map(flag_of, names)))}. Leave "
            f"{'them' if len(names) > 1 else 'it'} out, or choose another method."
        )


def resolve(
    usage: Usage,
    model: ModelFile,
    options: Mapping[str, Any],
    base: Settings | None = None,
    used: Collection[str] = (),
) -> Settings:
    """Defaults or ``base``, then the model file, then the options.

    ``used`` are options that the caller answers for, whatever the method.
    """
    if foreign := given_among(options, usage.foreign):
        raise InputError(f"'{foreign[0]}' does not apply to '{usage.name}'. Leave it out.")
    if options.get("jobs") and options.get("scheduler"):
        raise InputError("A cluster has its own workers. Leave out --jobs, or --scheduler.")
    start = apply_model_file(base or overlay(Settings(), usage.defaults), model)
    settings = overlay(start, route(options, usage.sections))
    if usage.unused and base is None:
        refuse_unused(usage, settings, options, used)
    for idle in usage.idle:
        if idle.when is None or idle.when(settings):
            warn_of_idle(options, idle.names, idle.reason or f"on '{usage.name}'")
    if base is None and "chains" in owners_of(usage.sections).keys() - usage.never_used:
        settings.sampler.check_size()
    if options.get("jobs"):  # the flag overrides a model file's cluster
        settings = settings.model_copy(
            update={"parallel": ParallelSettings(jobs=settings.parallel.jobs)}
        )
    in_use = owners_of(usage.sections).keys() - usage.never_used
    for section, key, action in _TRUSTED:
        value = getattr(getattr(settings, section), key)
        if value and key in in_use and options.get(key) is None:
            named = value if isinstance(value, str) else listing(list(value))
            disclose(f"{action} {named}, which {model} names.")
    for file in settings.fit.curve_files if "curve_files" in in_use else ():
        run_python_file(file, "curve")  # it calls add_curve
    return settings


def paths_in(source: object) -> Any:
    """The paths of an input as the settings record them. Data in memory has none."""
    if isinstance(source, str | PathLike):
        return [str(source)] if Path(source).exists() else str(source)  # text may list several
    return list(map(str, source)) if isinstance(source, list | tuple) else None
