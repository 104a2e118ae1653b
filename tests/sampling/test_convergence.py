"""Our R-hat and effective sample sizes are ArviZ's."""

import subprocess
import sys

import arviz as az
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.sampling.convergence import convergence
from bayes_sr.sampling.sampler import Sample, checks_of


@given(st.integers(2, 6), st.integers(20, 999), st.floats(-0.8, 0.995), st.floats(0, 1))
def test_they_agree_with_arviz(chains, draws, phi, apart):
    rng = np.random.default_rng(draws)
    values = lfilter([1], [1, -phi], rng.standard_t(4, (chains, draws)))
    values += apart**3 * rng.normal(size=(chains, 1))
    tail = az.ess(values, method="tail", prob=(0.05, 0.95))
    expected = az.rhat(values), az.ess(values, method="bulk"), tail
    assert convergence(values) == pytest.approx(np.array(expected, dtype=float), rel=1e-8)


def test_the_sampler_loads_no_arviz_until_nutpie_needs_it():
    script = (
        "import sys; from bayes_sr.sampling.nutpie_chains import _nutpie; _nutpie(); "
        "assert 'arviz' not in sys.modules; used = sys.modules['nutpie.sample'].arviz.from_dict; "
        "import arviz; assert used is arviz.from_dict"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(("divergences", "verdict"), [(0, "ok"), (2, "ok"), (5, "doubtful")])
def test_a_few_divergences_get_a_remark_and_more_make_a_fit_doubtful(divergences, verdict):
    values = {"x": np.random.default_rng(0).normal(size=(4, 1000))}
    stats = {"diverging": np.arange(4000).reshape(4, -1) < divergences}
    diagnosis = Sample(np.zeros((4000, 1)), values, stats, checks_of(values), 1, 0.9).diagnosis()
    findings = Findings({"diagnostics": pd.DataFrame([diagnosis])})
    notes = findings.results("fit", Facts("", ""), Settings()).notes
    assert diagnosis["verdict"] == verdict
    assert ["diverged 2 times" in note for note in notes] == ([True] if divergences == 2 else [])
