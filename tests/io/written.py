"""A simulated stock, written in each format by code that shares nothing with the readers."""

import numpy as np
import pandas as pd

TYPES = {"numbers": 13, "f": 12, "m": 5, "maturity": 6, "stock_weight": 4, "catch_weight": 3}
SAM = dict(zip(TYPES, ("n", "f", "nm", "mo", "sw", "cw"), strict=True))
TAF = dict(zip(TYPES, ("natage", "fatage", "natmort", "maturity", "wstock", "wcatch"), strict=True))


def tables(seed=1, years=12, ages=4):
    rng = np.random.default_rng(seed)
    index, columns = pd.RangeIndex(2000, 2000 + years, name="Year"), range(1, ages + 1)
    made = {k: pd.DataFrame(rng.uniform(0.1, 0.9, (years, ages)), index, columns) for k in TYPES}
    return made | {"numbers": made["numbers"] * 1e5}


def vpa(table, kind, code=1):
    rows = {1: table, 2: table[:1], 3: table.iloc[:1, :1], 5: table.iloc[:, :1]}[code]
    head = [["Simulated"], [1, kind], table.index[[0, -1]], table.columns[[0, -1]], [code]]
    return "".join(" ".join(map(str, row)) + "\n" for row in [*head, *rows.to_numpy().tolist()])


def sam_folder(made, folder):
    for name, table in made.items():
        (folder / f"{SAM[name]}.dat").write_text(vpa(table, TYPES[name]))
    return folder


def index_file(made, folder):
    """Names that say nothing, listed in another letter case."""
    for number, (name, table) in enumerate(made.items()):
        (folder / f"Part{number}.TXT").write_text(vpa(table, TYPES[name]))
    names = [f"part{number}.txt" for number in range(len(made))]
    (folder / "set.idx").write_text("\n".join(["Simulated", "1", "******", *names[::-1]]))
    return folder / "set.idx"


def turned_folder(made, folder):
    for name, table in made.items():
        turned = table.rename(columns={table.columns[-1]: f"{table.columns[-1]}+"}).T
        turned.to_csv(folder / f"{TAF[name]}.csv", index_label="age", sep=";", decimal=",")
    return folder


def workbook(made, folder):
    with pd.ExcelWriter(folder / "stock.xlsx") as book:
        pd.DataFrame({"About": ["Simulated"]}).to_excel(book, sheet_name="Notes", index=False)
        for number, (name, table) in enumerate(made.items()):
            (table.T if number % 2 else table).to_excel(book, sheet_name=TAF[name], startrow=2)
            book.sheets[TAF[name]]["A1"] = "A title"
    return folder / "stock.xlsx"


def old_workbook(made, folder):
    import xlwt

    book = xlwt.Workbook()
    for name, table in made.items():
        sheet = book.add_sheet(name)
        rows = [["Year", *table.columns], *table.reset_index().to_numpy().tolist()]
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                sheet.write(row, column, value)
    book.save(folder / "stock.xls")
    return folder / "stock.xls"


def flr_table(made, folder):
    long = pd.concat({k: table.stack() for k, table in made.items()}, names=["slot", "year", "age"])
    long.to_csv(folder / "flstock.csv", header=["data"])
    return folder / "flstock.csv"


LAYOUTS = (sam_folder, index_file, turned_folder, workbook, old_workbook, flr_table)

SEN = """Simulated
1,2,2010,3
1,1,0
'N1',1000,0.3
'N2',500,0.2
'sH1',0.1,0.1
'sH2',0.4,0.1
'sD1',0.3,0.1
'sD2',0,0
'WH1',1,0.1
'WH2',2,0.1
'WD1',0.6,0.1
'WD2',0,0
'WS1',0.5,0.1
'WS2',2,0.1
' M1',0.3,0.1
' M2',0.2,0.1
'MT1',0,0
'MT2',1,0
'R11',900,0.5
'HF10',1,0.1
Simulated
1,,2,,1
"""


def aberdeen(folder, scale=1):
    lines = ["Simulated", "12", "1 1 0", "Year", "2000 2009", "Recruits, age 1", "1 1000"]
    lines += ["Biomass", "1"] * 6 + ["Mean F", "1 2"] * 4
    for i in range(10):
        values = [(900 + i) * scale, (800 + i) * scale, 0, 70 * scale, 0, 0, 0, 0.5, 0, 0, 0]
        lines.append("\t".join(map(str, [2000 + i, *values])))
    (folder / "a.sum").write_text("\n".join(lines))
    (folder / "a.sen").write_text(SEN)
    return folder / "a.sen"


def sag(folder):
    rows = [
        [7, part, 2000 + i, 50 + i, size + i, "SSB", "tonnes", 0.3, "sim.1", blim, 2, "3-5"]
        for part, size, blim in (("North", 100, 60), ("South", 200, 70))
        for i in range(10)
    ]
    names = "AssessmentKey AssessmentComponent Year Recruitment StockSize StockSizeDescription"
    names += " StockSizeUnits FishingPressure StockKeyLabel Blim RecruitmentAge FAge"
    pd.DataFrame(rows, columns=names.split()).to_csv(folder / "sag.csv")
    return folder / "sag.csv"
