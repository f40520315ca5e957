"""From scores that hold only a share of each effect, to values that a design can average.

A template that is matched to a trial, and a posterior mean, both give such scores: on average they
are a matrix, the Jacobian, times the trial's true deviation. One subject's Jacobian is too noisy to
invert. So the subjects' mean is inverted, and each subject counts by how much its scores hold.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._util.types import Floats
from .coding import EXACT
from .subjects import SubjectDesign
from .units import Design

N_STEPS = 4
FEWEST_ALIKE = 3  # blocks, for a mean Jacobian of their own


class Block(NamedTuple):
    """Consecutive trials of one subject that share a Jacobian."""

    subject: int
    scores: Floats  # (n_trials, n_measures)
    jacobian: Floats
    floor: Floats  # the least that a mean Jacobian may be; below it, its inverse would be noise


def invertible(jacobian: Floats, floor: Floats) -> Floats:
    """Raise the Jacobian to its floor, in those directions in which it lies below."""
    ratios, axes = np.linalg.eig(np.linalg.solve(floor, jacobian))
    return (floor @ (axes * np.where(ratios.real < 1, 1, ratios)) @ np.linalg.inv(axes)).real


def _place(design: Design, subject: SubjectDesign, matrix: Floats) -> tuple[object, ...]:
    """Return what blocks with one role in the design share: their groups and their terms."""
    groups = [bool(term.coding.levels and term.between) for term in design.terms]
    return *subject.matrix[0, 1:][groups].round(6), *(np.abs(matrix).max(axis=0) > EXACT)


def pseudo_values(design: Design, blocks: Sequence[Block]) -> list[Floats]:
    """Return each block's, around a mean of zero. The blocks are in the order of the trials.

    A group may be noisier than another, so each place in the design has its own mean Jacobian.
    """
    matrices, places, starts = [], defaultdict(list), [0] * len(design.subjects)
    for b, (s, scores, *_) in enumerate(blocks):
        matrix = design.subjects[s].matrix[starts[s] : starts[s] + len(scores), 1:]
        starts[s] += len(scores)
        matrices.append(matrix - matrix.mean(axis=0))
        places[_place(design, design.subjects[s], matrices[-1])].append(b)

    plain, excess = {}, {}
    for members in places.values():
        alike = [blocks[b] for b in members] if len(members) >= FEWEST_ALIKE else blocks
        mean = np.mean([block.jacobian for block in alike], axis=0)
        inverse = np.linalg.inv(invertible(mean, np.mean([block.floor for block in alike], axis=0)))
        for b in members:
            plain[b] = (blocks[b].scores - blocks[b].scores.mean(axis=0)) @ inverse.T
            excess[b] = inverse @ (blocks[b].jacobian - mean)

    # A block whose Jacobian exceeds the mean overstates the effects by that much.
    values = [plain[b] for b in range(len(blocks))]
    for _ in range(N_STEPS * (len(blocks) > 1)):
        effects = design.coefficients(by_subject(blocks, values))
        values = [plain[b] - matrix @ effects @ excess[b].T for b, matrix in enumerate(matrices)]
    return values


def by_subject(blocks: Sequence[Block], values: Sequence[Floats]) -> list[Floats]:
    joined = defaultdict(list)
    for block, block_values in zip(blocks, values, strict=True):
        joined[block.subject].append(block_values)
    return [np.concatenate(pieces) for pieces in joined.values()]
