"""What is written from the settings: ``bayes_sr/__init__.pyi`` and the manual's tables.

Run this file as a script after changing a setting or the signature of a public function.
"""

import ast
import inspect
import re
import textwrap
from pathlib import Path

import bayes_sr
from bayes_sr.cli.main import COMMANDS
from bayes_sr.core.options.described import option_of
from bayes_sr.core.settings import SECTIONS
from bayes_sr.core.wording import flag_of
from bayes_sr.io.settings import READ
from bayes_sr.recruitment.settings import FROM_DRAWS

ROOT = Path(__file__).parents[2]
STUB = ROOT / "bayes_sr/__init__.pyi"
HEAD = """# Written by tests/api/generated.py from the settings, for editors and type checkers.
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal
import pandas as pd
from bayes_sr.advice.compare.command import Saved
from bayes_sr.advice.evaluate.command import Function, Rules
from bayes_sr.advice.evaluate import performance
from bayes_sr.hindcast.user_models import OwnModel
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.surveys import SurveySource
from bayes_sr.risk.relative.reader import BiologySource
from bayes_sr.surveys.recruits.reader import IndexSource
"""
ALIASES = {
    "_Numbers": "str | float | Iterable[float] | None",
    "_Texts": "str | Iterable[str] | None",
    "_Table": "Mapping[str, Any] | None",
    "_File": "str | PathLike[str] | None",
    "_Files": "str | PathLike[str] | Iterable[str] | None",
    "_Int": "int | None",
    "_Float": "float | None",
    "_Bool": "bool | None",
    "_Str": "str | None",
}
USAGES = {
    usage.name: usage for group in (*COMMANDS.values(), [READ, FROM_DRAWS]) for usage in group
}
TABLE = re.compile(r"(<!-- settings: (\w+)(?:, (.+?))? -->\n).*?(<!-- end -->)", re.S)
LIMITS = {"ge": "from", "gt": "above", "le": "up to", "lt": "below"}


def type_text(kind):
    """An annotation in the same words under every Python."""
    text = re.sub(r"\b(typing|collections\.abc|os)\.", "", str(kind))
    text = re.sub(r"^Optional\[(.*)\]$", r"\1 | None", text)
    return {long: short for short, long in ALIASES.items()}.get(text, text)


def definition(function):
    """Options that have no effect, or that a saved fit fixes, are left out."""
    node = ast.parse(inspect.getsource(function)).body[0]
    node.args.kwarg = None
    written = {a.arg for a in (*node.args.args, node.args.vararg, *node.args.kwonlyargs) if a}
    usage = USAGES[node.name]
    fixed = usage.flagless if usage.from_saved else ()
    parts = [ast.unparse(node.args).replace("=", " = ")] + [
        f"{p.name}: {type_text(p.annotation)} = {p.default!r}".replace(" ", "\0")
        for p in inspect.signature(function).parameters.values()
        if p.name not in {*written, *usage.never_used, *fixed}
    ]
    text = f"def {node.name}({', '.join(parts)})\0->\0{ast.unparse(node.returns)}:\0..."
    lines = textwrap.fill(
        text, 100, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return lines.replace("\0", " ")


def stub():
    imports, functions = [], []
    for name in bayes_sr.__all__:
        item = getattr(bayes_sr, name)
        if inspect.isfunction(item) and hasattr(item, "__signature__"):
            functions.append(definition(item))
        else:
            imports.append(f"from bayes_sr.{bayes_sr._HOMES[name]} import {name} as {name}")
    aliases = [f"{short} = {long}" for short, long in ALIASES.items()]
    return HEAD + "\n".join([*imports, "", *aliases, "", *functions]) + "\n"


def row(section, name):
    option, flag = option_of(section, name), flag_of(name)
    limits = [
        f"{word} {getattr(limit, key):,}"
        for limit in section.model_fields[name].metadata
        for key, word in LIMITS.items()
        if hasattr(limit, key)
    ]
    shown = f"`{f'{flag} {option.example}'.strip()}`"
    shown += f" (key `{name}`)" * (flag != f"--{name.replace('_', '-')}")
    if section is SECTIONS["evaluate"] and name in USAGES["evaluate"].flagless:
        shown = f"key `{name}`"
    text = re.sub(r"(--[a-z-]+|\S*\*\S*[^\s,.])", r"`\1`", option.text)
    text += f" {' '.join(limits).capitalize()}." * (bool(limits) and limits != ["from 0"])
    cells = shown, option.shown_default or "none", text
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def documented(text):
    """The section and the keys of each table that a page marks. A title picks one group."""
    for match in TABLE.finditer(text):
        section = SECTIONS[match[2]]
        names = [k for k in section.model_fields if match[3] in (None, option_of(section, k).title)]
        yield match, names


def with_tables(text):
    for match, names in documented(text):
        rows = "".join(row(SECTIONS[match[2]], name) for name in names)
        table = f"| Flag | Default | Meaning |\n|---|---|---|\n{rows}"
        text = text.replace(match[0], f"{match[1]}{table}{match[4]}")
    return text


def files():
    pages = sorted((ROOT / "docs").glob("reference/*.md"))
    return {STUB: stub()} | {page: with_tables(page.read_text("utf-8")) for page in pages}


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, "utf-8")
