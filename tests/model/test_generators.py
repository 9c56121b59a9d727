import networkx as nx
import numpy as np
import pytest

from distsolve.errors import InputError, LimitError
from distsolve.model.generators import generate


def entries(model):
    return np.array([table.entries for table in model.tables])


def test_a_grid_joins_neighbours():
    model = generate("grid", 4, domain=2)
    assert model.domains == (2,) * 16
    assert len(model.tables) == 24
    assert nx.is_isomorphic(nx.Graph([t.scope for t in model.tables]), nx.grid_2d_graph(4, 4))


@pytest.mark.parametrize(("size", "tables"), [(1, 0), (3, 3), (5, 10), (60, 120)])
def test_a_random_model_joins_distinct_pairs(size, tables):
    model = generate("random", size)
    assert model.domains == (3,) * size
    assert len(model.tables) == len({frozenset(table.scope) for table in model.tables}) == tables


@pytest.mark.parametrize("perturbation", [0, 0.2, 0.5, 0.8])
def test_the_perturbation_is_the_share_of_entries_set_to_one(perturbation):
    costs = entries(generate("grid", 30, perturbation=perturbation))
    assert set(costs.flat) == set(range(1, 11))
    assert (costs == 1).mean() == pytest.approx(perturbation + (1 - perturbation) / 10, abs=0.01)


def test_the_seed_decides_the_model():
    first, again, other = (entries(generate("random", 9, seed=seed)) for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize(
    "option",
    [{"family": "ring"}, {"size": 0}, {"domain": 0}, {"seed": -1}, {"perturbation": 50}],
)
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        generate(**{"family": "grid", "size": 2} | option)


def test_a_huge_model_is_refused():
    with pytest.raises(LimitError):
        generate("grid", 10**6)
