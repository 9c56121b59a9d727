cimport cython

from distsolve.native cimport Cost, Costs, Index, Indices, forbidden
from distsolve.search.completion cimport fill_holes, forget
from distsolve.search.depth_first cimport DepthFirstSearch
from distsolve.search.evaluator cimport Evaluator
from distsolve.search.witnesses cimport Witnesses


@cython.final
cdef class Sidetracker:
    cdef DepthFirstSearch search
    cdef Evaluator evaluator
    cdef Witnesses witnesses
    cdef Indices path, entries
    cdef Costs spent

    cpdef Cost outside(self, Index node)
