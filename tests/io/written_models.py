"""Simulated assessments in the layouts of Stock Synthesis and ASAP, with their true values."""

from types import SimpleNamespace

import numpy as np

YEARS, AGES = np.arange(2001, 2013), np.arange(7)


def line(*cells):
    flat = [value for cell in cells for value in np.atleast_1d(cell).tolist()]
    return " ".join(f"{v:.6g}" if isinstance(v, float) else str(v) for v in flat)


def simulated(
    sexes=2, platoons=1, timing=0.0, settles=0.0, female=1.0, eggs=1.0, pope=False, keeps=1.0
):
    """Arrays by morph, year and age, after a first axis of two fleets where they differ.

    ``settles`` is the time of settlement in years from 1 January of the year of spawning. There
    is one forecast year. The second fleet keeps a share ``keeps`` of the fish below age 3.
    """
    rng, morphs, first = np.random.default_rng(1), sexes * platoons, int(settles)
    shape = (morphs, YEARS.size + 1, AGES.size)
    sex, size = np.repeat([1, 2][:sexes], platoons), np.linspace(1, 0.8, morphs)[:, None, None]
    m = np.broadcast_to((0.2 + 0.5 / (1 + AGES)) / size, shape)
    f = rng.uniform(0.1, 0.3, (2, 1, shape[1], 1)) * size * AGES / np.add(AGES, [[[[1]]], [[[3]]]])
    weight = size * (0.1 + AGES) * rng.uniform(0.9, 1.1, shape)
    fecundity = eggs * weight * (AGES + 0.5) / 7 * (sex == 1)[:, None, None]
    recruits, n, z = rng.lognormal(9, 0.5, shape[1]), np.zeros(shape), m + f.sum(axis=0)
    alive = np.exp(-m) * (1 - f.sum(axis=0)) if pope else np.exp(-z)
    n[:, 0, first:] = 3000 * np.exp(-0.5 * AGES[first:])
    n[..., first] = recruits / morphs * np.exp(m[..., first] * (settles - first))
    for year in range(YEARS.size):
        left = n[:, year] * alive[:, year]
        n[:, year + 1, first + 1 :] = left[:, first:-1]
        n[:, year + 1, -1] += left[:, -1]
    caught = n * np.exp(-m / 2) * f if pope else n * f / z * (1 - np.exp(-z))
    middle = n * np.exp(-m / 2) - caught.sum(axis=0) / 2 if pope else n * np.exp(-z / 2)
    kept = caught * np.where(AGES < 3, [[[[1]]], [[[keeps]]]], 1)
    each = weight * [[[[1.1]]], [[[1.3]]]]
    ssb = female * (n * fecundity * np.exp(-timing * z))[..., 1:].sum(axis=(0, 2))
    totals = [v.sum(axis=(1, 3)) for v in (caught * each, kept * each, caught, kept)]
    return SimpleNamespace(**locals())


