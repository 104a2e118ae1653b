"""Our R-hat and effective sample sizes are ArviZ's."""

import subprocess
import sys

import arviz as az
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from bayes_sr.sampling.convergence import convergence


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
