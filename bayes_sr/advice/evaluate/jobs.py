"""Closed loops as parallel jobs. Each holds one operating model and a few rules."""

from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from uuid import uuid4

import numpy as np
import xarray as xr

from bayes_sr.advice.evaluate.procedure import RECORDED, OperatingModel, run_rules
from bayes_sr.advice.evaluate.rules.built_in import BUILT_IN, Rule
from bayes_sr.core.cache import fingerprint, source_digest
from bayes_sr.core.errors import InputError
from bayes_sr.core.parallel import Job, Record, run_jobs
from bayes_sr.core.results import current_versions
from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.curves import adding_curves

_PATHS_IN_A_JOB = 25_000


def _job(model: OperatingModel, rules: Sequence[Rule]) -> Record:
    return {"paths": b64encode(run_rules(model, rules).astype("<f8").tobytes()).decode()}


def _contents(data: xr.Dataset | xr.DataArray | None) -> object:
    return None if data is None else data.to_dict()


def _rule_key(rule: Rule) -> object:
    """A user's function may depend on anything, so its results are never taken from disk."""
    code = rule.function.__name__ if rule.function in BUILT_IN.values() else uuid4()
    return code, rule.parameters, rule.options, rule.initial


@dataclass(frozen=True)
class Runner:
    settings: Settings
    resume: Path | None

    def _model_key(self, model: OperatingModel) -> str:
        baseline, projection = model.baseline, model.projection
        files = [
            *self.settings.fit.curve_files,
            projection.start_draws,
            projection.start_covariance,
            projection.past_assessments,
            projection.future_values,
            projection.shared_errors,
        ]
        return fingerprint(
            current_versions(),
            source_digest(),
            *(Path(file) for file in files if file),
            *map(_contents, (baseline.stock.data, baseline.surveyed, model.ensemble)),
            {name: np.asarray(future).tolist() for name, future in model.futures.items()},
            (baseline.stock.facts, model.om, projection, self.settings.evaluate.bio_years),
            (model.blim, model.last_tac, model.seed),
            *map(self._model_key, model.members),
        )

    def __call__(
        self, models: Mapping[str, OperatingModel], rules: Sequence[Rule]
    ) -> dict[str, xr.Dataset]:
        """Each model's paths, by draw, rule and year. They do not depend on the grouping."""
        jobs: dict[str, Job] = {}
        keys: dict[str, list[str]] = {name: [] for name in models}
        for name, model in models.items():
            size = max(1, _PATHS_IN_A_JOB // model.projection.draws)
            size = 1 if model.om.perception == "assessment" else size
            model_key = self._model_key(model) if self.resume else name
            for first in range(0, len(rules), size):
                group = rules[first : first + size]
                keys[name].append(key := fingerprint(model_key, *map(_rule_key, group)))
                jobs[key] = partial(_job, model, group)
        parallel = self.settings.parallel
        records = run_jobs(
            jobs, "closed loops", parallel.jobs, parallel.scheduler, self.resume, adding_curves()
        )
        return {
            name: _paths(models[name], rules, [records[key] for key in job_keys])
            for name, job_keys in keys.items()
        }


def _paths(model: OperatingModel, rules: Sequence[Rule], records: Sequence[Record]) -> xr.Dataset:
    if errors := [record["error"] for record in records if "error" in record]:
        raise InputError(errors[0])
    projection = model.projection
    shape = len(RECORDED), projection.draws, -1, projection.years
    parts = [np.frombuffer(b64decode(r["paths"]), "<f8").reshape(shape) for r in records]
    values = dict(zip(RECORDED, np.concatenate(parts, axis=2), strict=True))
    values["status"] = values["status"].astype(np.int8)
    years = model.baseline.start.year + np.arange(projection.years)
    return xr.Dataset(
        {name: (("draw", "rule", "year"), array) for name, array in values.items()},
        {"rule": [rule.label for rule in rules], "year": years},
    )
