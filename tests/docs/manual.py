"""The pages of the manual, and the code in them."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "docs/index.md", *sorted(ROOT.glob("docs/[a-z]*/*.md"))]
# The real files that pages name, and where they lie among the reference data.
REAL = {
    "cod2021.csv": "nscod_2021_flr/flstock.csv",
    "cod2016": "nscod_2016_taf",
    "aap.rda": "forecasts/sole2023/aap.rda",
    "model.RData": "assessment_outputs/sam_wbss_herring/without_obj.RData",
}
FENCE = re.compile(r"^```([\w{}-]*)\n(.*?)^```$", re.S | re.M)


def blocks(page):
    """Each fenced block, as its language and its text."""
    return FENCE.findall(page.read_text(encoding="utf-8"))


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def commands(script):
    """The arguments of each ``bayes-sr`` line of a shell block."""
    lines = [shlex.split(line, comments=True) for line in script.replace("\\\n", "").splitlines()]
    lines = [words[words[:1] == ["$"] :] for words in lines]
    return [words[1:] for words in lines if words[:1] == ["bayes-sr"]]


def link_real_data(reference):
    for name, path in REAL.items():
        Path(name).symlink_to(reference / "data" / path)


def save_if_named(code):
    """A block whose first line is a comment with a file name is that file."""
    named = re.match(r"# (\S+\.(?:py|toml|R))\n", code)
    file = Path(named[1] if named else "block")
    file.write_text(code, encoding="utf-8")
    return file
