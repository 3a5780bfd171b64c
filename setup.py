"""Builds the Cython and pybind11 extensions, and ships the C++ headers inside the package."""

import os
import shutil

import pybind11
from Cython.Build import cythonize
from pybind11.setup_helpers import ParallelCompile
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

PYBIND11_HEADERS = "build/pybind11"


def extension(name: str, *sources: str) -> Extension:
    # No -march: vector kernels are chosen at run time. Later flags win, so ours can be overridden.
    extra = os.environ.get("PEFP_BUILD_FLAGS", "").split()
    return Extension(
        f"pefp._native.{name}",
        list(sources),
        include_dirs=["csrc/include", "csrc/python", PYBIND11_HEADERS],
        language="c++",
        extra_compile_args=["-std=c++20", "-O3", "-g0", "-fvisibility=hidden", "-pthread", *extra],
        extra_link_args=["-pthread", *extra],
    )


class BuildWithCache(build_ext):
    """Compiles everything, through ccache if it is installed.

    The times of files cannot say what is up to date: they miss a change of flags or of headers.
    """

    def build_extensions(self) -> None:
        self.force = True
        self.parallel = self.parallel or 2  # As an option, `pip install -e` would drop it.
        # pip unpacks pybind11 in a new folder for each build, which ccache would take for a change.
        shutil.copytree(pybind11.get_include(), PYBIND11_HEADERS, dirs_exist_ok=True)
        if shutil.which("ccache") and "ccache" not in self.compiler.compiler_so_cxx[0]:
            self.compiler.compiler_so_cxx = ["ccache", *self.compiler.compiler_so_cxx]
        super().build_extensions()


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
            force=True,
            build_dir="build",
            compiler_directives={"language_level": 3, "boundscheck": False, "auto_pickle": False},
        ),
        extension("core", "csrc/python/core_module.cpp"),
    ],
    cmdclass={"build_ext": BuildWithCache, "build_py": BuildWithHeaders},
)
