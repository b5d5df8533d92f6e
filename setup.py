"""Builds the extensions. Everything else is in pyproject.toml."""

import platform
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Wrapping integers keep a hostile file's coefficients from being undefined behaviour.
FLAGS = ["-O3", "-g0", "-fwrapv", "-fno-math-errno", "-fno-strict-aliasing", "-ffp-contract=fast"]
AVX2 = ["-mavx2", "-mfma", "-mbmi", "-mbmi2", "-mpopcnt"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl"]
LEVEL_FLAGS = {"csrc/level_avx2.c": AVX2, "csrc/level_avx512.c": AVX512}


class BuildLevels(build_ext):
    """Gives each kernel level its own instruction set, so that one build runs on any processor."""

    def build_extension(self, ext):
        if ext.name.endswith("_kernels"):
            x86 = platform.machine().lower() in ("x86_64", "amd64")
            for source, flags in LEVEL_FLAGS.items() if x86 else ():
                ext.extra_objects += self.compiler.compile(
                    [source], self.build_temp, include_dirs=["csrc"], extra_postargs=FLAGS + flags
                )
        super().build_extension(ext)


def extension(name, sources):
    return Extension(
        f"dcdt_cli.{name}",
        [f"csrc/{name}.pyx", *sources],
        include_dirs=["csrc"],
        depends=glob("csrc/**/*.h", recursive=True),
        extra_compile_args=FLAGS,
        libraries=["m"],
    )


extensions = [
    extension("_scan", sorted(glob("csrc/jpeg/*.c"))),
    extension("_kernels", ["csrc/dispatch.c", "csrc/level_portable.c", "csrc/coding/columns.c"]),
]
setup(
    ext_modules=cythonize(extensions, build_dir="build", language_level=3),
    cmdclass={"build_ext": BuildLevels},
    options={"build_ext": {"parallel": 2}},
)
