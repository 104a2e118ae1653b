"""Four working groups' own tables, from their fits and the model files in ``models``."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import bayes_sr

MODELS = Path(__file__).parents[3] / "models"
COLUMNS = ["fbar", "catch", "landings", "discards", "ssb", "ssb_next"]


def forecast(reference, case, file, model, **options):
    folder = reference / "data/forecasts" / case
    options = {"method": "classical", "recruitment_cv": 0, "start_cv": 0} | options
    results = bayes_sr.forecast(folder / file, model=MODELS / f"forecast_{model}.toml", **options)
    first = results.tables["intermediate_year"].assign(option="intermediate")
    table = pd.concat([first, results.tables["catch_options"]]).query("method == 'classical'")
    table = table.set_index("option")
    table.loc["intermediate", "ssb_next"] = table.loc["f=0", "ssb"]
    return table, pd.read_csv(folder / "expected.csv", index_col="option"), results


def test_sole(reference):
    ours, theirs, results = forecast(reference, "sole2023", "aap.rda", "sole_2023")
    names = {"Fmsy": "fmsy", "lFmsy": "fmsy_lower", "uFmsy": "fmsy_upper", "F0": "f=0"}
    names |= {"Fpa": "fpa", "F05noAR": "f=0.2736", "Flim": "flim", "Blim": "ssb=blim"}
    names |= {"lastF": "f_intermediate", "Fmp": "f=0.2", "rotac": "tac"}
    theirs = theirs.drop(columns="year").rename(names)
    reached = theirs.drop(["Bpa", "MSYBtrigger"])
    assert_allclose(
        ours.loc[reached.index, reached.columns], reached.mask(reached < 1e-3, 0), rtol=1e-4
    )
    assert ours.loc[["ssb=bpa", "ssb=btrigger"], "status"].str.contains("no catch").all()
    assert "the catch in 2024 is 3,028 t, at F 0.111" in results.statements[0]


def test_norwegian_herring(reference):
    case = (reference, "nssh2024", "fit.rds", "norwegian_herring_2024")
    columns = ["fbar", "catch", "ssb", "ssb_next"]
    ours, theirs, _ = forecast(*case)
    assert_allclose(ours.loc[["intermediate", "advice"], columns], theirs[columns][:2], rtol=3e-3)
    future = reference / "data/forecasts/nssh2024/future.csv"
    ours = forecast(*case, future_values=future, held_biology=False)[0]
    assert_allclose(ours.loc[["intermediate", "advice"], columns], theirs[columns][:2], rtol=2e-4)
    assert forecast(*case, held_biology=False)[0].loc["advice", "ssb"] > 3184


def test_sea_bass(reference):
    case = reference, "seabass2020", "Report.sso", "sea_bass_2020"
    ours, theirs, _ = forecast(*case)
    names = {"map_fmsy": "f=0.136", "map_fmsy_lower": "f=0.113", "f0": "f=0"}
    theirs = theirs.rename(names | {"f2020": "f_intermediate"})
    assert_allclose(ours.loc[theirs.index, COLUMNS], theirs[COLUMNS], rtol=0.01)
    # The split between the fleets, at each of the group's own values of F.
    theirs = theirs.drop(["intermediate", "f=0"])
    fleets = forecast(*case, f_values=theirs["fbar"].tolist())[2].tables["catch_options_by_fleet"]
    anglers = fleets.query("method == 'classical' and fleet == 'recreational'").set_index("option")
    anglers = anglers.loc[[f"f={f:.10g}" for f in theirs["fbar"]]]
    assert_allclose(anglers[["fbar", "catch"]], theirs.filter(like="_recreational"), rtol=0.01)


def herring(reference, **options):
    folder = reference / "data/forecasts/nsas2021"
    options |= {"future_values": folder / "inputs.csv", "fleet_table": folder / "fleets.csv"}
    ours, theirs, results = forecast(
        reference, "nsas2021", "NSAS_stf_CD_TAC_sq_2021.Rdata", "north_sea_herring_2021", **options
    )
    fleets = results.tables["catch_options_by_fleet"].query("method == 'classical'")
    for name in ("catch", "fbar", "fbar_discards", "fbar_landings"):
        ours = ours.join(
            fleets.pivot(index="option", columns="fleet", values=name).add_prefix(f"{name}_")
        )
    return ours, theirs


HERRING = ["fbar", "catch", "ssb", "ssb_next", "fbar_A", *(f"catch_{x}" for x in "ABCD")]


def test_north_sea_herring_by_fleet(reference):
    ours, theirs = herring(reference)
    names = {"fmsyAR_no_transfer": "advice", "nf": "f=0", "tacro": "tac", "fsq": "f_intermediate"}
    names |= {"-15%": "tac-15%", "+15%": "tac+15%", "bpa": "ssb=bpa", "blim": "ssb=blim"}
    theirs = theirs.drop(["fmsyAR_transfer", "fmsyAR_no_transfer_Btarget"]).rename(names)
    ours.loc["intermediate", "ssb_next"] = np.nan
    assert_allclose(ours.loc[theirs.index, HERRING], theirs[HERRING], rtol=1e-4)


def test_north_sea_herring_with_a_transfer_or_a_second_target(reference):
    plain, theirs = herring(reference)
    before = plain.loc["advice"]
    fixed = {"B": before["catch_B"], "C": before["catch_C"] / 2}
    ours = herring(reference, fleet_catch=fixed, catches=[before["catch_A"] + 10_802])[0].iloc[-1]
    assert ours[HERRING].tolist() == pytest.approx(
        theirs.loc["fmsyAR_transfer", HERRING].tolist(), rel=1e-4
    )

    def with_b(catch):
        return herring(reference, fleet_catch={"B": catch}, fbar_landings="0-1")[0].loc["advice"]

    ours = with_b(brentq(lambda catch: with_b(catch)["fbar_landings"] - 0.05, 4e3, 8e3, rtol=1e-6))
    expected = theirs.loc["fmsyAR_no_transfer_Btarget", HERRING]
    assert ours[HERRING].tolist() == pytest.approx(expected.tolist(), rel=1e-4)
