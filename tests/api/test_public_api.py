"""The public names, pinned line by line in ``public_api.txt``.

After adding a name, run this file as a script. It adds lines to the snapshot and removes none.
"""

import dataclasses
import inspect
from pathlib import Path

import pytest
from typer.main import get_command

import bayes_sr
from bayes_sr.cli import flags
from bayes_sr.cli.main import app
from bayes_sr.core.curves import BUILT_IN
from bayes_sr.core.settings import SECTIONS

SNAPSHOT = Path(__file__).with_name("public_api.txt")
PUBLIC = {name: getattr(bayes_sr, name) for name in bayes_sr.__all__ if name != "__version__"}
COMMANDS = get_command(app).commands

# Attributes that users are promised. The classes' other members serve the package itself.
MEMBERS = {
    "Facts": "lag",
    "Pairs": "covariates recruits ssb yearclasses",
    "Results": "group",
    "Stock": "ages catch fbar recruits ssb years",
    "StockView": "catch_at f_leaving f_triggered numbers ssb ssb_after year",
    "Surveys": "counts fleets observations",
}

# The other commands' columns are checked by their own tests, which have their results at hand.
COLUMNS = {
    "classical_curves": "curve n sse adjusted_r2 aicc admissible",
    "classical_arma": "curve p q loglik aic aicc sigma2 converged",
    "parameters": "model parameter q05 q50 q95 classical r_hat ess_bulk",
    "weights": "model weight",
    "projection": "method f_multiplier year quantity mean q05 q25 q50 q75 q95",
    "risk": "method f_multiplier fbar threshold prob1 prob2 prob3 prob_final",
}


def call(function):
    """The signature without its annotations, which print differently in each Python."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def python_names():
    for name, item in PUBLIC.items():
        if not inspect.isclass(item):
            yield f"function {name}{call(item)}"
            continue
        yield f"class {name}"
        fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
        yield from (f"attribute {name}.{f.name}" for f in fields if not f.name.startswith("_"))
        for key in MEMBERS.get(name, "").split():
            if inspect.isfunction(member := getattr(item, key, None)):
                yield f"method {name}.{key}{call(member)}"
            elif member:
                yield f"attribute {name}.{key}"


def surface():
    lines = {*python_names(), *(f"curve {name}" for name in BUILT_IN)}
    for section, kind in SECTIONS.items():
        lines |= {f"setting {section}.{key}" for key in kind.model_fields}
    for name, command in COMMANDS.items():
        lines |= {f"command {name} {'/'.join(p.opts + p.secondary_opts)}" for p in command.params}
    return lines


def pinned():
    return set(SNAPSHOT.read_text().splitlines())


def test_nothing_public_is_removed_or_changed():
    lost = sorted(pinned() - surface())
    assert not lost, (
        "Users' scripts and model files rely on these, and they are gone or changed. Restore them. "
        f"If a signature only gained an optional argument, edit its line in {SNAPSHOT.name}: {lost}"
    )


def test_nothing_becomes_public_by_accident():
    new = sorted(surface() - pinned())
    assert not new, (
        "A released name is kept for ever. If these are meant to be public, pin them with "
        f"'python tests/api/test_public_api.py': {new}"
    )


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented_and_typed(name):
    item = PUBLIC[name]
    assert item.__doc__
    assert not item.__doc__.startswith(f"{name}("), "This is only the docstring of a dataclass."
    assert f"`{name}" in (Path(__file__).parents[2] / "docs/python.md").read_text("utf-8")
    if inspect.isfunction(item):
        assert {*inspect.signature(item).parameters, "return"} == set(item.__annotations__)


def test_the_package_says_that_it_is_typed():
    assert Path(bayes_sr.__file__).with_name("py.typed").is_file()


def test_every_flag_is_a_setting_and_has_help():
    keys = {key for kind in SECTIONS.values() for key in kind.model_fields}
    assert keys >= flags.LISTS
    for name, command in COMMANDS.items():
        options = [p for p in command.params if p.param_type_name == "option" and not p.hidden]
        assert {p.name for p in options} - keys <= {"out", "model", "report", "seed", "as_json"}
        assert all(p.help.endswith(".") for p in options), name


@pytest.mark.parametrize("table", COLUMNS)
def test_a_table_keeps_its_columns(demo_run, table):
    wanted = COLUMNS[table].split()
    found = list(demo_run.tables[table])[: len(wanted)]
    assert found == wanted, f"Users' scripts read these columns of '{table}'. Restore them."


if __name__ == "__main__":
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(pinned() | surface())))
