"""A container in pod2's JSON, as data."""

from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import parse_json
from zkdict.smt.containers.base import Container
from zkdict.smt.formats.upstream.pod2_values import from_pod2
from zkdict.smt.readers.fields.batch import Batch, Contents, Remarks
from zkdict.smt.readers.input_file import Source
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.signing.signed import Signed


def read_pod2(source: Source, options: ReadOptions, remarks: Remarks) -> Contents:
    if options.named_columns:
        raise InvalidInput("pod2's JSON has no columns")
    container: Any = from_pod2(parse_json(source.read_text()), scheme=options.scheme)
    if isinstance(container, Signed):
        container = container.container
    if not isinstance(container, Container):
        raise InvalidInput("it holds a single value, not a container")
    kind = options.kind or container.kind
    if kind != container.kind and len(container):
        raise InvalidInput(f"it holds a pod2 {container.kind}, but {kind} is asked for")
    remarks.note(f"pod2's JSON in {source.encoding_name}")
    remarks.place = "entry {}".format
    if not len(container):
        return Contents(kind, ())
    entries: Any = container
    keys, values = (list(entries), ()) if kind == "set" else zip(*entries.items(), strict=True)
    return Contents(kind, [Batch(keys, values, range(1, len(keys) + 1))])
