cimport cython

from distsolve.native cimport Cost, Index, Indices, add, forbidden
from distsolve.optima.vertices cimport Vertices, cost_of, node_of
from distsolve.search.depth_first cimport DepthFirstSearch
from distsolve.search.evaluator cimport Evaluator


@cython.final
@cython.no_gc
cdef class Arc:
    cdef Index value
    cdef object count
    cdef list[bytes] children


@cython.final
cdef class OptimalGraph:
    cdef DepthFirstSearch search
    cdef Evaluator evaluator
    cdef Vertices vertices
    cdef bytes root
    cdef Indices candidates, lands_higher
    cdef Index reported, questions

    cdef bint spend(self, Index effort) noexcept
    cdef Index report(self) except -1
    cdef void _enter(self, bytes vertex) noexcept
    cdef Index _open(self, Index node, Cost cost) noexcept
    cdef void _try(self, Index node, Index value, Cost cost) noexcept
    cdef Arc _accepted(self, Index node, Index value)
    cdef Arc _forced(self, Index node, Index value, Cost cost)


cdef object total_count(list[Arc] arcs)
