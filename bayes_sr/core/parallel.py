"""Independent jobs on local processes or a Dask cluster, with results kept for resuming."""

import json
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle
import loky

from bayes_sr.core.errors import InputError
from bayes_sr.core.progress import announce

Record = dict[str, Any]  # what JSON can hold; ``error`` marks a job that failed
Job = Callable[[], Record]
Setup = Sequence[Callable[[], object]]  # what a worker does before a job

_RECORD = re.compile(r"[0-9a-f]{24}\.(json|\d+\.tmp)")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@cache
def _unpickled(setup: bytes) -> Any:
    """The same function objects for every job, so that a worker compiles each curve once."""
    return cloudpickle.loads(setup)


def _attempt(job: Job, setup: bytes | None = None) -> Record:
    try:
        for step in _unpickled(setup) if setup else ():
            step()
        return json.loads(json.dumps(job()))  # as it would be after a resume
    except InputError as error:
        return {"error": str(error)}
    except Exception as error:  # one bad stock must not stop the rest; it is reported
        return {"error": f"{type(error).__name__}: {error}"}


@contextmanager
def _executor(workers: int, scheduler: str | None) -> Iterator[Executor]:
    if scheduler is None:
        # Workers are fresh interpreters, as under spawn, but need no guard in the user's script.
        pool = loky.ProcessPoolExecutor(workers, env=_ONE_THREAD)
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install the 'cluster' extra: pip install '.[cluster]'."
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler} ({error}). Check the address."
        ) from None
    with client:
        if not client.scheduler_info()["workers"]:
            announce(f"Waiting for a worker to join {scheduler}")
        yield client.get_executor(pure=False)


def _lost(error: Exception, scheduler: str | None) -> InputError:
    cause = (str(error).splitlines() or [type(error).__name__])[0]
    what, check = "A worker could not finish", "it has bayes-sr and enough memory"
    if scheduler:
        what = f"The Dask cluster at {scheduler} was lost, or could not finish"
        check = "it is running, and that its workers have bayes-sr and enough memory"
    return InputError(
        f"{what} ({cause}). Check that {check}, then run the command again to resume."
    )


def _finished(
    jobs: Mapping[str, Job], workers: int, scheduler: str | None, setup: Setup
) -> Iterator[tuple[str, Record]]:
    if not jobs or (scheduler is None and min(workers, len(jobs)) == 1):
        yield from ((key, _attempt(job)) for key, job in jobs.items())
        return
    pickled = cloudpickle.dumps(setup)
    with _executor(min(workers, len(jobs)), scheduler) as executor:
        try:
            futures = {executor.submit(_attempt, job, pickled): key for key, job in jobs.items()}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except Exception as error:  # a job's own errors are in its record
            raise _lost(error, scheduler) from error


def forget(folder: Path) -> None:
    """Delete the records that were kept for resuming, and the folder if it holds nothing else."""
    with suppress(OSError):
        for path in folder.iterdir():
            if _RECORD.fullmatch(path.name):
                path.unlink()
        folder.rmdir()


def _keep(folder: Path, key: str, record: Record) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staged = folder / f"{key}.{os.getpid()}.tmp"
        staged.write_text(json.dumps(record))
        staged.replace(folder / f"{key}.json")
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another.") from None


def run_jobs(
    jobs: Mapping[str, Job],
    label: str,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: Path | None = None,
    setup: Setup = (),
) -> dict[str, Record]:
    """Each job's record, in the order given. A key must be a digest of all that its job uses.

    Records are kept in the folder ``resume``, and a job whose record is there is not run again.
    """
    done: dict[str, Record] = {}
    for key in jobs if resume else ():
        with suppress(OSError, ValueError):
            done[key] = json.loads((Path(str(resume)) / f"{key}.json").read_text())
    if done:
        announce(f"Resuming: {len(done)} of {len(jobs)} {label} are already done")
    waiting = {key: job for key, job in jobs.items() if key not in done}
    for key, record in _finished(waiting, workers or loky.cpu_count(), scheduler, setup):
        done[key] = record
        if resume and "error" not in record:
            _keep(resume, key, record)
        announce(f"Finished {len(done)} of {len(jobs)} {label}")
    return {key: done[key] for key in jobs}
