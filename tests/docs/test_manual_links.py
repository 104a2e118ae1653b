"""What the manual names exists, and what exists is in the manual."""

import re

import pytest
import typer
from manual import PAGES, ROOT, prose

import bayes_sr
from bayes_sr.cli.main import app

COMMANDS = typer.main.get_command(app).commands
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def links(page):
    found = re.findall(r'\]\(([^)\s]+)\)|src="([^"]+)"', prose(page))
    return [link for link in map("".join, found) if "://" not in link]


def anchors(page):
    """The anchors that GitHub gives to headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


@each_page
def test_links_and_anchors_resolve(page):
    assert [link for link in links(page) if not resolves(page, link)] == []


@each_page
def test_the_flags_that_a_page_names_exist(page):
    options = [option for command in COMMANDS.values() for option in command.params]
    known = {flag for option in options for flag in option.opts + option.secondary_opts}
    spans = [s for s in re.findall(r"`([^`]+)`", prose(page)) if "benchmarks/" not in s]
    assert set(re.findall(r"--(?!no-\B)[a-z][a-z-]*", " ".join(spans))) <= known | {
        "--help",
        "--version",
    }


@each_page
def test_the_files_that_a_page_names_exist(page):
    paths = re.findall(r"`(?:python )?((?:\w+/)+[\w*]+\.(?:py|toml)|(?:\w+/){2,})`", prose(page))
    folders = (ROOT, ROOT / "bayes_sr")
    assert [path for path in paths if not any(any(f.glob(path)) for f in folders)] == []


def test_the_index_lists_every_page():
    listed = {(ROOT / "docs" / link) for link in links(PAGES[1])}
    assert [page for page in PAGES[2:] if page not in listed] == []


def test_every_command_is_documented():
    commands = prose(ROOT / "docs/reference/commands.md")
    assert [name for name in COMMANDS if f"| `bayes-sr {name}" not in commands] == []


def test_the_citation_has_the_version():
    assert f"version: {bayes_sr.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
