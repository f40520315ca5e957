"""A linear mixed model in which each column has a group's and a subject's coefficient.

    values[s] = columns[s] @ (group + own[s]) + noise[s]

Both are normal around zero. The columns of a block share a variance at each level, which the
evidence chooses, by MacKay's (1992) fixed point.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._util.types import Floats

ROUNDS = 20


@dataclass(frozen=True)
class Block:
    columns: Floats  # (n_subjects, n_values, n_columns)
    group: float  # the first variance of the group's coefficients
    subjects: float  # and that of a subject's around them
    is_free: bool = False  # its group's variance stays as wide as it is, so nothing shrinks it


@dataclass(frozen=True)
class Solution:
    coefficients: Floats  # (n_columns,): the group's
    covariance: Floats  # of their posterior
    operators: Floats  # (n_subjects, n_columns, n_values): their sum over `values` gives them
    influences: Floats  # (n_subjects, n_columns): how far each subject's misfit moves them


def solve(values: Floats, noise: Floats, blocks: Sequence[Block]) -> Solution:
    columns = np.concatenate([block.columns for block in blocks], axis=-1)
    of_columns = np.repeat(range(len(blocks)), [block.columns.shape[-1] for block in blocks])
    members, rows = of_columns == np.arange(len(blocks))[:, None], columns.swapaxes(1, 2)
    group, subjects, is_free = np.array([(b.group, b.subjects, b.is_free) for b in blocks]).T
    subjects *= len(values) > 1

    for _ in range(ROUNDS):
        weighted = rows @ np.linalg.inv(noise + (columns * subjects[of_columns]) @ rows)
        grams, pulls = weighted @ columns, np.vecdot(weighted, values[:, None])
        gram, scales = grams.sum(axis=0), np.sqrt(np.outer(group[of_columns], group[of_columns]))
        covariance = scales * np.linalg.inv(np.eye(len(gram)) + scales * gram)
        coefficients = covariance @ pulls.sum(axis=0)

        # A variance grows while its columns pull harder than it and the noise lead one to expect.
        left = pulls - grams @ coefficients
        expected = np.einsum("sii->i", grams) - np.einsum("sij,sij->i", grams @ covariance, grams)
        subjects = subjects * _ratios(members, np.sum(left**2, axis=0), expected)
        expected = np.diag(gram - gram @ covariance @ gram)
        group = np.where(is_free, group, group * _ratios(members, left.sum(axis=0) ** 2, expected))

    operators = covariance @ weighted
    leverages = np.einsum("sij,sji->s", operators, columns)
    misfits = np.vecdot(operators, (values - columns @ coefficients)[:, None])
    influences = misfits / np.sqrt(np.maximum(1 - leverages / leverages.sum(), 1e-3))[:, None]
    return Solution(coefficients, covariance, operators, influences)


def _ratios(members: Floats, seen: Floats, expected: Floats) -> Floats:
    return np.clip((members @ seen) / np.maximum(members @ expected, 1e-30), 1e-3, 1e3)
