"""Builds the extensions. Everything else is in pyproject.toml."""

import os
from concurrent.futures import ThreadPoolExecutor
from glob import glob
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Among these, -fwrapv keeps a hostile file's coefficients from being undefined behaviour.
FLAGS = Path("csrc/compile_flags.txt").read_text().split()


class BuildInParallel(build_ext):
    """Compiles an extension's files side by side, which setuptools does not."""

    def build_extensions(self):
        compile_in_turn = self.compiler.compile

        def compile_at_once(sources, **options):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                objects = pool.map(lambda source: compile_in_turn([source], **options), sources)
                return [path for (path,) in objects]

        self.compiler.compile = compile_at_once
        super().build_extensions()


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
    extension("_kernels", [*sorted(glob("csrc/*.c")), "csrc/coding/columns.c"]),
]
setup(
    ext_modules=cythonize(extensions, build_dir="build", language_level=3),
    cmdclass={"build_ext": BuildInParallel},
)
