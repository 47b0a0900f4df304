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
    """Describe the channel scheduler. Like the other compiled modules, it is left out where there is no C compiler."""
    sources = [f"{KERNEL}/{file.name}" for file in sorted((ROOT / KERNEL).glob("[!.]*.p[xy][ix]"))]
    return Extension("crvideo.solvers.channels._kernel", sources, optional=True)


def typed_python(folder: str, *modules: str) -> Extension:
    """Describe Python modules that are also compiled together, with the C types in the last one's .pxd."""
    sources = [*(f"{folder}/{module}.py" for module in modules), f"{folder}/{modules[-1]}.pxd"]
    return Extension(f"crvideo.{folder.replace('/', '.')}._{modules[-1]}", sources, optional=True)


def joined(ext: Extension, folder: Path) -> str:
    """Join an extension's modules into one file, beside the files that type it or that it includes. Return its path.

    The result has a name of its own, so an outdated build can never hide the modules themselves. It also holds the
    checksums by which model/compiled.py knows such a build.
    """
    modules = [ROOT / source for source in ext.sources if source.endswith((".py", ".pyx"))]
    target = folder.joinpath(*ext.name.split(".")).with_suffix(modules[-1].suffix)
    target.parent.mkdir(parents=True, exist_ok=True)
    for source in {ROOT / source for source in ext.sources}.difference(modules):
        shutil.copyfile(source, target.with_suffix(".pxd") if source.suffix == ".pxd" else target.parent / source.name)
    code = "".join(module.read_text(encoding="utf-8") for module in modules)
    between_them = rf"^( *)from \.({'|'.join(module.stem for module in modules)}) import .*$"
    code = re.sub(between_them, r"\1pass", code, flags=re.MULTILINE)
    checksums = {file: zlib.crc32((ROOT / file).read_bytes()) for file in ext.sources if not file.endswith(".pxd")}
    directives = "# cython: annotation_typing=False, auto_pickle=False, binding=False\n" * (target.suffix == ".py")
    target.write_text(f"{directives}{code}\nSOURCE_CHECKSUMS = {checksums}\n", encoding="utf-8")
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
