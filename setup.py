"""Builds the kernels. All else about the package is in pyproject.toml.

``CYCLEHOM_SANITIZE=1`` builds the portable code under AddressSanitizer and
UndefinedBehaviorSanitizer, and counts how often each function is entered.
"""

import hashlib
import os
import re
import shlex
import shutil
import sys
import sysconfig
from importlib.metadata import version
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("nx_cyclehom/kernels")
# Each module is kept here under the hash of all that shapes it, so only what changed is rebuilt.
BUILT = Path("build/kernels")
# These gain enough from wide registers to be built again, into the folder ``avx2``.
WITH_AVX2 = ("products", "rows", "vectors", "walks", "gradient")
# These add up weights, and are built again for whole numbers of any size, into the folder ``big``.
WITH_BIG_SUMS = ("dijkstra", "finishes", "horton", "layers")

SANITIZE = os.environ.get("CYCLEHOM_SANITIZE") == "1"
WINDOWS = sys.platform == "win32"
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")

DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
    "freethreading_compatible": True,
}


def compiler_flags(folder: str) -> list[str]:
    """Words must wrap, and floats must keep their bits on every processor."""
    if WINDOWS:
        return ["/std:c++17", "/O2", "/fp:precise", "/EHsc"]
    flags = [
        "-std=c++17",
        "-fwrapv",
        "-fno-strict-aliasing",
        "-ffp-contract=off",
        "-fvisibility=hidden",
        "-Wno-unused-function",  # Not every variant of a fused function is called.
    ]
    if SANITIZE:
        checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "--coverage"]
        return [*flags, *checks, "-O1", "-g1", "-DCYCLEHOM_PORTABLE", "-D_GLIBCXX_ASSERTIONS"]
    tuning = {"": ["-O3"], "avx2": ["-O3", "-mavx2", "-mpopcnt"], "big": ["-Og"]}
    return [*flags, "-g0", *tuning[folder]]


def declarations(source: Path) -> set[Path]:
    """The ``.pxd`` files that a kernel or another such file reads."""
    names = {source.stem, *re.findall(r"nx_cyclehom\.kernels\.(\w+)", source.read_text("utf-8"))}
    found = {path for name in names if (path := KERNELS / f"{name}.pxd").exists()} - {source}
    return found.union(*map(declarations, found))


def extension(source: Path, folder: str = "") -> Extension:
    """The module of one kernel."""
    flags = compiler_flags(folder) + ["-DCYCLEHOM_BIG_SUMS"] * (folder == "big")
    return Extension(
        ".".join((KERNELS / folder / source.stem).parts),
        [source.as_posix()],
        depends=sorted(path.as_posix() for path in {KERNELS / "core.hpp", *declarations(source)}),
        include_dirs=[str(KERNELS)],
        define_macros=[("Py_LIMITED_API", "0x030B0000")] * STABLE_ABI,
        py_limited_api=STABLE_ABI,
        extra_compile_args=flags,
        extra_link_args=[flag for flag in flags if flag.startswith(("-fsanitize", "--coverage"))],
        language="c++",
    )


def extensions() -> list[Extension]:
    """All modules, the longest first, so that the cores finish together."""
    sources = list(KERNELS.glob("[a-z]*.py"))
    sources.sort(key=lambda path: (path.stem not in WITH_AVX2, -path.stat().st_size))
    twice = sysconfig.get_platform().endswith("x86_64") and not SANITIZE
    wide = [extension(path, "avx2") for path in sources if twice and path.stem in WITH_AVX2]
    big = [extension(path, "big") for path in sources if path.stem in WITH_BIG_SUMS]
    return [*wide, *map(extension, sources), *big]


def translate(sources: set[str]) -> dict[str, str]:
    """The C++ of some kernels."""
    from Cython.Build import cythonize

    modules = [
        Extension(".".join(Path(s).with_suffix("").parts), [s], language="c++") for s in sources
    ]
    options = {"build_dir": "build/cython", "force": True, "quiet": True}
    done = cythonize(modules, nthreads=os.cpu_count(), compiler_directives=DIRECTIVES, **options)
    texts = {
        module.name.rpartition(".")[2]: Path(module.sources[0]).read_text("utf-8")
        for module in done
    }
    for name, text in texts.items():
        if found := re.search(r'__Pyx_WriteUnraisable\("(nx_cyclehom[\w.]+)', text):
            raise SystemExit(
                f"{name}.py: {found[1]} can raise and would swallow the error, as it lacks "
                "@cython.exceptval(-1)"
            )
    return texts


class BuildKernels(build_ext):
    """Builds the modules side by side."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or True

    def run(self) -> None:
        for folder in ("avx2", "big"):
            (KERNELS / folder).mkdir(exist_ok=True)  # A build in place needs it.
        super().run()

    def build_extensions(self) -> None:
        stale = {module.sources[0] for module in self.extensions if not self._kept(module).exists()}
        self.texts = translate(stale) if stale else {}
        super().build_extensions()

    def build_extension(self, module: Extension) -> None:
        target, kept = Path(self.get_ext_fullpath(module.name)), self._kept(module)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.unlink(missing_ok=True)  # A running process may have it mapped.
        if kept.exists():
            shutil.copy(kept, target)
            return
        name, sources = module.name.rpartition(".")[2], module.sources
        text = self.texts[name]
        if ".big." in module.name:  # It must import the other kernels' big builds.
            others = rf'"nx_cyclehom\.kernels\.({"|".join(WITH_BIG_SUMS)})"'
            text = re.sub(others, r'"nx_cyclehom.kernels.big.\1"', text)
        kept.parent.mkdir(parents=True, exist_ok=True)
        (code := kept.with_name(f"{name}.cpp")).write_text(text, "utf-8")
        module.sources = [str(code)]
        super().build_extension(module)
        module.sources = sources
        shutil.copy(target, draft := kept.with_suffix(f".{os.getpid()}"))
        draft.replace(kept)

    def _kept(self, module: Extension) -> Path:
        files = [Path(name).read_bytes() for name in (*module.sources, *module.depends)]
        settings = [os.environ.get(name) for name in ("CXX", "CFLAGS", "CXXFLAGS", "LDFLAGS")]
        tools = version("Cython"), DIRECTIVES, sysconfig.get_platform()
        described = repr((files, module.extra_compile_args, settings, tools))
        fingerprint = hashlib.sha256(described.encode()).hexdigest()[:16]
        return BUILT / fingerprint / Path(self.get_ext_filename(module.name)).name


def borrowed_compiler() -> list[str]:
    """On a machine with no C++ compiler, use Zig's. Returns the packages that this takes."""
    named = os.environ.get("CXX") or sysconfig.get_config_var("CXX") or "c++"
    if WINDOWS or shutil.which(shlex.split(named)[0]):
        return []
    zig = f"{shlex.quote(sys.executable)} -m ziglang"
    os.environ.update(CC=f"{zig} cc", LDSHARED=f"{zig} cc -shared")
    os.environ.update(CXX=f"{zig} c++", LDCXXSHARED=f"{zig} c++ -shared")
    return ["ziglang"]


if __name__ == "__main__":  # Cython's worker processes may import this file.
    setup(
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildKernels},
        setup_requires=borrowed_compiler(),
        options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
    )
