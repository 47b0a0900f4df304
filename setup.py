"""The parts of the build that pyproject.toml cannot state: the list of packages, and the compiled modules."""

import re
import shutil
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


def typed_python(folder: str, *modules: str) -> Extension:
    """Describe Python modules that are also compiled together, with the last one's .pxd. This is optional too."""
    # controlchannel/compiled.py lists the same files, and refuses a build from other source.
    sources = [*(f"{folder}/{module}.py" for module in modules), f"{folder}/{modules[-1]}.pxd"]
    return Extension(f"crvideo.{folder.replace('/', '.')}._{modules[-1]}", sources, optional=True)


def joined(ext: Extension, folder: Path) -> str:
    """Join an extension's Python modules into one file, beside the .pxd that types them, and return that file's path.

    The result has a name of its own, so an outdated build can never hide the modules themselves.
    """
    *modules, types = [ROOT / source for source in ext.sources]
    code = b"".join(module.read_bytes() for module in modules)
    between_them = rf"^( *)from \.({'|'.join(module.stem for module in modules)}) import .*$"
    text = re.sub(between_them, r"\1pass", code.decode(), flags=re.MULTILINE)
    target = folder.joinpath(*ext.name.split(".")).with_suffix(".py")
    target.parent.mkdir(parents=True, exist_ok=True)
    directives = "# cython: annotation_typing=False, auto_pickle=False, binding=False"
    target.write_bytes(f"{directives}\n{text}\nSOURCE_CHECKSUM = {zlib.crc32(code)}\n".encode())
    shutil.copyfile(types, target.with_suffix(".pxd"))
    return str(target)


class BuildKernel(build_ext):
    """Compiles the kernel so that it rounds as Python does, which never fuses a multiplication with an addition."""

    def build_extension(self, ext: Extension) -> None:
        try:
            from Cython.Build import cythonize
        except ImportError:  # only if build isolation is switched off
            self.warn("Cython is not installed, so the kernel is not built")
            return
        self.force = True
        if ext.sources[-1].endswith(".pxd"):
            ext.sources = [joined(ext, Path(self.build_temp))]
        ext.sources = cythonize([ext], build_dir=self.build_temp, include_path=[self.build_temp], force=True)[0].sources
        is_microsoft = self.compiler.compiler_type == "msvc"
        ext.extra_compile_args = (
            ["/fp:strict"] if is_microsoft else ["-O2", "-g0", "-fno-fast-math", "-ffp-contract=off"]
        )
        super().build_extension(ext)


if __name__ == "__main__":
    hub = typed_python("controlchannel", "accounts", "timers", "port", "hub")
    medium = typed_python("controlchannel/medium", "station", "error_curves", "spatial_dcf")
    setup(packages=packages(), ext_modules=[kernel(), hub, medium], cmdclass={"build_ext": BuildKernel})
