"""The report as a real browser lays it out, on a desk and on a phone."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from bayes_sr.output.glance import glance_at
from bayes_sr.output.reports import render

WIDTHS = (1100, 400)
NAME = "<img src=x onerror='window.ran=1'></title><script>window.ran=1</script>&amp;$_$" + "w" * 80
FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
# A frame can be narrower than the smallest window. With srcdoc, its parent may look inside it.
MEASURE = """
function measure(frame) {
  const view = frame.contentWindow, page = view.document, all = s => [...page.querySelectorAll(s)];
  const top = element => element.getBoundingClientRect().top;
  const answer = page.querySelector(".answer");
  all("details").forEach(table => table.open = true);
  return {
    width: view.innerWidth,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    images: all("img").map(image => image.naturalWidth > 0 && image.alt !== ""),
    requests: view.performance.getEntriesByType("resource").map(entry => entry.name),
    links: all("[src], [href]").map(e => e.getAttribute("src") ?? e.getAttribute("href"))
      .filter(to => !to.startsWith("data:") && !page.getElementById(to.slice(1))),
    styles: all("style").map(e => e.textContent).join(""),
    answer: answer.textContent,
    answerTop: top(answer),
    restTop: Math.min(...all("h2, nav, table, figure").map(top)),
    glanceBottom: page.querySelector(".glance").getBoundingClientRect().bottom,
    heading: page.querySelector("h1").textContent,
    title: page.title,
    scripts: page.scripts.length + (view.ran ?? 0),
  };
}
onload = () => {
  document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(measure));
};
"""


def measured(page, folder):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if browser is None:
        pytest.skip("chromium is not on the PATH")
    frames = [
        f'<iframe width={w} height=800 srcdoc="{html.escape(page)}"></iframe>' for w in WIDTHS
    ]
    outer = folder / "frames.html"
    outer.write_text(
        f'<!DOCTYPE html><meta charset="utf-8"><script>{MEASURE}</script>{"".join(frames)}', "utf-8"
    )
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    own = [f"--user-data-dir={folder / 'profile'}", "--dump-dom", outer.as_uri()]
    done = subprocess.run([browser, *FLAGS, *as_root, *own], capture_output=True, timeout=120)
    body = re.search(r"<body>(\[.*\])</body>", done.stdout.decode(), re.DOTALL)
    assert body, done.stderr.decode()
    return json.loads(html.unescape(body[1]))


def test_the_report_reads_well_wide_and_narrow(demo_run, tmp_path):
    files = render(replace(demo_run, facts=replace(demo_run.facts, name=NAME)))
    views = measured(files.pop("report.html").decode(), tmp_path)
    assert tuple(view["width"] for view in views) == WIDTHS
    assert views[0]["glanceBottom"] < 800
    for view in views:
        assert view["overflow"] == 0
        assert files and view["images"] == [True] * len(files)
        assert view["requests"] == view["links"] == []
        assert not re.search(r"url\(|@import", view["styles"])
        assert view["answer"] == glance_at(demo_run).answer
        assert view["answerTop"] < min(view["restTop"], 500)
        assert view["heading"] == NAME and view["title"].startswith(NAME)
        assert view["scripts"] == 0
