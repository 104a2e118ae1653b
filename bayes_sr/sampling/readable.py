"""The public route to a posterior: a readable PyMC model, sampled by ``pm.sample``."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor

from bayes_sr.core.arrays import Array
from bayes_sr.sampling.compat import groups_of
from bayes_sr.sampling.parameters import Parameter
from bayes_sr.sampling.settings import SamplerSettings

_STATS = ("diverging", "energy", "lp", "tree_depth")
# PyMC 6 samples through numba, and would spend minutes on C code that only folds constants.
_FLAGS = {} if pm.__version__.startswith("5.") else {"cxx": ""}


@dataclass(frozen=True)
class ReadableDensity:
    """A model whose free variables are the ``parameters``, under names that may end ``_scaled``."""

    model: pm.Model
    parameters: Sequence[Parameter]

    @cached_property
    def _sampled(self) -> dict[str, Parameter]:
        """The parameters that make up a point, by their names in the model."""
        return {
            f"{p.name}_scaled" if f"{p.name}_scaled" in self.model.named_vars else p.name: p
            for p in self.parameters
            if p.free and p.length
        }

    @cached_property
    def _evaluate(self) -> Any:
        """For a model whose variables are in the order of the parameters. Nothing is compiled."""
        with pytensor.config.change_flags(cxx=""):
            outputs, inputs = [self.model.logp(), self.model.dlogp()], self.model.value_vars
            return self.model.compile_fn(
                outputs, inputs=inputs, mode="FAST_COMPILE", point_fn=False
            )

    def at(self, point: Array) -> tuple[float, Array]:
        """The log density of an unbounded point, and its gradient. One that fails has -inf."""
        sampled = self._sampled.values()
        blocks = np.split(point, np.cumsum([p.length for p in sampled])[:-1])
        values = [x if p.size else x.reshape(()) for p, x in zip(sampled, blocks, strict=True)]
        with np.errstate(all="ignore"):
            logp, gradient = self._evaluate(*values)
        if np.isfinite(logp) and np.isfinite(gradient).all():
            return float(logp), gradient
        return -np.inf, np.zeros_like(point)

    def chains(
        self, settings: SamplerSettings, rng: np.random.Generator
    ) -> tuple[Array, dict[str, Array]]:
        """Unbounded points and the sampler's statistics, by chain and draw."""
        # Every fit gets our own checks, and PyTensor's remarks on its graphs are not for users.
        with warnings.catch_warnings(action="ignore"), pytensor.config.change_flags(**_FLAGS):
            trace = pm.sample(
                settings.samples,
                tune=settings.tune,
                chains=settings.chains,
                cores=1,  # this may be a worker, which cannot start processes
                target_accept=settings.target_accept,
                random_seed=rng,
                nuts_sampler="pymc",
                var_names=list(self._sampled),
                compute_convergence_checks=False,
                quiet=True,
                model=self.model,
            )
        groups, shape = groups_of(trace), (settings.chains, settings.samples)
        stats = {name: groups["sample_stats"][name].values for name in _STATS}
        if stats["lp"].shape != shape:  # PyMC swallows Ctrl-C, and returns what it has
            raise KeyboardInterrupt
        blocks = [
            parameter.prior.release(groups["posterior"][name].values).reshape(*shape, -1)
            for name, parameter in self._sampled.items()
        ]
        return np.concatenate(blocks, axis=2), stats
