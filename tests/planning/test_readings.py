"""Pooling samples on a grid must leave each class of reading its chances."""

import numpy as np
import pytest
from scipy import stats

from perdure.planning.preposterior import REPLICATES
from perdure.planning.readings import pooled

COUNT = 4096


def by_class(chances, centres, spread, edges):
    shares = np.diff(stats.norm.cdf(edges[:, None], centres, spread), axis=0)
    chances = chances.reshape(REPLICATES, -1, chances.shape[1])
    return shares.reshape(len(shares), -1, chances.shape[1]).transpose(1, 0, 2) @ chances


def test_pooled_samples_give_each_class_the_chances_that_they_gave_one_by_one():
    rng = np.random.default_rng(0)
    centres = rng.lognormal(0, 0.5, COUNT)
    chances = np.column_stack([np.ones(COUNT), stats.norm.cdf(2 * centres - 8)]).astype(np.float32)
    edges = np.linspace(0, 3, 31)
    found = by_class(*pooled(chances, centres, 0.25), edges)
    # 1 % of a rare chance is under 0.003 in beta.
    assert found == pytest.approx(by_class(chances, centres, 0.25, edges), rel=0.01)


def test_pooling_carries_no_failure_across_a_gap_between_sound_and_defective_samples():
    defective = np.arange(COUNT) % 16 == 0
    centres = 50.0 * defective + np.random.default_rng(0).random(COUNT)
    found = by_class(*pooled(defective[:, None].astype(np.float32), centres, 1.0), np.array([-9, 9, 99]))
    assert found.sum(axis=0)[:, 0] == pytest.approx([0, COUNT / 16], rel=1e-6, abs=1e-30)


@pytest.mark.parametrize("odd", [np.nan, np.inf, 1e20])
def test_a_reading_that_no_grid_can_place_is_not_pooled(odd):
    assert pooled(np.ones((COUNT, 1), dtype=np.float32), np.append(np.zeros(COUNT - 1), odd), 1.0) is None
