"""`python -m tools.kernels.build` compiles this checkout's kernels into the user's cache."""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

from cooperative import kernels

from .declarations import module
from .translation import Translation

_PRELUDE = Path(__file__).with_name("prelude.pxi")
_DIRECTIVES = "annotation_typing=False,auto_pickle=False,cpow=True,nonecheck=True"
# No fused products and no rewritten powers: either would round otherwise than Python does.
_FLAGS = "-O2 -g0 -w -fPIC -fwrapv -ffp-contract=off -fno-builtin-pow -DNDEBUG -DCYTHON_CCOMPLEX=0"
_KEPT_FOR = 30 * 86_400  # s for which the cache keeps what no build has asked for


class BuildError(Exception):
    pass


def _run(command: list[str], folder: Path) -> None:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    except OSError as error:
        raise BuildError(f"{command[0]} cannot be run: {error.strerror}") from error
    if done.returncode:
        raise BuildError(f"`{shlex.join(command)}` failed:\n{done.stdout}{done.stderr}"[:6000])


def _compiler(folder: Path) -> list[str]:
    """The command that makes an extension module of a C file, once it has proved to work."""
    linker = shlex.split(sysconfig.get_config_var("LDSHARED") or "")
    if not linker:
        raise BuildError("this Python names no C compiler")
    command = [*shlex.split(os.environ.get("CC") or linker[0]), *linker[1:], *_FLAGS.split()]
    command.append(f"-I{sysconfig.get_path('include')}")
    (folder / "probe.c").write_text("#include <Python.h>\n")
    _run([*command, "probe.c", "-o", "probe.so"], folder)
    return command


def _key(name: str, translations: dict[str, Translation]) -> str:
    """Of all that goes into one binary, so that an edit rebuilds only the modules that it touches."""
    seen, waiting = set[str](), {name, *(found.module.name for found in translations[name].needs.values())}
    while waiting:
        seen |= waiting
        waiting = {other for one in waiting for other in translations[one].in_header} - seen
    texts = [name, translations[name].body, *(translations[one].header for one in sorted(seen))]
    texts += [_PRELUDE.read_text(), _DIRECTIVES, _FLAGS, version("cython"), sys.version]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:24]


def build(cache: Path) -> Path:
    """Returns the folder with the binaries. Raises BuildError."""
    translations = {name: Translation(found) for name in kernels.COMPILED if (found := module(name))}
    parts, target = cache / "parts", cache / kernels.digest()
    parts.mkdir(parents=True, exist_ok=True)
    target.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as scratch:
        folder = Path(scratch)
        compiler = _compiler(folder)
        shutil.copy(_PRELUDE, folder)
        for name, translation in translations.items():
            stem = folder / name.replace(".", "/")
            stem.parent.mkdir(parents=True, exist_ok=True)
            for package in stem.relative_to(folder).parents[:-1]:
                (folder / package / "__init__.pxd").touch()
            stem.with_suffix(".pyx").write_text(translation.body, encoding="utf-8")
            stem.with_suffix(".pxd").write_text(translation.header, encoding="utf-8")

        def compiled(name: str) -> Path:
            part, stem = parts / _key(name, translations), name.replace(".", "/")
            if not part.exists():
                _run([sys.executable, "-m", "cython", "-3", "-I.", f"-X{_DIRECTIVES}", f"{stem}.pyx"], folder)
                _run([*compiler, f"{stem}.c", "-o", f"{stem}.so", "-lm"], folder)
                (folder / f"{stem}.so").replace(part)
            part.touch()
            return part

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            jobs = {name: pool.submit(compiled, name) for name in translations}
        if failures := [str(error) for job in jobs.values() if (error := job.exception())]:
            raise BuildError("\n".join(failures))
        for name, job in jobs.items():  # by renaming, since a running process may have the old file open
            Path(shutil.copy(job.result(), folder / name)).replace(kernels.binary(target, name))
    _prune(cache)
    return target


def _prune(cache: Path) -> None:
    for file in list(cache.glob("*/*")):
        if file.is_file() and time.time() - file.stat().st_mtime > _KEPT_FOR:
            file.unlink()


if __name__ == "__main__":
    try:
        print(f"The kernels are in {build(kernels.cache_folder())}")
    except BuildError as failure:
        sys.exit(f"The kernels are not compiled: {failure}")
