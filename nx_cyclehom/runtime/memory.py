"""How much memory a plan may count on."""

import os
import re
from contextlib import suppress
from pathlib import Path

# Smaller requests are granted without asking the system, which takes longer than they do.
SMALL = 64 * 2**20
# Assumed where the system does not say.
FALLBACK = 8 * 2**30
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available() -> int:
    """The bytes that this process can take without swapping or meeting a limit."""
    limits = []
    with suppress(OSError, IndexError):
        limits.append(_kilobytes("/proc/meminfo", "MemAvailable"))
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError, IndexError):
            limits.append(int(Path(path).read_text()) - _kilobytes("/proc/self/status", "VmRSS"))
    with suppress(ImportError, OSError, IndexError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(limit - _kilobytes("/proc/self/status", "VmSize"))
    return min(limits, default=FALLBACK)


def _kilobytes(path: str, field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path(path).read_text())[0])


def fits(size: float) -> bool:
    """Whether ``size`` more bytes can be had."""
    return size <= SMALL or size <= available()


def require(size: float, what: str, instead: str) -> None:
    """Refuse, before it allocates, a plan that needs more memory than there is."""
    if size > SMALL and size > (free := available()):
        digits = 2
        while _amount(size, digits) == _amount(free, digits):
            digits += 1
        raise MemoryError(
            f"{what} needs about {_amount(size, digits)}, and {_amount(free, digits)} are "
            f"available; {instead}"
        )


def _amount(size: float, digits: int) -> str:
    """Bytes in the unit that suits them, with at least so many digits."""
    unit, value = ("GB", size / 1e9) if size >= 1e9 else ("MB", max(size, 0) / 1e6)
    return f"{value:,.{max(digits - len(str(int(value))), 0)}f} {unit}"
