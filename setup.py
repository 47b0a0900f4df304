"""The parts of the build that pyproject.toml cannot state: the list of packages, and the compiled kernel."""

import zlib
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).parent
KERNEL = "solvers/channels/kernel"


def packages() -> list[str]:
    """List each top folder that has an `__init__.py`, and every folder of code under it, in the crvideo namespace."""
    folders = {module.parent for top in ROOT.glob("*/__init__.py") for module in top.parent.rglob("*.py")}
    return sorted(".".join(("crvideo", *folder.relative_to(ROOT).parts)) for folder in folders)


def kernel() -> Extension:
    """Describe the scheduling kernel. It is optional, so without a C compiler crvideo installs without it."""
    # solvers/channels/compiled.py computes the same checksum, and refuses a kernel that was built from other source.
    sources = sorted((ROOT / KERNEL).glob("[!.]*.p[xy][ix]"))
    checksum = zlib.crc32(b"".join(source.read_bytes() for source in sources))
    return Extension(
        "crvideo.solvers.channels._kernel",
        [f"{KERNEL}/_kernel.pyx"],
        define_macros=[("KERNEL_SOURCE_CHECKSUM", f"{checksum}UL")],
        optional=True,
    )


class BuildKernel(build_ext):
    """Compiles the kernel so that it rounds as Python does, which never fuses a multiplication with an addition."""

    def build_extension(self, ext: Extension) -> None:
        try:
            from Cython.Build import cythonize
        except ImportError:  # only if build isolation is switched off
            self.warn("Cython is not installed, so the kernel is not built")
            return
        self.force = True
        ext.sources = cythonize([ext], build_dir=self.build_temp, force=True)[0].sources
        is_microsoft = self.compiler.compiler_type == "msvc"
        ext.extra_compile_args = (
            ["/fp:strict"] if is_microsoft else ["-O2", "-g0", "-fno-fast-math", "-ffp-contract=off"]
        )
        super().build_extension(ext)


if __name__ == "__main__":
    setup(packages=packages(), ext_modules=[kernel()], cmdclass={"build_ext": BuildKernel})
