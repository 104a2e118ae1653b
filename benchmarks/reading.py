"""CPU time to read or refuse a CSV file just under the size limit, in several shapes.

python benchmarks/reading.py [SHAPE ...]
"""

import itertools
import random
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

SIZE = 49_000_000
SLOTS = ("stock.n", "harvest", "m", "mat", "stock.wt", "catch.wt", "harvest.spwn", "m.spwn")
draw = random.Random(1).random


def flr(iterations, years, ages):
    yield '"","slot","age","year","unit","season","area","iter","data"'
    cells = itertools.product(iterations, years, SLOTS, ages)
    for row, (i, year, slot, age) in enumerate(cells, 1):
        yield f'"{row}","{slot}",{age},{year},"unique","all","unique","{i}",{draw():.6f}'


def stocks():
    yield "stock,year,age," + ",".join(SLOTS)
    for stock, year, age in itertools.product(range(9999), range(1970, 2020), range(1, 11)):
        yield f"stock{stock},{year},{age}," + ",".join(f"{draw():.4f}" for _ in SLOTS)


def surveys():
    yield "survey,year,age,index,timing"
    for fleet, year, age in itertools.product(range(99), range(1500, 2000), range(30)):
        yield f"survey{fleet},{year},{age},{draw()},0.5"


def junk(header, cell, separator=","):
    yield separator.join(header)
    for row in itertools.count(1):
        yield separator.join([str(row), *(cell() for _ in header[1:])])


def names(count):
    return ["yearclass", "ssb", "rec", *(f"c{i}" for i in range(count))]


SHAPES = {
    "flr": lambda: flr([1], range(1, 2000), range(1, 61)),
    "flr_iterations": lambda: flr(range(1, 999), range(1970, 2020), range(1, 11)),
    "stocks": stocks,
    "surveys": surveys,
    "wide": lambda: junk(names(2400), lambda: f"{draw():.8f}"),
    "too_wide": lambda: junk(names(1_000_000), lambda: "1"),
    "long": lambda: junk(names(1), lambda: f"{draw():.4f}"),
    "too_long": lambda: junk(["a", "b"], lambda: "1"),
    "small_cells": lambda: junk(names(5), lambda: str(int(10 + 90 * draw()))),
    "decimal_commas": lambda: junk(names(4), lambda: f"{draw():.5f}".replace(".", ","), ";"),
    "words": lambda: junk(names(4), lambda: f"é{draw():.4f}", " "),
}


def write(lines, path):
    size = 0
    with path.open("w", encoding="utf-8") as file:
        for line in lines:
            if (size := size + len(line.encode()) + 1) > SIZE:
                break
            file.write(line + "\n")


def used():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main(shapes):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for shape in shapes:
            write(SHAPES[shape](), path)
            start = used()
            command = [sys.executable, "-m", "bayes_sr", "inspect", str(path)]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            said = (done.stderr or done.stdout).replace(str(path), "it")[:70].replace("\n", " ")
            print(f"{shape:15} {path.stat().st_size / 1e6:3.0f} MB {used() - start:5.1f} s  {said}")


if __name__ == "__main__":
    main(sys.argv[1:] or SHAPES)
