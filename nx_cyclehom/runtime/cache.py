"""Compiled kernels on disk, one file for each variant.

Numba's own cache ignores a folder that it cannot write to, misses a change to a callee in
another file, trusts a damaged file, and keeps an index that two processes can mix up. Here a
file's name says all that its content depends on, it appears whole or not at all, and it carries a
checksum. Whatever goes wrong costs a compilation.
"""

import hashlib
import os
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from uuid import uuid4

PACKAGE = Path(__file__).parents[1]
# The modules here that shape compiled code.
SHAPERS = ("compiler", "intrinsics", "lanes", "signatures")
CHECKSUM_BYTES = 32


def digest(*parts: object) -> str:
    """A short name for whatever has these representations."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]


@cache
def fingerprint(module: str) -> str:
    """A name for a module of kernels, with all that it imports from others."""
    paths = [PACKAGE / "kernels" / f"{module}.py", *(PACKAGE / f"runtime/{m}.py" for m in SHAPERS)]
    texts = [path.read_bytes() if path.is_file() else b"" for path in paths]
    imported = re.findall(rb"from nx_cyclehom\.kernels\.(\w+) import", texts[0])
    others = [fingerprint(name.decode()) for name in imported]
    return digest(sys.implementation.cache_tag, hashlib.sha256(b"".join(texts)).digest(), others)


def folders() -> list[Path]:
    """Where files are looked for. The first that can be written to gets the new ones."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        with suppress(OSError):
            (folder := Path(chosen, "nx_cyclehom")).mkdir(parents=True, exist_ok=True)
            return [folder]
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    user = Path(os.path.expanduser(home), "nx_cyclehom")
    return [PACKAGE / "kernels" / "__pycache__", *[user] * user.is_absolute()]


def has(prefix: str) -> bool:
    """Whether the name of some file starts with ``prefix``."""
    for folder in folders():
        with suppress(OSError):
            if any(name.startswith(prefix) for name in os.listdir(folder)):
                return True
    return False


def writable() -> bool:
    """Whether some folder may take new files."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return True
    return False


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def read(name: str) -> bytes | None:
    """The content of a file, if there is an intact one."""
    for folder in folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if stored[:CHECKSUM_BYTES] == _checksum(name, stored[CHECKSUM_BYTES:]):
                return stored[CHECKSUM_BYTES:]
    return None


def write(name: str, content: bytes) -> None:
    """Store a file, if any folder takes it."""
    for folder in folders():
        draft = folder / f".{uuid4().hex}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(name, content) + content)
            draft.replace(folder / name)
            return
        except OSError:
            continue
        finally:
            with suppress(OSError):
                draft.unlink()
