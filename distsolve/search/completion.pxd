from distsolve.native cimport Index, Indices
from distsolve.search.depth_first cimport DepthFirstSearch
from distsolve.search.evaluator cimport Evaluator
from distsolve.search.pausing cimport take_up
from distsolve.search.witnesses cimport Witnesses


cpdef bint fill_holes(
    DepthFirstSearch search, Indices entries, Index top, object cursor, Index effort
) except -1
cdef void forget(Indices entries, Index first, Index stop) noexcept