def report(s, old=False, predator=False):
    """Version 3.30, or with ``old`` 3.24."""
    years, morphs = list(enumerate([*YEARS, YEARS[-1] + 1])), list(enumerate(s.sex))
    era = ["TIME"] * YEARS.size + ["FORE"]
    sex, ssb = ("Gender", "SPB") if old else ("Sex", "SSB")
    out = ["#V3.24U" if old else "#V3.30.21.00;_safe", "", "KeyWords", "Y NUMBERS_AT_AGE x", ""]
    out += ["DEFINITIONS", "N_seasons 1" if old else "N_seasons: 1"]
    if not old:
        out += [f"Spawn_timing_in_season: {s.timing}", "N_areas: 1", f"End_year: {YEARS[-1]}", "#"]
        out += ["Fleet fleet_type Fleet_name", "1 1 Trawl", f"2 {4 if predator else 1} Other"]
    basis = "(F)/(Fmsy);_with_F=Z-M;_for_ages_" if old else "_abs_F;_for_ages_unweighted_"
    out += ["", "DERIVED_QUANTITIES", f"F_report_basis: {basis}2_4", " Label Value StdDev"]
    out += [line(f" {ssb}_{y}", s.ssb[i], s.ssb[i] / 10) for i, y in years]
    out += [line(f" Recr_{y - s.first}", s.recruits[i], s.recruits[i] * i / 50) for i, y in years]
    out += ["", "TIME_SERIES  BioSmry_age:_1  " + ("Pope's_approx" if s.pope else "Continuous_F")]
    kinds = ("dead(B)", "retain(B)", "dead(N)", "retain(N)")
    out += [line("Area Yr Era Seas SpawnBio Recruit_0", [f"{k}:_{f}" for k in kinds for f in "12"])]
    out += [
        line(1, y, era[i], 1, s.ssb[i], s.recruits[i], *(total[:, i] for total in s.totals))
        for i, y in years
    ]
    out += ["", "AGE_SELEX", "Asel_is_age_selectivity_alone"]
    out += [line(f"factor fleet year seas {sex} morph label", AGES)]
    for i, y in years:
        for g, k in morphs:
            out += [line("Fecund  NA ", y, 1, k, g + 1, "x", s.fecundity[g, i])] * int(k == 1)
            out += [line("bodywt", f + 1, y, 1, k, g + 1, "x", s.each[f, g, i]) for f in (0, 1)]
    out += ["", "NUMBERS_AT_AGE", line(f"Area Bio_Pattern {sex} Morph Yr Seas Beg/Mid Era", AGES)]
    out += [
        line(1, 1, k, g + 1, y, 1, when, era[i], values[g, i])
        for g, k in morphs
        for i, y in years
        for when, values in (("B", s.n), ("M", s.middle))
    ]

    def at_age(heading, values, fleets, kind):
        named = "" if old else "Type"
        return ["", heading, line(f"Area Fleet {sex} XX XX", named, "Morph Yr Seas Era", AGES)] + [
            line(1, f + 1, k, "XX XX", "" if old else kind, g + 1, y, 1, era[i], values[f, g, i])
            for f in fleets
            for g, k in morphs
            for i, y in years
        ]

    out += at_age("CATCH_AT_AGE", s.caught, (0, 1), "dead")
    out += [] if old else at_age("DISCARD_AT_AGE", s.kept, [1] * (s.keeps < 1), "ret")
    out += ["", "MEAN_BODY_WT(begin)", line("morph year season", AGES)]
    out += [line(g + 1, y, 1, s.weight[g, i]) for g, _ in morphs for i, y in years]
    return "\n".join([*out, "", "Dynamic_Bzero", ""])


def r_text(value):
    if isinstance(value, dict):
        parts = "\n, ".join(f"{name} = {r_text(part)}" for name, part in value.items())
        names = ", ".join(f'"{name}"' for name in value)
        return f"structure(list(\n{parts}),\n.Names = c({names}))\n"
    if np.ndim(value) == 0:
        return str(value)
    numbers = ", ".join(f"{v:.6e}".replace("e+", "e+0") for v in value.ravel(order="F"))
    shape = ".Dim = c({},{})".format(*value.shape) if value.ndim == 2 else ".Names = NULL"
    return f"structure(c(\n{numbers}),\n{shape})"


def asap(fecund=False, weighting=1):
    """The text, with two fleets that discard, and the true SSB, catch and landings."""
    rng, shape = np.random.default_rng(2), (YEARS.size, 5)
    f, weights = rng.uniform(0.02, 0.2, (2, 2, *shape)), rng.uniform(1, 3, (2, 2, *shape))
    n, m = rng.uniform(100, 900, shape), rng.uniform(0.1, 0.3, shape)
    weight, mature = rng.uniform(1, 3, shape), rng.uniform(0, 9 if fecund else 1, shape)
    z, fecundity = m + f.sum(axis=(0, 1)), mature * (1 if fecund else weight)
    ssb = (n * fecundity * np.exp(-0.25 * z)).sum(axis=1)
    caught = (n * f / z * (1 - np.exp(-z)) * weights).sum(axis=(1, 3))

    def by_fleet(prefix, kinds, values):
        return {f"{prefix}.{kinds[k]}.fleet{i + 1}": values[k, i] for k in (0, 1) for i in (0, 1)}

    options = {"isfecund": int(fecund), "frac.yr.spawn": 0.25, "Freport.agemin": 2}
    content = {
        "info": {"program": '"ASAP3 # (not a comment"', "unused": "-1.#IND00e+000"},
        "parms": {"styr": YEARS[0], "endyr": YEARS[-1], "nages": 5, "nfleets": 2},
        "options": options | {"Freport.agemax": 4, "Freport.wtopt": weighting},
        "WAA.mats": by_fleet("WAA", ("catch", "discard"), weights)
        | {"WAA.ssb": weight, "WAA.catch.all": weight},
        "fleet.FAA": by_fleet("FAA", ("directed", "discarded"), f),
    } | {"M.age": m, "maturity": mature, "fecundity": fecundity, "N.age": n, "F.age": z - m}
    text = "### This file written with ADMB2R\n\n" + r_text(content | {"SSB": ssb})
    return text, SimpleNamespace(ssb=ssb, catch=caught.sum(axis=0), landings=caught[0])
