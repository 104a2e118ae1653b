"""Per-recruit and equilibrium points against closed forms and a long noiseless projection."""

from itertools import repeat

import numpy as np
import pytest
from scipy import optimize

from bayes_sr.advice.refpoints import equilibrium
from bayes_sr.advice.refpoints.eqsim import eqsim_members
from bayes_sr.core.biology import Biology
from bayes_sr.core.fishery import one_fleet
from bayes_sr.projection.engine import Start, simulate
from bayes_sr.projection.per_recruit import PerRecruit
from bayes_sr.projection.schedules import Schedules
from bayes_sr.recruitment.curves import get_curve
from bayes_sr.recruitment.ensemble import median_recruitment
from bayes_sr.recruitment.regression import Regression

M, ALPHA, BETA = 0.2, 1.5, 0.5
ONE = np.ones(6)
# Every age is alike, so a recruit leaves 1 / (1 - exp(-Z)) of SSB and yields F / Z.


def life_with(maturity=ONE, landed_weight=ONE):
    biology = Biology(M * ONE, maturity, ONE, 0 * ONE, 0 * ONE)
    return PerRecruit(Schedules(biology, one_fleet(ONE, ONE, landed_weight, ONE > 0)))


LIFE, GROWING = life_with(), life_with(landed_weight=np.arange(1.0, 7) ** 2)
CLOSED_FORMS = {
    "ricker": lambda spr: np.log(ALPHA * spr) / BETA,
    "beverton_holt": lambda spr: (ALPHA * spr - 1) / BETA,
}


def spr(f):
    return 1 / -np.expm1(-M - f)


def member(curve, *shape):
    ssb = np.array([0.5, 2, 0.25, 4, 1])  # a geometric mean of 1, so that scaling changes nothing
    data = Regression(np.arange(5), ssb, ssb[::-1], (), np.empty((5, 0)))
    return eqsim_members(get_curve(curve), np.log([ALPHA]), np.array([shape]), ONE[:1], data)


def test_per_recruit_points():
    points = equilibrium.per_recruit_points(LIFE, [30])
    assert points["f0.1"] == pytest.approx(M * (np.sqrt(10) - 1), rel=1e-5)
    assert points["fspr30"] == pytest.approx(-np.log(1 - 1 / (0.3 * spr(0))) - M, rel=1e-8)
    assert np.isinf(points["fmax"])


def test_fmax_of_a_stock_that_grows():
    def loss(f):
        numbers = np.exp(-(M + f) * np.arange(6))
        deaths = numbers - np.append(numbers[1:], 0)
        return -f / (M + f) * deaths @ np.arange(1, 7) ** 2

    best = optimize.minimize_scalar(loss, bounds=(0, 2), options={"xatol": 1e-9}).x
    assert equilibrium.per_recruit_points(GROWING, [])["fmax"] == pytest.approx(best, rel=1e-5)


def test_replacement_points_balance_the_percentiles_of_survival():
    points = equilibrium.replacement_points(LIFE, np.linspace(0.1, 0.6, 11)[None])
    assert points["fmed"] == pytest.approx(-np.log(1 - 0.35) - M)
    assert points["fhigh"] == pytest.approx(-np.log(1 - 0.55) - M)
    assert points["flow"] == 0  # such survival does not replace the stock even unfished


@pytest.mark.parametrize("curve", CLOSED_FORMS)
def test_equilibria_match_the_closed_form_and_a_long_projection(curve):
    late = life_with(maturity=0.3 * ONE)
    ensemble, ssb_at = member(curve, BETA), lambda f: CLOSED_FORMS[curve](0.3 * spr(f))

    def landings(f):
        return ssb_at(f) / (0.3 * spr(f)) * f / (M + f)

    points = {k: v.item() for k, v in equilibrium.equilibrium_points(late, ensemble).items()}
    fcrash = -np.log(1 - 0.3 * ALPHA) - M
    fmsy = optimize.minimize_scalar(
        lambda f: -landings(f), bounds=(0, fcrash), options={"xatol": 1e-9}
    ).x
    expected = {"b0": ssb_at(0), "fcrash": fcrash, "fcrash_half": fcrash / 2}
    expected |= {"fmsy_deterministic": fmsy, "bmsy_deterministic": ssb_at(fmsy)}
    assert points == pytest.approx(expected | {"msy_deterministic": landings(fmsy)}, rel=1e-5)

    recruits, start = median_recruitment(ensemble), Start(0, ONE, 1, ONE[:1])
    *_, last = simulate(
        start, (1, 2, 600), repeat(late.schedules), lambda _, s: recruits(s), lambda _: [0, fmsy]
    )
    assert last.ssb[0] == pytest.approx([ssb_at(0), ssb_at(fmsy)], rel=1e-8)
    assert last.landings[0, 1] == pytest.approx(landings(fmsy), rel=1e-8)


def test_points_that_a_curve_lacks_are_not_invented():
    assert np.isnan(equilibrium.equilibrium_points(LIFE, member("proportional"))["b0"])
    assert np.isinf(equilibrium.equilibrium_points(LIFE, member("constant"))["fcrash"])
