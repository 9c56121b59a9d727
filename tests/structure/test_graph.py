import pytest
from hypothesis import given, settings

from distsolve.errors import InputError
from distsolve.structure.graph import primal_graph
from tests.structure import oracle


@settings(derandomize=True, deadline=None)
@given(oracle.shapes())
def test_every_scope_is_a_clique(shape):
    domains, scopes = shape
    graph = primal_graph(domains, iter(scopes))
    expected = oracle.network(domains, scopes)
    assert graph.domains.tolist() == domains
    assert [graph.neighbours(v) for v in range(len(graph))] == [
        sorted(expected[v]) for v in expected
    ]


@pytest.mark.parametrize(
    ("domains", "scopes", "cause"),
    [
        ([2, 0], [], "variable 1 has an empty domain"),
        ([2, 2], [(0, 2)], "names variable 2"),
        ([2, 2], [(-1,)], "names variable -1"),
    ],
)
def test_bad_input_is_named(domains, scopes, cause):
    with pytest.raises(InputError, match=cause):
        primal_graph(domains, scopes)
