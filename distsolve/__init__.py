"""A parallel, distributed, anytime solver for discrete graphical models."""

from distsolve.kernels import require_compiled

__version__ = "0.1.0"

require_compiled()
