"""Compiles the kernels: each module of the package that has a .pxd file beside it."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": bool(os.environ.get("DISTSOLVE_CHECK_BOUNDS")),
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}

kernels = [
    Extension(
        ".".join(header.with_suffix("").parts),
        [str(header.with_suffix(".py"))],
        extra_compile_args=["-O3", "-g0"],
    )
    for header in sorted(Path("distsolve").rglob("*.pxd"))
    if header.name != "native.pxd"
]

setup(
    ext_modules=cythonize(kernels, build_dir="build", compiler_directives=DIRECTIVES),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
