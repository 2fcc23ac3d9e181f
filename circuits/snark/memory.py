"""Whether a proof fits in memory. Rust ends the whole process when it does not, so ask first."""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from zkdict.field.base.errors import InvalidInput

if sys.platform != "win32":
    import resource

_MIB = 1 << 20
_FIXED_BYTES = 24 * _MIB
_ADDRESSES_PER_THREAD = 68 * _MIB  # a stack, and the arena that malloc sets aside
_CGROUPS = {
    "": ("", "memory.max", "anon"),
    "memory": ("memory", "memory.limit_in_bytes", "total_rss"),
}
"""For versions 2 and 1: the mount, the limit's file, and the count of what cannot be dropped."""


def require_memory(job: str, needed: int, threads: int, system_root: Path = Path("/")) -> None:
    needed += _FIXED_BYTES
    for left, bound in _room(threads, system_root):
        if needed > left:
            raise InvalidInput(
                f"{job} takes about {needed // _MIB:,} MiB more memory, and "
                f"{bound} leaves {max(left, 0) // _MIB:,} MiB for it"
            )


def _room(threads: int, root: Path) -> Iterator[tuple[int, str]]:
    """The bytes that each limit leaves, with its name."""
    if sys.platform == "win32":
        return
    yield os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), "this machine"
    status = _text(root / "proc/self/status")
    for limit, field, reserved, flag in (
        (resource.RLIMIT_AS, "VmSize:", threads * _ADDRESSES_PER_THREAD, "-v"),
        (resource.RLIMIT_DATA, "VmData:", threads * 2 * _MIB, "-d"),
    ):
        if (cap := resource.getrlimit(limit)[0]) != resource.RLIM_INFINITY:
            yield cap - 1024 * _count(status, field) - reserved, f"the limit of `ulimit {flag}`"
    for controllers, group in re.findall(r"(?m)^\d+:(.*?):(/.*)", _text(root / "proc/self/cgroup")):
        for controller in _CGROUPS.keys() & controllers.split(","):
            mount, limit_file, held = _CGROUPS[controller]
            # Each ancestor's limit applies. In a container only the top one may be mounted.
            for level in (Path(group), *Path(group).parents):
                folder = root / "sys/fs/cgroup" / mount / level.relative_to("/")
                if (digits := _text(folder / limit_file).strip()).isdecimal():
                    used = _count(_text(folder / "memory.stat"), held)
                    yield int(digits) - used, "the limit of this container (its cgroup)"


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _count(table: str, field: str) -> int:
    found = re.search(rf"(?m)^{field}\s+(\d+)", table)
    return int(found[1]) if found else 0
