"""The short answer in the terminal and a notebook, the steps between methods, and the figures."""

from dataclasses import replace
from pathlib import Path

import pytest
import typer
from matplotlib.figure import Figure

import bayes_sr
from bayes_sr.cli.terminal import Screen
from bayes_sr.core.findings import Findings
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import percent
from bayes_sr.output.glance import glance_at
from bayes_sr.report.columns import select
from bayes_sr.risk.inputs import record_fit, saved_fit

SAVED = sorted((Path(__file__).parents[1] / "api/format_1").glob("*.nc"))


def status_quo(results, method):
    return select(results.tables["risk"], method=method, threshold="blim", f_multiplier=1).iloc[0]


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_every_command_has_a_table_within_30_lines(path, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    glance = glance_at(bayes_sr.load(path))
    screen, warnings = Screen(), ["The first is long. " * 10, *(f"No. {n}." for n in range(40))]
    screen.show("A stock", glance, warnings[:1])
    screen.show("A stock", glance, warnings)
    screen.close(glance.remark, warnings)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) < 30 and glance.table.rows
    assert any(line.startswith("Warning: The first") for line in lines)
    assert "more, in summary.json" in lines[-2]


def test_the_demo_has_a_trade_off_and_says_it(demo_run):
    risks = select(demo_run.tables["risk"], method="bayes", threshold="blim")["prob_final"]
    assert risks.is_monotonic_increasing and risks.iloc[0] < 0.02 and risks.iloc[-1] > 0.15
    glance, shown = glance_at(demo_run), percent(status_quo(demo_run, "bayes")["prob_final"])
    assert f"in 2034 is {shown}." in glance.answer
    assert [row[2] for row in glance.table.rows] == list(map(percent, risks))


def test_the_steps_lead_from_the_classical_risk_to_the_bayesian(demo_run):
    steps = demo_run.tables["risk_steps"].set_index("step")
    order = ["wgmterm", "curve", "autocorrelation", "productivity", "biology", "assessment"]
    assert list(steps.index) == [*order, "revision"]
    ends = [status_quo(demo_run, method)["prob_final"] for method in ("wgmterm", "bayes")]
    assert list(steps["prob_final"].iloc[[0, -1]]) == ends
    alone = bayes_sr.project(demo_run, uncertainty="recruitment")
    assert steps["prob_final"]["productivity"] == status_quo(alone, "bayes")["prob_final"]


def test_a_notebook_shows_the_answer_and_keeps_text_as_text(demo_run):
    named = replace(demo_run, facts=replace(demo_run.facts, name="<i>"), warnings=("a <u>",))
    html = named._repr_html_()
    assert "<table" in html and "&lt;i&gt;" in html and "a &lt;u&gt;" in html


@pytest.mark.parametrize(("form", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures_are_objects_and_files_of_any_format(form, start, tmp_path):
    results = bayes_sr.fit(bayes_sr.demo_stock(), method="classical", curves="ricker")
    figures = results.figures()
    assert figures and all(isinstance(figure, Figure) for figure in figures.values())
    bayes_sr.save(results, tmp_path, figure_format=form)
    files = {path.name: path.read_bytes() for path in (tmp_path / "figures").iterdir()}
    assert set(files) == {f"{name}.{form}" for name in figures}
    assert all(content.startswith(start) for content in files.values())


def test_statements_keep_their_parts_in_a_file_and_in_a_saved_fit(demo_run, tmp_path):
    def parts(statements):
        return [(each.topic, each.answer, each.detail) for each in statements]

    bayes_sr.save(demo_run, tmp_path, report=False)
    assert parts(bayes_sr.load(tmp_path).statements) == parts(demo_run.statements)
    assert glance_at(demo_run).answer.startswith(demo_run.statements[0].answer)
    fit = Findings(statements=(Statement("fit", "It fits.", "Mostly."),))
    saved = record_fit(fit).results("run", demo_run.facts, demo_run.settings)
    assert parts(saved_fit(saved).statements) == [("fit", "It fits.", "Mostly.")]


@pytest.mark.parametrize(
    ("statements", "answer"),
    [
        ((Statement("fit", "One. Two. Three.", "Four."),), "One. Two. Three."),
        (("Plain text. All of it.", "Not this."), "Plain text. All of it."),
        ((), ""),
    ],
)
def test_a_glance_takes_the_first_answer_whatever_its_words(statements, answer):
    fit = bayes_sr.load(SAVED[0].with_name("fit.nc"))
    assert glance_at(replace(fit, statements=statements)).answer == answer


def test_the_answer_is_printed_before_the_checks_and_their_warning_after_it(
    command, monkeypatch, tmp_path
):
    def examine(*_):
        typer.echo("Checking")
        return Findings(warnings=("A late one.",))

    monkeypatch.setattr("bayes_sr.recruitment.bayes.fit.examine", examine)
    small = ["--curves", "ricker", "--draws", 100, "--no-prior-check", "--no-report"]
    printed = command("demo", *small, "--out", tmp_path).stdout
    places = [printed.index(text) for text in ("At status quo F", "Checking", "A late one.")]
    assert places == sorted(places) and printed.count("At status quo F") == 1
    assert "A late one." in bayes_sr.load(tmp_path).warnings


def test_the_advice_is_printed_before_its_sensitivity(command, demo_run, tmp_path, monkeypatch):
    def error_analysis(*_):
        typer.echo("Analysing")
        return Findings()

    monkeypatch.setattr("bayes_sr.advice.forecast.command.error_analysis", error_analysis)
    bayes_sr.save(demo_run, tmp_path / "fit", report=False)
    small = ["--fmsy", 0.3, "--btrigger", 1e5, "--draws", 100, "--no-report"]
    printed = command("forecast", tmp_path / "fit", *small, "--out", tmp_path / "advice").stdout
    assert printed.index("Under 'MSY approach'") < printed.index("Analysing")
    assert printed.count("Under 'MSY approach'") == 1


def test_a_worst_year_that_no_f_can_lower_is_explained(demo_run):
    first_ssb = demo_run.datasets["projection/bayes"]["ssb"].isel(year=0)
    results = bayes_sr.project(demo_run, f_values=0, blim=float(first_ssb.quantile(0.25)), bpa=1e6)
    assert "In 2025 it is 25% even with no fishing" in glance_at(results).table.caption
    assert "even with no fishing" not in glance_at(demo_run).table.caption


def test_a_risky_multiple_below_the_largest_f_is_explained(demo_run):
    solved = demo_run.tables["risk_multipliers"].query("measure == 'prob_final'").iloc[0]
    multiple = bayes_sr.project(demo_run, f_multipliers=0.99 * solved["f_multiplier"])
    value = bayes_sr.project(demo_run, f_values=0.99 * solved["fbar"])
    risks = [results.tables["risk"]["prob_final"].iloc[0] for results in (value, multiple)]
    assert risks[0] <= 0.05 < risks[1]
    assert "Fsq is uncertain" in glance_at(multiple).table.caption
    assert "Fsq is uncertain" not in glance_at(value).table.caption
