"""The public names, pinned line by line in ``public_api.txt``.

After adding a name, run this file as a script. It adds lines to the snapshot and removes none.
"""

import dataclasses
import importlib
import inspect
from pathlib import Path

import generated
import pytest
from typer.main import get_command

import bayes_sr
from bayes_sr.cli.main import app
from bayes_sr.core.settings import SECTIONS
from bayes_sr.recruitment.curves import BUILT_IN

SNAPSHOT = Path(__file__).with_name("public_api.txt")
PUBLIC = {name: getattr(bayes_sr, name) for name in bayes_sr.__all__ if name != "__version__"}
WRITTEN = generated.files()
COMMANDS = get_command(app).commands

# Attributes that users are promised. The classes' other members serve the package itself.
MEMBERS = {
    "Facts": "lag",
    "Pairs": "covariates recruits ssb yearclasses",
    "Results": "group",
    "Stock": "ages catch fbar pairs recruits ssb years",
    "StockView": "catch_at f_leaving f_triggered numbers ssb ssb_after year",
    "Surveys": "counts fleets observations",
}


def call(function):
    """The signature without its annotations, which print differently in each Python."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def python_names():
    for name, item in PUBLIC.items():
        if not inspect.isclass(item):
            parameters = inspect.signature(item).parameters.values()
            named = [p.name for p in parameters if p.kind == p.KEYWORD_ONLY]
            yield f"function {name}({', '.join(p.name for p in parameters if p.name not in named)})"
            yield from (f"keyword {name} {key}" for key in named)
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
        f"{lost}"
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
    if inspect.isfunction(item):
        assert {*inspect.signature(item).parameters, "return"} == set(item.__annotations__)


def test_the_package_says_that_it_is_typed():
    assert Path(bayes_sr.__file__).with_name("py.typed").is_file()


def test_every_flag_is_a_setting_and_has_help():
    keys = {key for kind in SECTIONS.values() for key in kind.model_fields}
    for name, command in COMMANDS.items():
        options = [p for p in command.params if p.param_type_name == "option" and not p.hidden]
        shared = {"out", "model", "report", "figure_format", "statements", "seed", "as_json"}
        assert {p.name for p in options} - keys <= shared
        assert all(p.help.endswith(".") for p in options), name


@pytest.mark.parametrize("path", WRITTEN, ids=lambda path: path.name)
def test_what_is_written_from_the_settings_is_up_to_date(path):
    assert path.read_text("utf-8") == WRITTEN[path], "Run 'python tests/api/generated.py'."


def test_every_setting_has_a_row_in_the_manual():
    pages = "".join(text for path, text in WRITTEN.items() if path.suffix == ".md")
    rows = {(match[2], key) for match, names in generated.documented(pages) for key in names}
    assert rows == {(name, key) for name, kind in SECTIONS.items() for key in kind.model_fields}


def test_a_signature_names_every_option_with_its_default():
    parameters = inspect.signature(bayes_sr.run).parameters
    assert [parameters[name].default for name in ("years", "chains", "blim")] == [10, 4, None]
    assert inspect.signature(bayes_sr.evaluate).parameters["years"].default == 20
    assert "years\n    Years to project. Default: 10." in bayes_sr.run.__doc__
    for item in filter(inspect.isfunction, PUBLIC.values()):
        if item.__name__ not in ("median_recruits", "residual_process"):  # a curve's, and PyMC's
            assert "**" not in call(item)


def test_importing_a_folder_does_not_hide_the_function_of_its_name():
    for name in ("assess", "hindcast"):
        importlib.import_module(f"bayes_sr.{name}.command")
        assert inspect.isfunction(getattr(bayes_sr, name))


if __name__ == "__main__":
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(pinned() | surface())))
