import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from distsolve.structure.graph import primal_graph
from distsolve.structure.sweep import sweep_distances
from tests.structure import oracle


@settings(derandomize=True, deadline=None)
@given(oracle.shapes(), st.integers(0, 20), st.integers(0, 2))
def test_distances_are_from_one_origin_per_component(shape, start, hops):
    distances = sweep_distances(primal_graph(*shape), start, hops).tolist()
    network = oracle.network(*shape)
    for component in nx.connected_components(network):
        (origin,) = (variable for variable in component if distances[variable] == 0)
        expected = nx.shortest_path_length(network, origin)
        assert {variable: distances[variable] for variable in component} == expected


def test_a_hop_from_the_middle_of_a_grid_reaches_a_corner():
    graph = primal_graph(*oracle.grid(5))
    assert [sweep_distances(graph, 12, hops).max() for hops in (0, 1)] == [4, 8]
