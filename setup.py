"""The compiled kernel. Without a C compiler the install goes on, and fits run in numpy alone."""

import sys

from setuptools import Extension, setup

FOLDER = "fitting/regression/kernel"
MSVC_FLAGS = ["/std:c11", "/O2"]
# Products are not fused with sums, so that every processor gives the same bits. Jumps through a
# table are slow where the processor guards against Spectre.
FLAGS = [
    "-std=c11",
    "-O3",
    "-funroll-loops",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-ffp-contract=off",
    "-fno-jump-tables",
]

kernel = Extension(
    "acentric.regression.kernel._compiled",
    sources=[f"{FOLDER}/{name}.c" for name in ("module", "sweep", "l1_simplex", "interior_point")],
    depends=[f"{FOLDER}/{name}.h" for name in ("kernel", "elementary")],
    extra_compile_args=MSVC_FLAGS if sys.platform == "win32" else FLAGS,
    py_limited_api=True,
    optional=True,
)
setup(ext_modules=[kernel], options={"bdist_wheel": {"py_limited_api": "cp311"}})
