"""Builds the Cython and pybind11 extensions, and ships the C++ headers inside the package."""

import os
from pathlib import Path

import pybind11
from Cython.Build import cythonize
from pybind11.setup_helpers import ParallelCompile
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

HEADERS = sorted(str(path) for path in Path("csrc").rglob("*.h*"))


def extension(name: str, *sources: str) -> Extension:
    # No -march: vector kernels are chosen at run time. Later flags win, so ours can be overridden.
    extra = os.environ.get("PEFP_BUILD_FLAGS", "").split()
    return Extension(
        f"pefp._native.{name}",
        list(sources),
        include_dirs=["csrc/include", "csrc/python", pybind11.get_include()],
        depends=HEADERS,
        language="c++",
        extra_compile_args=["-std=c++20", "-O3", "-g0", "-fvisibility=hidden", "-pthread", *extra],
        extra_link_args=["-pthread", *extra],
    )


class BuildWithHeaders(build_py):
    def run(self) -> None:
        super().run()
        for folder in ("include", "cmake"):
            self.copy_tree(f"csrc/{folder}", os.path.join(self.build_lib, "pefp", folder))


# The two largest sources are in one extension, whose sources setuptools would compile in turn.
ParallelCompile().install()

setup(
    ext_modules=[
        *cythonize(
            [
                extension("host", "pefp/_native/host.pyx", "csrc/python/ruled_engines.cpp"),
                extension("text", "pefp/_native/text.pyx"),
            ],
            build_dir="build",
            compiler_directives={"language_level": 3, "boundscheck": False, "auto_pickle": False},
        ),
        extension("core", "csrc/python/core_module.cpp"),
    ],
    cmdclass={"build_py": BuildWithHeaders},
    options={"build_ext": {"parallel": 2}},
)
