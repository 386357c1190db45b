"""Builds the C core and its Cython bridge as one abi3 extension. The rest is in pyproject.toml."""

import sys
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

# No fused multiply-add, so that a selection does not depend on the processor.
UNIX_FLAGS = ["-std=c11", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]

core = Extension(
    "ckp._core",
    sources=["ckp/_core.pyx", *sorted(glob("csrc/*/*.c"))],
    depends=sorted(glob("csrc/**/*.h", recursive=True)),
    include_dirs=["csrc"],
    define_macros=[("Py_LIMITED_API", "0x030B0000")],
    py_limited_api=True,
    extra_compile_args=["/std:c11"] if sys.platform == "win32" else UNIX_FLAGS,
)

setup(
    ext_modules=cythonize(
        [core],
        build_dir="build",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "autotestdict": False,
            "auto_pickle": False,
        },
    ),
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
