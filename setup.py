"""Builds the Cython and pybind11 extensions, and ships the C++ headers inside the package."""

import hashlib
import os
import sys
from pathlib import Path

import Cython
import pybind11
from Cython.Build import cythonize
from pybind11.setup_helpers import ParallelCompile
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py


def extension(name: str, *sources: str) -> Extension:
    # No -march: vector kernels are chosen at run time. Later flags win, so ours can be overridden.
    extra = os.environ.get("PEFP_BUILD_FLAGS", "").split()
    return Extension(
        f"pefp._native.{name}",
        list(sources),
        include_dirs=["csrc/include", "csrc/python", pybind11.get_include()],
        language="c++",
        extra_compile_args=["-std=c++20", "-O3", "-g0", "-fvisibility=hidden", "-pthread", *extra],
        extra_link_args=["-pthread", *extra],
    )


def translated(*extensions: Extension) -> list[Extension]:
    """Runs Cython if its input has changed. By itself it would go by the times of the files."""
    files = sorted(Path("pefp/_native").iterdir())
    inputs = [Path("setup.py"), *(f for f in files if f.suffix in (".pyx", ".pxd", ".pxi"))]
    texts = [Cython.__version__, *(path.read_bytes() for path in inputs)]
    digest = hashlib.sha256(repr(texts).encode()).hexdigest()
    stamp = Path("build/cython.sha256")
    changed = not stamp.exists() or stamp.read_text() != digest
    stamp.unlink(missing_ok=True)  # In case Cython stops half way.
    modules: list[Extension] = cythonize(
        extensions,
        force=changed,
        build_dir="build",
        compiler_directives={"language_level": 3, "boundscheck": False, "auto_pickle": False},
    )
    stamp.write_text(digest)
    return modules


class BuildWithCache(build_ext):
    def build_extensions(self) -> None:
        self.force = True  # setuptools would miss a change of flags, so the cache decides.
        self.parallel = self.parallel or 2  # As an option, `pip install -e` would drop it.
        launcher = [sys.executable, "csrc/python/cached_compile.py"]
        self.compiler.compiler_so_cxx = launcher + self.compiler.compiler_so_cxx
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
        *translated(
            extension("host", "pefp/_native/host.pyx", "csrc/python/ruled_engines.cpp"),
            extension("text", "pefp/_native/text.pyx"),
        ),
        extension("core", "csrc/python/core_module.cpp"),
    ],
    cmdclass={"build_ext": BuildWithCache, "build_py": BuildWithHeaders},
)
