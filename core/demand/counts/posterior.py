"""The effects of a `Field`, given noisy observations of some lines.

An effect of one road meets only that road's counts, so those are eliminated road by road. What is left is a small dense
matrix of the effects that roads share. No step grows faster than the number of counts.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from core.runtime.arrays import Bools, Floats, Ints

_ROWS_AT_ONCE = 4_096
_MOST_STEPS = 500
_SETTLED = 1e-4  # in log traffic


@dataclass(frozen=True)
class Posterior:
    """Effects that no count touches keep their prior, and are in none of the matrices."""

    prior_variance: Floats  # of every effect
    noise_variance: Floats  # of each observation
    shared: Ints  # the touched effects that roads share
    own: Ints  # and those of one road
    observed: sparse.csr_array  # observations x touched effects, `shared` first
    shared_covariance: Floats
    own_covariance: sparse.csr_array  # with the shared effects held fixed
    own_by_shared: sparse.csr_array  # how far each own effect falls as a shared one rises

    @classmethod
    def of(cls, weights: sparse.csr_array, *, prior_variance: Floats, noise_variance: Floats, is_own: Bools) -> Self:
        """`weights` has a row for each observation, and a column for every effect."""
        touched = np.unique(weights.indices)
        shared, own = touched[~is_own[touched]], touched[is_own[touched]]
        order, first_own = np.concatenate([shared, own]), len(shared)
        observed = weights[:, order]
        precision = sparse.csr_array(observed.T @ (sparse.diags_array(1 / noise_variance) @ observed))
        precision += sparse.diags_array(1 / prior_variance[order])
        own_covariance = _inverse_by_blocks(precision[first_own:, first_own:])
        own_by_shared = own_covariance @ precision[first_own:, :first_own]
        remainder = precision[:first_own, :first_own] - precision[:first_own, first_own:] @ own_by_shared
        return cls(
            prior_variance=prior_variance,
            noise_variance=noise_variance,
            shared=shared,
            own=own,
            observed=observed,
            shared_covariance=np.linalg.inv(remainder.toarray()),
            own_covariance=own_covariance,
            own_by_shared=own_by_shared,
        )

    @property
    def touched(self) -> Ints:
        return np.concatenate([self.shared, self.own])

    def _solve(self, columns: Floats) -> Floats:
        """The covariance of the touched effects, times these columns."""
        of_shared, of_own = columns[: len(self.shared)], columns[len(self.shared) :]
        shared = self.shared_covariance @ (of_shared - self.own_by_shared.T @ of_own)
        return np.concatenate([shared, self.own_covariance @ of_own - self.own_by_shared @ shared])

    def mean(self, values: Floats, most_pull: Floats) -> Floats:
        """The likeliest touched effects under Huber's loss, given a column of `values`, for each column of `most_pull`.

        An observation pulls with its misfit over its noise variance, up to `most_pull`. With 0 it is left out.
        """
        noise, gather = self.noise_variance[:, None], self.observed.T
        fitted = ahead = np.zeros(most_pull.shape)
        run = np.zeros(most_pull.shape[1])
        for _ in range(_MOST_STEPS):  # Huber's own iteration, with Nesterov's momentum
            pull = np.clip((values - ahead) / noise, -most_pull, most_pull)
            effects = self._solve(gather @ (ahead / noise + pull))
            before, fitted = fitted, self.observed @ effects
            if np.abs(fitted - ahead).max() < _SETTLED:
                break
            overshot = ((ahead - fitted) * (fitted - before) / noise).sum(axis=0) > 0
            run = np.where(overshot, 0, run + 1)
            ahead = fitted + run / (run + 3) * (fitted - before)
        return effects

    def covariance_times(self, vector: Floats) -> Floats:
        """The covariance of all the effects, times a value for each."""
        product = self.prior_variance * vector
        product[self.touched] = self._solve(vector[self.touched])
        return product

    def draw(self, random: np.random.Generator) -> Floats:
        """How far every effect might lie from its mean: a draw from the prior, less what counts would show of it."""
        effects = random.normal(0, np.sqrt(self.prior_variance))
        seen = self.observed @ effects[self.touched] + random.normal(0, np.sqrt(self.noise_variance))
        effects[self.touched] -= self._solve(self.observed.T @ (seen / self.noise_variance))
        return effects

    def _parts(self, weights: sparse.csr_array) -> tuple[sparse.csr_array, sparse.csr_array, sparse.csr_array]:
        """Rows of weights as three independent parts: on shared effects, on own ones, and (scaled) on the rest."""
        own, untouched_sd = weights[:, self.own], np.sqrt(self.prior_variance)
        untouched_sd[self.touched] = 0
        return weights[:, self.shared] - own @ self.own_by_shared, own, weights @ sparse.diags_array(untouched_sd)

    def covariance(self, weights: sparse.csr_array) -> Floats:
        """Between the weighted sums of the effects that these rows give."""
        shared, own, rest = self._parts(weights)
        return shared @ (shared @ self.shared_covariance).T + (own @ self.own_covariance @ own.T + rest @ rest.T)

    def variance(self, weights: sparse.csr_array) -> Floats:
        """The diagonal of `covariance`, for any number of rows."""
        shared, own, rest = self._parts(weights)
        variance = own.multiply(own @ self.own_covariance).sum(axis=1) + rest.power(2).sum(axis=1)
        for first in range(0, len(variance), _ROWS_AT_ONCE):
            rows = shared[first : first + _ROWS_AT_ONCE]
            variance[first : first + _ROWS_AT_ONCE] += rows.multiply(rows @ self.shared_covariance).sum(axis=1)
        return variance


def _inverse_by_blocks(matrix: sparse.csr_array) -> sparse.csr_array:
    """The inverse of a symmetric matrix that falls into small blocks. Blocks of one size are inverted together."""
    if not matrix.shape[0]:
        return matrix
    block = connected_components(matrix, directed=False)[1]
    order = np.argsort(block, kind="stable")
    size_of = np.bincount(block)[block[order]]
    rows, columns, values = [], [], []
    for size in np.unique(size_of):
        members = order[size_of == size].reshape(-1, size)
        rows.append(np.repeat(members, size, axis=1).ravel())
        columns.append(np.tile(members, size).ravel())
        values.append(np.linalg.inv(matrix[rows[-1], columns[-1]].reshape(-1, size, size)).ravel())
    entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
    return sparse.csr_array(entries, shape=matrix.shape)
