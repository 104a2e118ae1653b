"""Run the start pages and the guides at full size, and store what they print and draw.

    BAYES_SR_REFERENCE=../shared python tests/docs/outputs.py

A block marked ``printed`` gets the output of the command before it. The figure ``OUT-NAME.png`` is
``NAME`` from the output folder ``OUT``.
"""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from manual import FENCE, ROOT, commands, link_real_data, save_if_named

GUIDES = ("risk", "advice-sheet", "reference-points", "harvest-rules", "several-assessments")
GUIDES += ("surveys", "assessment", "own-model")
ORDER = ["start/tutorial", "start/case-study", *(f"guides/{name}" for name in GUIDES)]


def printed_by(words):
    command = [sys.executable, "-m", "bayes_sr", *words]
    environment = os.environ | {"COLUMNS": "84"}
    return subprocess.run(
        command, stdout=subprocess.PIPE, text=True, check=True, env=environment
    ).stdout


def refreshed(text):
    names, printed = {}, [""]
    for _, code in FENCE.findall(text):
        save_if_named(code)

    def block(match):
        language, code = match.groups()
        if language == "python":
            exec(code, names)
        elif language in ("sh", "console"):
            printed.extend(map(printed_by, commands(code)))
        elif text[: match.start()].endswith("<!-- printed -->\n"):
            return f"```text\n{printed[-1]}```"
        return match[0]

    return FENCE.sub(block, text)


def main():
    reference = Path(os.environ["BAYES_SR_REFERENCE"]).resolve()
    sys.path.append(str(ROOT / "tests"))
    from simulated_files import write_files

    with tempfile.TemporaryDirectory() as parent, contextlib.chdir(parent):
        (
            desk := Path(parent, "simulated")
        ).mkdir()  # a file called stock.csv takes its folder's name
        os.chdir(desk)
        write_files(desk)
        link_real_data(reference)
        for page in (ROOT / "docs" / f"{name}.md" for name in ORDER):
            page.write_text(text := refreshed(page.read_text("utf-8")), "utf-8")
            for out, name in re.findall(r"figures/(\w+)-(\w+)\.png", text):
                shutil.copy(f"{out}/figures/{name}.png", ROOT / f"docs/figures/{out}-{name}.png")


if __name__ == "__main__":
    main()
