import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distsolve.errors import InputError
from distsolve.structure.graph import primal_graph
from distsolve.structure.ordering import best_ordering, measured_ordering
from tests.structure import oracle


@settings(derandomize=True, deadline=None)
@given(oracle.shapes(), st.integers(-(2**70), 2**70))
def test_an_ordering_reports_its_true_width_and_cells(shape, seed):
    ordering = best_ordering(primal_graph(*shape), range(seed, seed + 3))
    contexts = oracle.contexts(*shape, ordering.variables)
    assert sorted(ordering.variables) == list(range(len(shape[0])))
    assert ordering.width == max(map(len, contexts.values()), default=0)
    assert ordering.log_cells == pytest.approx(oracle.log_cells(*shape, ordering.variables))


@settings(derandomize=True, deadline=None, max_examples=50)
@given(oracle.shapes(most_variables=30), st.integers(1, 8))
def test_batches_find_the_best_single_pass_and_share_its_work(shape, split):
    graph = primal_graph(*shape)
    whole = best_ordering(graph, range(8))
    first = best_ordering(graph, range(split))
    second = best_ordering(graph, range(split, 8), to_beat=first)
    singles = [best_ordering(graph, range(seed, seed + 1)).log_cells for seed in range(8)]
    assert whole.log_cells == pytest.approx(min(singles))
    assert second.variables.tolist() == whole.variables.tolist()
    assert first.work + second.work == whole.work


def test_an_unbeaten_order_comes_back():
    graph = primal_graph(*oracle.grid(8))
    best = best_ordering(graph, range(20))
    again = best_ordering(graph, range(20), to_beat=best)
    assert again.variables is best.variables


def test_threads_find_what_one_finds():
    graph = primal_graph(*oracle.grid(20))

    def order(seed):
        return best_ordering(graph, range(seed, seed + 1)).variables.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(order, range(16))) == list(map(order, range(16)))


def test_a_grid_is_about_as_wide_as_its_side():
    assert best_ordering(primal_graph(*oracle.grid(30)), range(4)).width <= 33


def test_large_domains_are_kept_apart():
    cycle = [(0, 1), (1, 2), (2, 3), (3, 0)]
    for seed in range(4):
        ordering = best_ordering(primal_graph([2, 50, 2, 50], cycle), range(seed, seed + 1))
        assert ordering.variables[0] in (1, 3)


@pytest.mark.parametrize(
    ("earlier_neighbours", "width"),
    [
        (lambda v, chance: [v - 1], 1),
        (lambda v, chance: [0], 1),
        (lambda v, chance: [chance.randrange(v)], 1),
        (lambda v, chance: [v - 1, 0] if v % 3 == 0 else [v - 1], 3),
    ],
    ids=["chain", "star", "tree", "hub"],
)
def test_thin_graphs_of_100_000_variables_take_linear_work(earlier_neighbours, width):
    count, chance = 100_000, random.Random(0)
    edges = [(v, u) for v in range(1, count) for u in earlier_neighbours(v, chance)]
    ordering = best_ordering(primal_graph([2] * count, edges), range(1))
    assert ordering.width <= width
    assert ordering.work < 3000 * count


def test_bad_input_is_named():
    graph = primal_graph([2, 2], [])
    with pytest.raises(InputError, match="at least one seed"):
        best_ordering(graph, range(0))
    with pytest.raises(InputError, match="each variable exactly once"):
        measured_ordering(graph, [1, 1])
