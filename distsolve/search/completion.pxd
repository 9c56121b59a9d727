from distsolve.native cimport Index, Indices
from distsolve.search.depth_first cimport DepthFirstSearch
from distsolve.search.evaluator cimport Evaluator
from distsolve.search.pausing cimport take_up
from distsolve.search.witnesses cimport Witnesses
