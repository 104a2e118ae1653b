"""The pages of the manual, and the code in them."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.S | re.M)


def blocks(page):
    """Each fenced block, as its language and its text."""
    return FENCE.findall(page.read_text(encoding="utf-8"))


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def commands(script):
    """The arguments of each ``bayes-sr`` line of a shell block."""
    lines = [shlex.split(line, comments=True) for line in script.replace("\\\n", "").splitlines()]
    return [words[1:] for words in lines if words[:1] == ["bayes-sr"]]
