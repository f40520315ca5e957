"""A component's prior, truncated to its site and polarity."""

import numpy as np
import pytest
from scipy import stats

from jadl._bayes.model.binding import Binding, Component
from jadl._bayes.model.normal import Normal
from jadl._bayes.model.shape import Shape
from jadl._bayes.sampler.terms import draw_within


def test_draws_follow_the_truncated_normal_even_far_from_its_mean():
    rng, draws = np.random.default_rng(0), [np.ones(1)]
    for _ in range(6000):
        draws.append(
            draw_within(Normal(np.eye(1), np.array([-1.5])), lambda x: x > 0, draws[-1], rng)
        )
    expected = stats.truncnorm(1.5, np.inf, loc=-1.5)
    assert [np.mean(draws), np.std(draws)] == pytest.approx(
        [expected.mean(), expected.std()], rel=0.1
    )


@pytest.mark.parametrize(
    ("pattern", "peak", "ripples", "holds"),
    [
        ([1, 0.9], 1, 0, True),
        ([-1, -0.9], -1, 0, True),
        ([1, 0.2], 1, 0, False),
        ([1, -0.9], 1, 0, False),
        ([1, 0.9], 0.1, -10, False),
    ],
)
def test_only_a_positive_peak_that_is_large_at_the_site_holds(pattern, peak, ripples, holds):
    binding, shape = Binding.of(Component((30, 60), 1, 1), np.eye(2)), Shape(45, 6, 4, 0, True)
    heights = np.r_[peak, np.full(shape.basis(np.zeros(1)).size - 1, ripples)]
    assert binding.holds(shape, np.array(pattern, float), heights) == holds
