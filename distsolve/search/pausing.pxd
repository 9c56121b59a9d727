from distsolve.native cimport Cost, Index, forbidden
from distsolve.search.depth_first cimport NONE, OPEN, SOLVED, WAITING, DepthFirstSearch


cdef object _frame(DepthFirstSearch search, Index node)
cdef void _restore(DepthFirstSearch search, object frame)
cpdef void take_up(DepthFirstSearch search, object cursor, Cost budget, Index tip)
