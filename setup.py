"""Builds the Cython and pybind11 extensions, and ships the C++ headers inside the package."""

import os
import shutil
from pathlib import Path

import pybind11
from Cython.Build import cythonize
from pybind11.setup_helpers import ParallelCompile
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

PYBIND11_HEADERS = "build/pybind11"

HEADERS = Path("csrc/include")
# Each is compiled apart, so that a change to one strategy builds quickly.
UNITS = ("pefp/general/*.hpp", "pefp/shortcuts/*.hpp", "pefp/monitor/searches.hpp")
FLAGS = os.environ.get("PEFP_BUILD_FLAGS", "").split()


def unit_sources() -> list[str]:
    names = [each.relative_to(HEADERS) for unit in UNITS for each in sorted(HEADERS.glob(unit))]
    # Without the optimiser, most of a unit's time goes on the headers that they all share.
    units = {Path("all"): names} if "-O0" in FLAGS else {name: [name] for name in names}
    sources = []
    for unit, headers in units.items():
        source = Path("build/units", unit).with_suffix(".cpp")
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_text("".join(f'#include "{header}"\n' for header in headers))
        sources.append(str(source))
    return sources


def extension(name: str, *sources: str) -> Extension:
    # No -march: vector kernels are chosen at run time. Later flags win, so ours can be overridden.
    return Extension(
        f"pefp._native.{name}",
        list(sources),
        include_dirs=["csrc/include", "csrc/python", PYBIND11_HEADERS],
        define_macros=[("PEFP_IN_UNITS", None)],
        language="c++",
        extra_compile_args=["-std=c++20", "-O3", "-g0", "-fvisibility=hidden", "-pthread", *FLAGS],
        extra_link_args=["-pthread", *FLAGS],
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


# Most sources are in one extension, whose sources setuptools would compile in turn.
ParallelCompile().install()
# Cython too goes by the times of files. Without its old output, it goes by its cache of contents.
shutil.rmtree("build/pefp/_native", ignore_errors=True)

setup(
    ext_modules=[
        *cythonize(
            [
                extension("host", "pefp/_native/host.pyx", *unit_sources()),
                extension("text", "pefp/_native/text.pyx"),
            ],
            cache="build/cython",
            build_dir="build",
            compiler_directives={"language_level": 3, "boundscheck": False, "auto_pickle": False},
        ),
        extension("core", "csrc/python/core_module.cpp"),
    ],
    cmdclass={"build_ext": BuildWithCache, "build_py": BuildWithHeaders},
)
