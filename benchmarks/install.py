"""Install from a wheel and from a git URL, outside the checkout, and try what users will meet.

    python benchmarks/install.py PYTHON PYTHON
    python benchmarks/install.py --lowest PYTHON

Give a Python 3.11 and a later one. The first installs the wheel and the second the last commit. The
demo runs with no C compiler on the PATH: under the first with an unwritable cache folder, and
under the second twice at once on one empty cache. Each then projects the other's results.

With --lowest, give a Python 3.11. It installs the lowest version of each dependency that
pyproject.toml allows, and runs commands that use them all.
"""

import re
import signal
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FEW = "--curves ricker --chains 2 --samples 50 --tune 100 --retries 0 --draws 20 --no-report"
# The first line writes the folder that the others read.
LINES = (
    "demo --out demo",
    "--help",
    "run --help",
    "project demo --f-multipliers 0,1 --draws 50 --no-report --out projected",
    "forecast demo --fmsy 0.3 --btrigger 100000 --draws 20 --no-report --out forecast",
    "inspect pairs.xlsx",
    f"hindcast pairs.xlsx {FEW} --first-pairs 40 --jobs 2 --out hindcast",
)
# What the command line does not reach: ArviZ, PyMC's own functions, and xarray's reader.
PROGRAM = """
import arviz, bayes_sr, pandas, pymc, xarray, xlrd
results = bayes_sr.load("demo")
with bayes_sr.pymc_model(results):
    draws = bayes_sr.to_arviz(results).isel(draw=slice(20))
    pymc.sample_posterior_predictive(draws, compile_kwargs={"mode": "FAST_COMPILE"})
arviz.summary(draws, var_names=["sigma"])
pairs = xarray.open_dataset("demo/results.nc", group="fitted", engine="h5netcdf")
pairs[["ssb", "recruits"]].to_dataframe().to_excel("pairs.xlsx")
"""


def install(python, folder, source):
    subprocess.run([python, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin/pip", "install", "--quiet", source], check=True)
    return folder / "bin"


def start(programs, cache, *arguments, program="bayes-sr"):
    home = programs.parents[1]
    environment = {"PATH": str(programs), "HOME": str(home), "BAYES_SR_CACHE": str(cache)}
    command = [programs / program, *arguments]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, cwd=home, env=environment, stdout=pipe, stderr=pipe, text=True)


def finish(process, what):
    _, errors = process.communicate()
    if process.returncode:
        raise SystemExit(f"{what} failed:\n{errors}")
    print(f"{what}: ok", *(line for line in errors.splitlines() if "arning" in line), sep="\n  ")


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def try_installs(home, older, newer):
    pip = [sys.executable, "-m", "pip"]
    subprocess.run([*pip, "wheel", "--quiet", "--no-deps", "-w", home, ROOT], check=True)
    first = install(older, home / "first", next(home.glob("*.whl")))
    second = install(newer, home / "second", f"git+file://{ROOT}")
    (home / "file").touch()  # no one can make a folder inside a file, not even root
    cache, blocked = home / "cache", home / "file/cache"
    together = {out: start(second, cache, "demo", "--out", out) for out in "ab"}
    for out, process in together.items():
        finish(process, f"demo {out} from git, sharing an empty cache")
    finish(start(first, blocked, "demo", "--out", "c"), "demo from the wheel, with no cache")
    finish(start(first, cache, "project", "a", "--out", "d"), "newer results under the older")
    finish(start(second, cache, "project", "c", "--out", "e"), "older results under the newer")
    finish(start(second, cache, "demo", "--out", "f"), "demo from the shared cache")
    if len({(home / out / "tables/risk.csv").read_bytes() for out in "abf"}) != 1:
        raise SystemExit("Runs on the shared cache disagree.")
    try_interrupts(second, cache, home / "f")


def try_interrupts(programs, cache, out):
    # A job in the background ignores Ctrl-C, and its children would too.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    before = contents(out)
    for step in ("Sampling", "Drawing"):
        process = start(programs, cache, "demo", "--seed", "2", "--out", out)
        next(line for line in process.stderr if line.startswith(step))
        process.send_signal(signal.SIGINT)
        errors = process.communicate()[1]
        if not process.returncode or "Traceback" in errors or contents(out) != before:
            raise SystemExit(f"Ctrl-C at '{step}' did not stop cleanly:\n{errors}")
        print(f"Ctrl-C at '{step}': exit {process.returncode}, earlier output whole")


def untried_bounds(requirements, installed):
    """The requirements whose lower bound is not the version in this output of `pip freeze`."""

    def release(version):
        return re.sub(r"(\.0)+$", "", version)

    versions = dict(line.lower().split("==") for line in installed.splitlines() if "==" in line)
    bounds = (requirement.split(",")[0].split(">=") for requirement in requirements)
    return [
        f"{name}>={bound} gave {versions[name]}"
        for name, bound in bounds
        if release(bound) != release(versions[name])
    ]


def try_lowest(home, python):
    programs, project = install(python, home / "lowest", "uv"), ROOT / "pyproject.toml"
    uv = [programs / "uv", "pip", "install", "--quiet", "--python", programs / "python"]
    lowest: list = ["--resolution", "lowest-direct", "--requirement", project, ROOT]
    subprocess.run([*uv, *lowest], check=True)
    installed = subprocess.check_output([programs / "pip", "freeze"], text=True)
    requirements = tomllib.loads(project.read_text(encoding="utf-8"))["project"]["dependencies"]
    if untried := untried_bounds(requirements, installed):
        raise SystemExit(f"Raise these bounds, which cannot be installed: {'; '.join(untried)}.")
    cache = home / "cache"
    finish(start(programs, cache, *LINES[0].split()), LINES[0])
    finish(start(programs, cache, "-c", PROGRAM, program="python"), "the Python API")
    for line in LINES[1:]:
        finish(start(programs, cache, *line.split()), line)
    # Some versions of Typer, with a later Click, let a missing argument through.
    if "Missing argument" not in (errors := start(programs, cache, "run").communicate()[1]):
        raise SystemExit(f"A missing argument was not reported:\n{errors}")
    print("The lowest versions work:", *requirements, sep="\n  ")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as name:
        if sys.argv[1] == "--lowest":
            try_lowest(Path(name), sys.argv[2])
        else:
            try_installs(Path(name), *sys.argv[1:])
