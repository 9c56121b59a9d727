cimport cython

from distsolve.native cimport Cost, CostPointer, Costs, Index, Indices, Matrix, add, forbidden


cdef enum:
    ORIGIN, KEPT, DROPPED, DROPPED_CELLS, BEFORE, AFTER


cdef enum:
    SOFTENINGS = 2048


@cython.final
cdef class ClusterGraph:
    cdef readonly Cost constant
    cdef Cost ceiling
    cdef Index coarseness
    cdef bint soft
    cdef Costs cells, marginals, shares, softenings
    cdef Indices cluster_origins, origins, link_starts, offsets
    cdef Matrix links

    cdef void _update(self, Index separator, Index behind, Index ahead) noexcept nogil
    cdef bint _normalise(self, CostPointer total, Index size) noexcept nogil
    cdef void _divide(self, CostPointer total, Index size, Index parts, Index given) noexcept nogil
    cdef void _marginalise(self, Index link, CostPointer least, Index size) noexcept nogil
    cdef void _shift(self, Index link, CostPointer change, Index size) noexcept nogil
