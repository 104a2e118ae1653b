"""What all commands have in common: no option is ignored, and lists may be repeated."""

import subprocess
import sys
import warnings

import cloudpickle
import pandas as pd
import pytest
from typer.main import get_command

import bayes_sr
from bayes_sr.advice.refpoints.settings import REFPOINTS
from bayes_sr.cli.flags import given
from bayes_sr.cli.main import app
from bayes_sr.core.settings import Settings
from bayes_sr.hindcast.settings import HINDCAST
from bayes_sr.io.model_file import apply_model_file
from bayes_sr.io.options import resolve
from bayes_sr.recruitment.settings import FIT


@pytest.mark.parametrize(
    ("name", "method", "options", "flags"),
    [
        ("assess", "xsa", {"shape": 1, "chains": 2}, "--shape and --chains"),
        ("assess", "vpa", {"shrink_se": 0.5}, "--shrink-se"),
        ("assess", "production", {"fbar": "2-4"}, "--fbar"),
        ("assess", "delury", {"shape": 1}, "--shape"),
        ("fit", "classical", {"priors": {"sigma": "halfnormal(1)"}}, "--prior"),
        ("fit", "bayes", {"arma_order": "1,0"}, "--arma-order"),
        ("run", "classical", {"retries": 0}, "--retries"),
        ("hindcast", "classical", {"compare": "iid"}, "--compare"),
        ("refpoints", "eqsim", {"residuals": "ar1"}, "--residuals"),
        ("forecast", "classical", {"curves": "ricker"}, "--curves"),
        ("evaluate", "classical", {"samples": 100}, "--samples"),
        ("recruits", "bayes", {"shrink": False}, "--shrink"),
        ("yearclass", "classical", {"z_walk": True}, "--z-walk"),
    ],
)
def test_an_option_that_the_method_would_ignore_is_refused(name, method, options, flags):
    with pytest.raises(bayes_sr.InputError, match=rf"--method {method} has no use for {flags}\."):
        getattr(bayes_sr, name)(bayes_sr.demo_stock(), method=method, **options)


@pytest.mark.parametrize(
    ("usage", "options", "warning"),
    [
        (FIT, {"method": "classical", "prior_check": True}, "--prior-check .* --method classical"),
        (FIT, {"residuals": "ar1", "persistence": 0.9}, "--persistence has no effect without"),
        (HINDCAST, {"fmsy": 0.3}, "--fmsy has no effect on 'hindcast'"),
        (REFPOINTS, {"arma_order": "1,0"}, "--arma-order has no effect on 'refpoints'"),
    ],
)
def test_an_option_with_no_effect_gives_a_warning(usage, options, warning):
    with pytest.warns(UserWarning, match=warning):
        resolve(usage, None, options)


@pytest.mark.parametrize("line", ["inspect --seed 2", "inspect --report", "priors --blim 5"])
def test_a_retired_flag_is_hidden_and_works_with_a_warning(line, command, tmp_path):
    name, flag, *value = line.split()
    bayes_sr.demo_stock().data.to_dataframe().to_csv(tmp_path / "stock.csv")
    with warnings.catch_warnings(action="always"):
        shown = command(name, tmp_path / "stock.csv", flag, *value).stderr
    assert f"Warning: {flag} has no effect on '{name}'." in shown
    assert flag not in command(name, "--help").output


def test_the_help_shows_the_defaults_and_imports_no_numerical_library():
    code = "import sys, bayes_sr.cli.main; print(sorted({'numpy', 'pandas'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
    helps = {p.name: p.help for p in get_command(app).commands["run"].params}
    assert helps["draws"].endswith(f"Default: {Settings().projection.draws}.")


def test_local_jobs_are_refused_beside_a_cluster():
    with pytest.raises(bayes_sr.InputError, match="Leave out --jobs"):
        resolve(HINDCAST, None, {"jobs": 2, "scheduler": "unused"})


def test_a_model_file_may_hold_settings_for_other_methods(tmp_path):
    model = tmp_path / "model.toml"
    model.write_text("[sampler]\nchains = 2\n")
    options = {"method": "classical", "curves": "ricker"}
    assert bayes_sr.fit(bayes_sr.demo_stock(), model=model, **options).settings.sampler.chains == 2


def test_each_survey_in_a_model_file_is_relative_to_it(tmp_path):
    model = tmp_path / "model.toml"
    model.write_text('[assess]\nsurveys = "a.csv, b.csv"\n')
    found = apply_model_file(Settings(), model).assess.surveys
    assert found == (str(tmp_path / "a.csv"), str(tmp_path / "b.csv"))


def test_a_repeated_list_flag_keeps_every_value():
    assert given(REFPOINTS, {"spr": ["20", "30,40"]}) == {"spr": "20,30,40"}


def test_read_gives_surveys_and_refuses_other_lists():
    table = pd.DataFrame(
        {"fleet": "trawl", "year": year, "age": age, "index": 100 / age, "timing": 0.5}
        for year in range(2000, 2005)
        for age in (1, 2, 3)
    )
    surveys = bayes_sr.read(table)
    assert isinstance(surveys, bayes_sr.Surveys)
    assert len(surveys.observations) == 15
    with pytest.raises(bayes_sr.InputError):
        bayes_sr.read([1, 2])


def test_the_package_can_be_sent_to_a_worker():
    assert cloudpickle.loads(cloudpickle.dumps(lambda: bayes_sr))() is bayes_sr
