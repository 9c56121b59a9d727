"""Elimination done the slow and obvious way, and the graphs to try it on."""

import math
from itertools import combinations

import networkx as nx
from hypothesis import strategies as st


@st.composite
def shapes(draw, most_variables=14):
    """Domains and scopes, with unused variables, repeats, empty scopes and several components."""
    count = draw(st.integers(0, most_variables))
    domains = draw(st.lists(st.integers(1, 5), min_size=count, max_size=count))
    if not count:
        return domains, []
    functions = draw(st.integers(0, 2 * count))
    scope = st.lists(st.integers(0, count - 1), max_size=4)
    return domains, draw(st.lists(scope, min_size=functions, max_size=functions))


def grid(side):
    lattice = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    return [2] * side**2, list(lattice.edges)


def network(domains, scopes):
    graph = nx.empty_graph(len(domains))
    for scope in scopes:
        graph.add_edges_from(combinations(set(scope), 2))
    return graph


def eliminate(graph, variable):
    """Remove the variable from the graph, and return its context."""
    context = set(graph[variable])
    graph.add_edges_from(combinations(context, 2))
    graph.remove_node(variable)
    return context


def contexts(domains, scopes, order):
    graph = network(domains, scopes)
    return {variable: eliminate(graph, variable) for variable in map(int, order)}


def bucket_cells(domains, scopes, order):
    return {
        variable: math.prod(domains[member] for member in [variable, *context])
        for variable, context in contexts(domains, scopes, order).items()
    }


def log_cells(domains, scopes, order):
    return math.log2(sum(bucket_cells(domains, scopes, order).values()) or 1)
