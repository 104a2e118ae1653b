"""The uncertainty of the starting numbers: CVs, a covariance matrix of ln N, or draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.core.arrays import Array, matrix_root, sd_of_log
from bayes_sr.core.errors import InputError, spans
from bayes_sr.projection.engine import Start

FAR = 3.0  # draws whose median is this many times off the assessment's numbers are suspect
_WIDEST = 10.0  # a larger s.d. of ln N comes from a fit that has failed


@dataclass(frozen=True)
class StartError:
    """``description`` ends the sentence "Numbers at the start of the year ...".

    ``covariance`` is of ln N. ``draws``, by draw and age, take the place of the numbers. One that
    the user has ``given`` is the whole error, and the assessment's own is a part of it.
    """

    description: str
    covariance: Array
    draws: Array | None = None
    warnings: tuple[str, ...] = ()
    given: bool = False

    @property
    def independent(self) -> bool:
        return self.draws is None and not np.triu(self.covariance, 1).any()

    def multipliers(self, normals: Array) -> Array:
        """Lognormal errors with median 1, from standard normal values by draw and age."""
        if self.independent:
            return np.exp(normals * np.sqrt(self.covariance.diagonal()))
        return np.exp(normals @ matrix_root(self.covariance))

    def drawn(self, start: Start, draws: int, rng: np.random.Generator) -> Start:
        """A start by draw. No given draw is repeated until all have been used."""
        if self.draws is not None:
            chosen = np.resize(rng.permutation(len(self.draws)), draws)
            return replace(start, numbers=self.draws[chosen])
        normals = rng.standard_normal((draws, len(self.covariance)))
        return replace(start, numbers=start.numbers * self.multipliers(normals))


def log_spread(cv: Sequence[float] | Array, ages: int, flag: str) -> Array:
    """The s.d. of the logarithm at each age, from one CV or one for each age."""
    if len(cv) not in (1, ages):
        raise InputError(f"{flag} has {len(cv)} values. Give one, or one for each of {ages} ages.")
    return np.broadcast_to(sd_of_log(np.asarray(cv)), ages)


def from_cv(cv: Sequence[float] | Array, ages: Array, origin: str = "") -> StartError:
    covariance = np.diag(log_spread(cv, ages.size, "--start-cv") ** 2)
    shown = ", ".join(f"{value:.3g}" for value in cv)
    return StartError(f"have independent errors with CV {shown}{origin}", covariance)


def from_covariance(covariance: Array, ages: Array) -> StartError:
    """The assessment's own. Recruits that it does not estimate may have no variance."""
    covariance = covariance.copy()
    if np.isnan(covariance[0, 0]):
        covariance[0] = covariance[:, 0] = 0
    variances = covariance.diagonal()
    wrong = ~np.isfinite(covariance).all(axis=1) | (variances < 0) | (variances > _WIDEST**2)
    if wrong.any():
        raise InputError(
            f"The assessment has no usable covariance of the starting numbers at age "
            f"{spans(ages[wrong])}. Give --start-cv."
        )
    return StartError("have lognormal errors with the assessment's own covariance", covariance)


def from_ssb_error(spread: float, year: int, ages: Array) -> StartError:
    """One factor for all ages, which gives SSB this s.d. in its logarithm."""
    description = (
        f"share one error, the assessment's own for the SSB of {year} (s.d. {spread:.2g} in ln SSB)"
    )
    return StartError(description, np.full((ages.size, ages.size), spread**2))


def from_draws(draws: Array, start: Start, ages: Array, source: str) -> StartError:
    draws, simulated = draws.copy(), bool(np.isnan(draws[:, 0]).all())
    wrong = ~(np.isfinite(draws) & (draws >= 0))
    wrong[:, 0] &= not simulated
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"Draw {row + 1} in {source} has no usable number at age {ages[column]}. Fill it in. "
            "Only the first age may be missing, and then from every draw."
        )
    if len(draws) < 2:
        raise InputError(f"There is only one draw in {source}. Give many, or use --start-cv.")
    if simulated:
        draws[:, 0] = start.numbers[0]
    known = np.nan_to_num(draws)
    # An age with a zero has no logarithm. Its relative error is the same to first order.
    logs = np.where(
        known.all(axis=0), np.log(known.clip(1e-300)), known / known.mean(axis=0).clip(1e-300)
    )
    middle, warnings = np.median(draws, axis=0), []
    if (far := (middle > FAR * start.numbers) | (FAR * middle < start.numbers)).any():
        warnings.append(
            f"At age {spans(ages[far])}, the draws in {source} differ from the assessment's "
            f"numbers by a factor of over {FAR:g}. Check that they are for the start of "
            f"{start.year}, in the same units."
        )
    description = f"are taken from the {len(draws):,} draws in {source}"
    return StartError(description, np.cov((logs - logs[0]).T), draws, tuple(warnings))
