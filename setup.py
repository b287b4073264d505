"""Compile every ``.pyx`` file of the package, with OpenMP where the compiler has it.

Switches, read from the environment:

MSKL_CHECKED=1    bounds checks and the kernels' assertions
MSKL_OPENMP=0     build for one thread without probing
MSKL_COMPILE=0    compile nothing: for an editable install that ``build_ext --inplace`` will follow
"""

import os
import re
import shlex
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

CHECKED = os.environ.get("MSKL_CHECKED") == "1"
# Fused multiply-add would make a distance depend on the instruction set that computed it.
FLAGS = ["-O1" if CHECKED else "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]
FLAGS += ["-Wno-unused", "-Wno-maybe-uninitialized", "-Wno-sign-compare"]  # these only find Cython's own code
JOBS = min(os.cpu_count() or 1, 8)
SHARED_UTILITY = "mskl._runtime._cyutility"
GENERATED = Path("build", "cython-checked" if CHECKED else "cython")


def openmp_candidates() -> Iterator[tuple[list[str], list[str]]]:
    """Flags to compile and to link with. Apple's Clang needs a libomp, which Homebrew keeps off the search paths."""
    yield ["-fopenmp"], ["-fopenmp"]
    apple = ["-Xpreprocessor", "-fopenmp"]
    yield apple, ["-lomp"]
    for homebrew in filter(None, [os.environ.get("HOMEBREW_PREFIX"), "/opt/homebrew", "/usr/local"]):
        libomp = Path(homebrew, "opt", "libomp")
        if libomp.is_dir():
            yield [*apple, f"-I{libomp}/include"], [f"-L{libomp}/lib", f"-Wl,-rpath,{libomp}/lib", "-lomp"]


class BuildWithOpenMP(build_ext):
    """Add the first OpenMP flags that compile and link a small program."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or JOBS

    def build_extensions(self) -> None:
        compile_flags, link_flags = self.probe_openmp()
        for extension in self.extensions:
            extension.extra_compile_args = [*FLAGS, *compile_flags, *extension.extra_compile_args]
            extension.extra_link_args = [*link_flags, *extension.extra_link_args]
        super().build_extensions()

    def probe_openmp(self) -> tuple[list[str], list[str]]:
        for compile_flags, link_flags in openmp_candidates() if os.environ.get("MSKL_OPENMP") != "0" else []:
            with tempfile.TemporaryDirectory() as folder:
                source = Path(folder, "probe.c")
                source.write_text("#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n")
                try:
                    objects = self.compiler.compile([str(source)], output_dir=folder, extra_postargs=compile_flags)
                    flags = [*link_flags, *shlex.split(os.environ.get("LDFLAGS", ""))]
                    self.compiler.link_executable(objects, "probe", output_dir=folder, extra_postargs=flags)
                except (CompileError, LinkError):
                    continue
                return compile_flags, link_flags
        print("mskl: building without OpenMP, so everything will run on one thread", file=sys.stderr)
        return [], []


def headers_of(source: Path) -> set[Path]:
    """The package's headers that a file names, and those that they name."""
    names = re.findall(r'"([\w/]+\.h)"', source.read_text("utf-8"))
    named = {path for name in names for path in (Path(name), source.parent / name) if path.exists() and path != source}
    return named.union(*map(headers_of, named))


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=["."],
        define_macros=[] if CHECKED else [("CYTHON_WITHOUT_ASSERTIONS", None)],
        depends=sorted(map(str, headers_of(source))),
    )


def extensions() -> list[Extension]:
    GENERATED.mkdir(parents=True, exist_ok=True)
    return cythonize(
        [
            *map(extension, sorted(Path("mskl").rglob("*.pyx"))),
            Extension(SHARED_UTILITY, [str(GENERATED / "_cyutility.c")]),
        ],
        build_dir=str(GENERATED),
        shared_utility_qualified_name=SHARED_UTILITY,
        nthreads=JOBS,
        quiet=True,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "show_performance_hints": not CHECKED,
        },
    )


if __name__ == "__main__":
    setup(
        cmdclass={"build_ext": BuildWithOpenMP},
        ext_modules=[] if os.environ.get("MSKL_COMPILE") == "0" else extensions(),
    )
