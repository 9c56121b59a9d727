cimport cython

from distsolve.components.branching cimport Brancher
from distsolve.components.cache cimport ComponentCache
from distsolve.components.learning cimport Learner
from distsolve.components.numbers cimport Numbers
from distsolve.components.propagation cimport Propagator
from distsolve.components.splitting cimport Components
from distsolve.native cimport Index, Indices, WordPointer


@cython.final
cdef class Search:
    cdef Brancher brancher
    cdef Components components
    cdef Learner learner
    cdef Propagator state
    cdef readonly Numbers numbers
    cdef readonly ComponentCache cache
    cdef Indices owners, alternatives, levels, trail_marks, cache_marks, number_marks
    cdef Index top, conflict
    cdef readonly Index decisions
    cdef readonly bint counted, refuted, exhausted

    cdef Index _effort(self) noexcept nogil
    cdef void _step(self) noexcept nogil
    cdef void _enter(self) noexcept nogil
    cdef void _open(self, Index decision) noexcept nogil
    cdef void _close(self) noexcept nogil
    cdef void _refute(self) noexcept nogil
    cdef void _leave(self) noexcept nogil
