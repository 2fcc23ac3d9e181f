"""`Store.build`: in this process, or on the caller's cluster."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from zkdict.field.base.files import StrPath
from zkdict.smt.readers.read_data import listed_paths, options_from
from zkdict.smt.store.build.local import build_file
from zkdict.smt.store.build.plan import Plan
from zkdict.smt.store.scan import Progress


def build_from_python(
    path: str,
    files: StrPath | Sequence[StrPath],
    reading: Mapping[str, Any],
    client: Any,
    salted: bool,
    progress: Progress | None,
) -> None:
    names = [os.fspath(file) for file in listed_paths(files)]
    plan = Plan(path, names, options_from(**reading), salted)
    progress = progress or (lambda done, total: None)
    if client is None:
        built = build_file(plan, progress)
    else:
        from zkdict.smt.store.build.cluster import build_folder

        built = build_folder(plan, client, progress)
    for text in built.report.warnings:
        warnings.warn(text, stacklevel=3)
