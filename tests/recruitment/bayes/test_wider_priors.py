"""The fit under wider priors: by importance sampling where that is reliable, or else by NUTS."""

import numpy as np
import pytest
import simulated
from scipy.stats import ks_2samp

from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.bayes import alternatives
from bayes_sr.recruitment.bayes.average import fit_average
from bayes_sr.recruitment.bayes.posterior import fit_model

SETTINGS = Settings()


@pytest.fixture(scope="module")
def fits():
    """Few pairs over a narrow range of SSB, so that the priors matter."""
    spec = simulated.spec(simulated.pairs(12, spread=0.2), "beverton_holt", "ar1+drift")
    (wider,) = alternatives.other_priors([spec], SETTINGS)["wider"]
    refit = fit_model(wider, alternatives.with_smaller_steps(SETTINGS).sampler, SETTINGS.seed)
    return fit_average([spec], SETTINGS), refit


def test_reweighted_draws_are_those_of_a_refit(fits):
    (posterior,), refit = fits[0].posteriors, fits[1]
    points = alternatives.reweighted(posterior, refit.spec, SETTINGS.seed)
    assert ks_2samp(points, refit.sample.points).statistic.max() < 0.07
    assert ks_2samp(posterior.sample.points, refit.sample.points).statistic.max() > 0.14


def test_too_few_effective_draws_lead_to_a_refit(fits, monkeypatch):
    def is_the_refit():
        wider = alternatives.alternative_ensembles(fits[0], SETTINGS)["wider"]
        return np.isin(wider["alpha"], fits[1].members["alpha"]).all()

    assert not is_the_refit()
    monkeypatch.setattr(alternatives, "TRUSTED_ESS", 1e9)
    assert is_the_refit()
