"""Builds the C core and its Cython bridge as one extension. The rest is in pyproject.toml."""

import sys
import sysconfig
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

# No fused multiply-add, so that a selection does not depend on the processor.
UNIX_FLAGS = ["-std=c11", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]

# Free-threaded Python has no limited API, so there the extension is built for that one version.
ABI3 = not sysconfig.get_config_var("Py_GIL_DISABLED")

core = Extension(
    "ckp._bridge.core",
    sources=["ckp/_bridge/core.pyx", *sorted(glob("csrc/*/*.c"))],
    depends=sorted(glob("csrc/**/*.h", recursive=True)),
    include_dirs=["csrc"],
    define_macros=[("Py_LIMITED_API", "0x030B0000")] if ABI3 else [],
    py_limited_api=ABI3,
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
            "binding": False,  # plain built-in functions, which are cheaper to call
            "always_allow_keywords": False,
        },
    ),
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if ABI3 else {},
)
