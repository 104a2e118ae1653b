"""Install from a wheel and from a git URL, outside the checkout, and try what users will meet.

    python benchmarks/install.py PYTHON PYTHON

Give a Python 3.11 and a later one. The first installs the wheel and the second the last commit. The
demo runs with no C compiler on the PATH: under the first with an unwritable cache folder, and
under the second twice at once on one empty cache. Each then projects the other's results.
"""

import signal
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def install(python, folder, source):
    subprocess.run([python, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin/pip", "install", "--quiet", source], check=True)
    return folder / "bin"


def start(programs, cache, *arguments):
    home = programs.parents[1]
    environment = {"PATH": str(programs), "HOME": str(home), "BAYES_SR_CACHE": str(cache)}
    command = [programs / "bayes-sr", *arguments]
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        try_installs(Path(name), *sys.argv[1:3])
