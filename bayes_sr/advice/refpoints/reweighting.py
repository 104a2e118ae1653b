"""Draws for a slightly different question, by weighting those that we have."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.special import softmax

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.ensemble import in_blocks, noise_of, residuals_of
from bayes_sr.recruitment.noise import covariances
from bayes_sr.recruitment.regression import Regression

TRUSTED = 0.1  # the least share of the draws that must stay effective


@dataclass
class Fitted:
    """An ensemble and the pairs that it was fitted to."""

    ensemble: xr.Dataset
    data: Regression

    @cached_property
    def _one_step(self) -> Array:
        """The log density of each pair given the earlier ones, by draw, up to a constant."""
        parts = []
        for members in in_blocks(self.ensemble, self.data):
            total = covariances(noise_of(members), self.data.steps, self.data.variances)[1]
            root, scores = np.linalg.cholesky(total), residuals_of(members, self.data)
            for i in range(len(self.data)):
                known = (root[:, i, :i] * scores[:, :i]).sum(axis=1)
                scores[:, i] = (scores[:, i] - known) / root[:, i, i]
            parts.append(-(scores**2) / 2 - np.log(root.diagonal(axis1=1, axis2=2)))
        return np.vstack(parts)

    def up_to(self, pairs: int) -> Array | None:
        """Weights that undo the later pairs, unless too few draws would carry them.

        Each model keeps its share. Student t innovations have no such simple density.
        """
        models, weights = self.ensemble["model"].values, np.ones(self.ensemble.sizes["draw"])
        if pairs == len(self.data):
            return weights
        if np.isfinite(self.ensemble["nu"].values).any():
            return None
        for rows in (models == model for model in set(models)):
            weights[rows] = rows.sum() * softmax(-self._one_step[rows, pairs:].sum(axis=1))
        return (
            weights if weights.sum() ** 2 >= TRUSTED * weights.size * (weights**2).sum() else None
        )


def resampled(weights: Array, order: Array | None = None) -> Array:
    """As many draws, in proportion to their weights, by systematic resampling in this order."""
    order = np.arange(weights.size) if order is None else order
    edges = weights[order].cumsum()[:-1] / weights.sum()
    return order[np.searchsorted(edges, (np.arange(weights.size) + 0.5) / weights.size)]
