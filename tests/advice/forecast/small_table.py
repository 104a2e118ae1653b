"""A made-up table of forecast inputs, and its forecast in plain NumPy."""

import numpy as np

N = np.array([9000.0, 5000, 2500, 1500])
M = np.array([0.5, 0.3, 0.2, 0.2])
MATURITY = np.array([0.1, 0.6, 1, 1])
WEIGHT = np.array([0.2, 0.6, 1.2, 2.0])
LANDED_F, DISCARD_F = np.array([0.02, 0.2, 0.4, 0.4]), np.array([0.08, 0.1, 0.1, 0])
PF, PM, RECRUITS, STATUS_QUO = 0.3, 0.25, 8000, 0.4


def text():
    lines = []
    for year in (2030, 2031, 2032):
        lines += [str(year), "Age,N,M,Mat,PF,PM,SWt,Sel,CWt,DSel,DCWt"]
        for a, n in enumerate(N if year == 2030 else [RECRUITS, "-", "-", "-"]):
            row = [a + 1, n, M[a], MATURITY[a], PF, PM, WEIGHT[a], LANDED_F[a], 1.1 * WEIGHT[a]]
            lines.append(",".join(map(str, [*row, DISCARD_F[a], WEIGHT[a] / 2])))
    return "\n".join(lines) + "\n"


def write(folder, content=None):
    path = folder / "inputs.csv"
    path.write_text(content or text())
    return path


def by_numpy(fbar, first=STATUS_QUO, numbers=N):
    """The advice year's catch and SSB, and the next year's SSB."""
    years = []
    for level in (first, fbar, fbar):
        landed, discarded = LANDED_F * level / STATUS_QUO, DISCARD_F * level / STATUS_QUO
        z = landed + discarded + M
        mean = numbers * (1 - np.exp(-z)) / z
        spawners = numbers * MATURITY * np.exp(-PF * (landed + discarded) - PM * M)
        years.append(
            {
                "landings": mean * landed @ WEIGHT * 1.1,
                "discards": mean * discarded @ WEIGHT / 2,
                "ssb": spawners @ WEIGHT,
            }
        )
        alive = numbers * np.exp(-z)
        numbers = np.array([RECRUITS, alive[0], alive[1], alive[2] + alive[3]])
    advised = years[1]
    catch = advised["landings"] + advised["discards"]
    return advised | {"catch": catch, "ssb_next": years[2]["ssb"]}


def rows(results, method="classical", table="catch_options"):
    found = results.tables[table]
    found = found[found["method"] == method]
    return found.set_index("option") if "option" in found else found
