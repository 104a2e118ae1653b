"""One small run of every command, on simulated files. Too few draws leave most fits doubtful.

``python tests/api/small_runs.py FOLDER`` saves their results, as test files of a released format.
"""

import contextlib
import shutil
import sys
import tempfile
from pathlib import Path

from typer.testing import CliRunner

from bayes_sr.cli.main import app

SAMPLER = "--chains 2 --samples 20 --tune 100 --retries 0"
FIT = f"--curves ricker {SAMPLER}"
STOCK = "flstock.csv --fbar 2-4 --blim 70000 --bpa 100000"
PATHS = "--draws 20 --years 3"
SCAN = "--draws 20 --f-steps 10 --scan-years 20 --kept-years 5"
LINES = {
    "demo": f"demo {FIT} {PATHS} --method bayes --no-prior-check --f-multipliers 1",
    "fit": f"fit pairs.csv {FIT}",
    "run": f"run {STOCK} {FIT} {PATHS} --f-multipliers 0,1 --catches 30000",
    "project": "project run --f-values 0.3 --start-cv 0.2 --block-length 3",
    "run_surveyed": f"run {STOCK} {FIT} {PATHS} --f-multipliers 1 --surveys surveys.csv "
    "--method bayes --no-prior-check --ages 1-4",
    "run_relative": f"run surveys.csv --biology biology.csv {FIT} {PATHS} --series-draws 2 "
    "--ages 1-4",
    "hindcast": f"hindcast {STOCK} {FIT} --first-pairs 40 --draws 20 --jobs 1",
    "refpoints": f"refpoints {STOCK} {FIT} {SCAN}",
    "forecast": f"forecast {STOCK} {FIT} --draws 20 --fmsy 0.3 --btrigger 100000 --tac 50000 "
    "--previous-advice 45000 --start-cv 0.2",
    "evaluate": "evaluate run --rule ices(f=0.3) --adjust f --risk-measure prob1 --risk-level 0.5 "
    "--years 6 --draws 20 --jobs 1",
    "yearclass": f"yearclass surveys.csv {SAMPLER} --ages 1-4 --validation-years 1",
    "recruits": f"recruits recruit-indices.csv {SAMPLER} --retro-from 2021",
    "assess_xsa": "assess inputs --fbar 2-4 --reruns 10 --peels 2 --retro-se 0.5 --first-year 2000",
    "assess_production": f"assess catches.csv --method production {SAMPLER}",
    "assess_delury": "assess season.csv --method delury --chains 2 --samples 20",
}
# The kinds of results that format 3 added.
LINES_3 = {
    "run_ensemble": f"run {STOCK} stock.csv {FIT} {PATHS} --f-multipliers 1 "
    "--method bayes --jobs 1",
    "forecast_sheet": f"forecast {STOCK} --method classical --draws 20 --fmsy 0.3 "
    "--btrigger 100000",
    "forecast_ensemble": "forecast run_ensemble --fmsy 0.3 --btrigger 100000",
    "evaluate_rebuilding": "evaluate run_ensemble --rule constant_f(f=0.1) --blim 300000 "
    "--bpa 400000 --years 4 --draws 20 --jobs 1",
    "compare": "compare run project",
}


def run_all(folder):
    """Each run's ``results.nc``. The folder holds the simulated files."""
    with contextlib.chdir(folder):
        for name, line in (LINES | LINES_3).items():
            words = [*line.split(), "--out", name, "--no-report"]
            result = CliRunner().invoke(app, words, catch_exceptions=False)
            assert result.exit_code == 0, result.output
    return {name: Path(folder, name, "results.nc") for name in LINES | LINES_3}


if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[1]))
    from simulated_files import write_files

    with tempfile.TemporaryDirectory() as desk:
        write_files(Path(desk))
        for name, path in run_all(desk).items():
            shutil.copy(path, Path(sys.argv[1], f"{name}.nc"))
