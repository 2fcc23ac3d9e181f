"""`Store.build`: in this process, or on the caller's cluster."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from zkdict.field.base.files import StrPath
from zkdict.smt.base.progress import Progress
from zkdict.smt.readers.read_data import listed_paths, options_from
from zkdict.smt.store.build.local import build_file
from zkdict.smt.store.build.plan import Plan


def build_from_python(
    path: str,
    files: StrPath | Sequence[StrPath],
    reading: Mapping[str, Any],
    client: Any,
    salted: bool,
    max_depth: int | None,
    progress: Progress | None,
) -> None:
    names = [os.fspath(file) for file in listed_paths(files)]
    plan = Plan(path, names, options_from(**reading), salted, max_depth)
    progress = progress or (lambda done, total: None)
    if client is None:
        build_file(plan, progress)
    else:
        from zkdict.smt.store.build.cluster import build_folder

        build_folder(plan, client, progress)
