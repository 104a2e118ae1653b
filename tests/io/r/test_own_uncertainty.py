"""An assessment's own errors reach the fit and the projection, and outlast saving."""

from pathlib import Path

import numpy as np
import pytest

import bayes_sr
from bayes_sr.core.settings import ProjectionSettings, Settings
from bayes_sr.core.stock import Stock
from bayes_sr.hindcast.ssb import within
from bayes_sr.projection.inputs import read_baseline
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.recruitment.regression import RECRUIT_ERRORS

HERE = Path(__file__).parent
STOCK = bayes_sr.read(HERE / "retro.rds")
COVARIANCE = STOCK.data["start_covariance"].values


def baseline(stock=STOCK, **options):
    return read_baseline(stock, ProjectionSettings(**options))


def test_the_covariance_is_the_assessments_own_part_of_the_error():
    found = baseline()
    np.testing.assert_array_equal(found.sources.assessment.stated, COVARIANCE)
    assert not found.error.given and found.sources.assessment.revisions == 2
    assert baseline(start_cv=(0.2,)).error.independent
    older = baseline(bayes_sr.read(HERE / "retro.rds", recruitment_age=2))
    np.testing.assert_array_equal(older.error.covariance, COVARIANCE[1:, 1:])


def test_the_error_in_ssb_alone_is_one_factor_for_all_ages():
    stock = Stock(STOCK.data.drop_vars("start_covariance"), STOCK.facts)
    np.testing.assert_allclose(
        baseline(stock, uncertainty=["assessment"]).error.covariance, 0.12**2
    )
    variances = baseline(stock).error.covariance.diagonal()
    np.testing.assert_allclose(variances[1:], 0.12**2 + 0.15**2)


def test_a_covariance_of_another_year_is_left_out():
    error = baseline(bayes_sr.read(HERE / "retro.rds", last_year=2012)).error
    assert "in 2015, but the projection starts in 2013" in error.warnings[0]
    assert "SSB of 2012" in error.description


def test_survival_varies_as_the_fit_states_except_in_hindcasts():
    def spread(found):
        return np.sqrt(found.sources.survival.covariance.diagonal())

    np.testing.assert_allclose(spread(baseline()), [0, 0.15, 0.15, 0.15])
    smoothed = spread(within(STOCK, 2010, Settings()).baseline)
    assert smoothed[1:] == pytest.approx(0.02, abs=0.01)


def test_the_last_recruits_take_the_larger_error_and_older_ones_none():
    problem, findings = prepare_pairs(STOCK, Settings())
    assert RECRUIT_ERRORS[1] < 0.6
    np.testing.assert_allclose(problem.data.errors, [0] * 10 + [0.6, 0.6, 0.9])
    assert "for 2011-2013 this assessment's" in findings.notes[0]
    precise = Stock(STOCK.data.assign(recruit_error=STOCK.data["ssb_error"]), STOCK.facts)
    errors = prepare_pairs(precise, Settings())[0].data.errors
    np.testing.assert_allclose(errors[-3:], RECRUIT_ERRORS[:0:-1])


def test_saved_results_keep_the_errors(tmp_path):
    options = {"blim": 1000, "draws": 50}
    first = bayes_sr.run(HERE / "retro.rds", method="classical", curves=["ricker"], **options)
    bayes_sr.save(first, tmp_path / "out", report=False)
    loaded = bayes_sr.load(tmp_path / "out")
    assert loaded.datasets["stock"].identical(STOCK.data)
    again = bayes_sr.project(loaded, **options)
    assert again.tables["risk"].equals(first.tables["risk"])
    assert any("the assessment's own covariance" in note for note in again.notes)
