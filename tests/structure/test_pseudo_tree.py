import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distsolve.structure.graph import primal_graph
from distsolve.structure.ordering import best_ordering, measured_ordering
from distsolve.structure.pseudo_tree import pseudo_tree
from tests.structure import oracle


def tree_of(domains, scopes, order):
    graph = primal_graph(domains, scopes)
    return pseudo_tree(graph, measured_ordering(graph, order))


def ancestors(tree, node):
    path = []
    while node > 0:
        node = tree.parents[node]
        path.append(node)
    return path


@settings(derandomize=True, deadline=None, max_examples=200)
@given(oracle.shapes(), st.data())
def test_any_order_gives_its_bucket_tree_in_preorder(shape, data):
    domains, scopes = shape
    order = data.draw(st.permutations(range(len(domains))))
    tree = tree_of(domains, scopes, order)
    contexts = oracle.contexts(domains, scopes, order)
    cells = oracle.bucket_cells(domains, scopes, order)
    nodes = range(len(domains) + 1)

    assert (tree.variables[0], tree.domains[0], tree.parents[0], tree.context(0)) == (-1, 1, -1, [])
    for variable, context in contexts.items():
        node = tree.nodes[variable]
        assert (tree.variables[node], tree.domains[node]) == (variable, domains[variable])
        assert tree.context(node) == sorted(tree.nodes[member] for member in context)
        assert tree.variables[tree.parents[node]] == min(context, key=order.index, default=-1)
    for node in nodes:
        below = [other for other in nodes if node in ancestors(tree, other)]
        assert below == list(range(node + 1, tree.ends[node]))
        assert tree.children(node) == [other for other in below if tree.parents[other] == node]
        difficulties = [
            sum(cells[variable] for variable in tree.variables[child : tree.ends[child]])
            for child in tree.children(node)
        ]
        assert difficulties == sorted(difficulties)

    assert tree.width == max(map(len, contexts.values()), default=0)
    assert tree.height == max(len(ancestors(tree, node)) for node in nodes)
    assert tree.log_cells == pytest.approx(oracle.log_cells(domains, scopes, order))
    assert tree.message_cells == sum(cells[variable] // domains[variable] for variable in order)


def test_no_variable_leaves_the_root_alone():
    graph = primal_graph([], [[]])
    tree = pseudo_tree(graph, best_ordering(graph, range(8)))
    assert (tree.ends.tolist(), tree.children(0), tree.message_cells) == ([1], [], 0)
    for array in (tree.variables, tree.nodes, tree.domains, tree.parents, tree.context_nodes):
        assert array.dtype == np.int64


def test_a_tree_may_be_100_000_deep():
    count = 100_000
    tree = tree_of([2] * count, [(v, v + 1) for v in range(count - 1)], range(count))
    assert (tree.height, tree.width, tree.message_cells) == (count, 1, 2 * count - 1)
    assert tree.context(count) == [count - 1]


def test_cells_beyond_the_range_of_floats_are_exact():
    count = 400
    tree = tree_of([10] * count, [range(count)], range(count))
    assert tree.message_cells == int("1" * count)
    assert tree.log_cells == pytest.approx(math.log2(10 * tree.message_cells))
