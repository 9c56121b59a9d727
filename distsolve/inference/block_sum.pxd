cimport cython

from distsolve.native cimport Cost, CostPointer, Costs, Index, Indices, Matrix, SharedCosts, add


@cython.final
cdef class BlockSum:
    cdef readonly Index blocks, block_cells
    cdef readonly bint disjoint
    cdef list held
    cdef Index count, outer
    cdef Indices sizes, digits, depths, addresses
    cdef Matrix strides, offsets, sums

    cdef void _lay_out(self, Index row, object variables, object positions)
    cdef void _seek(self, Index block) noexcept nogil
    cdef Index _next_block(self) noexcept nogil
    cdef Index _origin(self, Index row) noexcept nogil
    cdef void _add_table(self, Index row) noexcept nogil
    cdef void _fold(self, Costs out) noexcept nogil
