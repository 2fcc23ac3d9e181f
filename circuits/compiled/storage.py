"""Saving a circuit as a folder, and loading a folder or a bare file of constraints."""

import json
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from hashlib import sha256
from io import BytesIO
from itertools import groupby
from typing import Any, BinaryIO, Literal

import msgspec
import numpy as np

from zkdict.circuits.compiled.data import Compiled
from zkdict.circuits.compiled.folders import current_files, save_folder
from zkdict.circuits.compiled.names import WireNames, decode_sym
from zkdict.circuits.compiled.watched import fit
from zkdict.circuits.core.limits import MAX_FILE_BYTES
from zkdict.circuits.core.ports import Port, Role
from zkdict.circuits.core.sites import Site
from zkdict.circuits.core.source.notes import SourceLine, Watches, uncommented
from zkdict.circuits.forms.constraints import Constraints
from zkdict.circuits.forms.plonky2.rows import Plonky2
from zkdict.circuits.forms.registry import FORMS, form_named
from zkdict.circuits.program.sections import Sections, little_endian, write_sections
from zkdict.circuits.program.steps import AdviceCall, Program
from zkdict.field.base.documents import Heading, decode_document, decode_json
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, file_error, naming, read_bytes

LAYOUT_FILE, PROGRAM_FILE, SYM_FILE = "circuit.layout.json", "circuit.program", "circuit.sym"
_ALL_FILES = (LAYOUT_FILE, PROGRAM_FILE, SYM_FILE, *(form.file_name for form in FORMS.values()))

_FORMAT, _VERSION = "zkdict-circuit", 2
_PROGRAM_MAGIC, _PROGRAM_VERSION = b"zkwp", 1
_MISMATCH = "the folder's files do not belong together: compile the circuit again"


class _LayoutHead(msgspec.Struct):
    format: str
    form: str


class _FirstLayout(msgspec.Struct, forbid_unknown_fields=True):
    format: str
    version: int
    name: str
    form: str
    fingerprint: str
    program_sha256: str
    slots: int
    ports: tuple[Port, ...]
    advice: tuple[AdviceCall, ...]
    sites: tuple[Site, ...]
    wire_groups: list[str]


class _Layout(_FirstLayout):
    source: tuple[SourceLine, ...]
    watches: Watches
    profile: Literal[1, 2] = 1


def save_circuit(circuit: Compiled, folder: StrPath) -> None:
    program = encode_program(circuit)
    writers: dict[str, Callable[[BinaryIO], object]] = {
        LAYOUT_FILE: lambda file: file.write(_encode_layout(circuit, program)),
        PROGRAM_FILE: lambda file: file.write(program),
        FORMS[circuit.form].file_name: circuit.constraints.write,
    }
    if circuit.form == "r1cs":
        writers[SYM_FILE] = circuit.names.write_sym
    save_folder(folder, writers, _ALL_FILES, _own_files)
    circuit.stem = _stem(folder)


def _own_files(folder: StrPath) -> Collection[str]:
    """The names that the circuit saved in a folder has taken."""
    with suppress(InvalidInput), _reading(os.path.join(folder, LAYOUT_FILE)) as data:
        head = decode_json(data, _LayoutHead)
        if head.format == _FORMAT:
            names = LAYOUT_FILE, PROGRAM_FILE, form_named(head.form).file_name
            return (*names, SYM_FILE) if head.form == "r1cs" else names
    # With its layout damaged, a circuit is still known by its program, but its form is not.
    with suppress(InvalidInput), _reading(os.path.join(folder, PROGRAM_FILE)) as data:
        if data.startswith(_PROGRAM_MAGIC):
            return _ALL_FILES
    return ()


def encode_program(circuit: Compiled) -> bytes:
    """Six sections, all of 32-bit numbers but the second, which holds field elements.

    1: the steps, as (code, out, a, b). 2: three factors for each. 3: the routines' bounds.
    4: each wire's slot. 5: each row's site. 6: each wire's group of names.
    """
    program, file = circuit.witness_program(), BytesIO()
    arrays = program.steps, program.factors, program.routines, program.wire_slots
    notes = circuit.row_sites.astype(np.uint32), circuit.names.wire_groups
    bodies = [little_endian(array) for array in (*arrays, *notes)]
    write_sections(file, _PROGRAM_MAGIC, _PROGRAM_VERSION, bodies)
    return file.getvalue()


def _encode_layout(circuit: Compiled, program_data: bytes) -> bytes:
    program = circuit.witness_program()
    scalars = {
        "format": _FORMAT,
        "version": _VERSION,
        "name": circuit.name,
        "form": circuit.form,
        "fingerprint": circuit.fingerprint,
        "program_sha256": sha256(program_data).hexdigest(),
        "slots": program.slots,
    }
    if isinstance(circuit.constraints, Plonky2):
        scalars["profile"] = circuit.constraints.profile
    lists = {
        "ports": [asdict(port) for port in circuit.ports],
        "advice": [asdict(call) for call in program.advice],
        "source": circuit.source,
        "sites": circuit.sites,
        "watches": circuit.watches,
        "wire_groups": circuit.names.groups,
    }
    fields = [f'"{key}": {json.dumps(value)}' for key, value in scalars.items()]
    for key, items in lists.items():
        fields.append(f'"{key}": [' + ",".join(f"\n  {json.dumps(item)}" for item in items) + "]")
    return ("{" + ",\n".join(fields) + "}\n").encode()


def load_compiled(path: StrPath) -> Compiled:
    circuit = _load(path)
    circuit.stem = _stem(path)
    return circuit


def _stem(path: StrPath) -> str:
    file = os.path.join(path, PROGRAM_FILE) if os.path.isdir(path) else path
    return os.path.splitext(os.path.abspath(file))[0]


def _load(path: StrPath) -> Compiled:
    if not os.path.isdir(path):
        return _load_own_folder(path) or _load_bare(path)
    path = current_files(path)
    if os.path.exists(os.path.join(path, LAYOUT_FILE)):
        return _load_folder(path)
    files = [os.path.join(path, form.file_name) for form in FORMS.values()]
    found = list(filter(os.path.exists, files))
    if len(found) != 1:
        raise file_error(path, f"not a circuit's folder: it has no {LAYOUT_FILE}")
    return _load_bare(found[0])


@contextmanager
def _reading(path: StrPath) -> Iterator[bytes]:
    data = read_bytes(path, MAX_FILE_BYTES)
    with naming(path):
        yield data


def _load_own_folder(path: StrPath) -> Compiled | None:
    """The folder that a file of constraints was saved in, if it still describes that file."""
    folder, name = os.path.split(os.path.abspath(path))
    if any(name == form.file_name for form in FORMS.values()):
        with suppress(InvalidInput):
            circuit = _load_folder(current_files(folder))
            if FORMS[circuit.form].file_name == name:
                return circuit
    return None


def _decode_layout(data: bytes) -> _Layout:
    if decode_json(data, Heading).version != 1:
        return decode_document(data, _Layout, _FORMAT, _VERSION)
    # Version 1 kept only the line, comment and all, in which each constraint was made.
    first = decode_document(data, _FirstLayout, _FORMAT, 1)
    first.sites = tuple(site._replace(text=uncommented(site.text).strip()) for site in first.sites)
    lines = {SourceLine(site.file, site.line, site.text) for site in first.sites if site.text}
    return _Layout(**msgspec.structs.asdict(first), source=tuple(sorted(lines)), watches=((),))


def _load_folder(folder: StrPath) -> Compiled:
    with _reading(os.path.join(folder, LAYOUT_FILE)) as data:
        layout = _decode_layout(data)
        form, fields = form_named(layout.form), {port.field for port in layout.ports}
    with _reading(os.path.join(folder, form.file_name)) as data:
        constraints = form.read(data)
    if isinstance(constraints, Plonky2):
        constraints.profile = layout.profile
    with _reading(os.path.join(folder, PROGRAM_FILE)) as data:
        sections = Sections(
            data, _PROGRAM_MAGIC, _PROGRAM_VERSION, "a witness program", range(1, 7)
        )
        if sha256(data).hexdigest() != layout.program_sha256:
            raise InvalidInput(_MISMATCH)
        program = Program(
            constraints.field,
            layout.slots,
            sections.array(1, np.uint32, 4),
            sections.elements(2, constraints.field, 3),
            sections.array(3, np.uint32),
            layout.advice,
            sections.array(4, np.uint32),
        )
        program.validate(len(layout.sites))
        row_sites, wire_groups = sections.array(5, np.uint32), sections.array(6, np.uint32)
    if not (
        fields <= {constraints.field}
        and _ports_fit(layout.ports, constraints, program)
        and len(row_sites) == constraints.rows
        and len(wire_groups) == constraints.wires
        and all(0 <= site.watches < len(layout.watches) for site in layout.sites)
        and fit(layout.watches, program.slots)
        and (row_sites < len(layout.sites)).all()
        and (wire_groups < len(layout.wire_groups)).all()
    ):
        raise file_error(folder, _MISMATCH)
    circuit = Compiled(
        layout.name,
        constraints,
        layout.ports,
        names=WireNames(layout.wire_groups, wire_groups),
        sites=layout.sites,
        row_sites=row_sites,
        program=program,
        source=layout.source,
        find_watches=lambda: layout.watches,
    )
    if circuit.fingerprint != layout.fingerprint:
        raise file_error(folder, _MISMATCH)
    return circuit


def _ports_fit(ports: tuple[Port, ...], constraints: Constraints, program: Program) -> bool:
    """Whether the ports cover the wires of each role exactly, each with a run of slots."""
    if _repeats_a_name(ports) or len(program.wire_slots) != constraints.wires:
        return False
    # No fingerprint covers a private name, which could take the value meant for a public input.
    given = [port.name for port in ports if port.role not in ("output", "advice")]
    if len(set(given)) < len(given):
        return False
    left = {role: list(wires) for role, wires in _wires_by_role(constraints)}
    used = dict.fromkeys(left, 0)
    for port in ports:
        role = port.role if port.is_public else "private"
        earlier = list(left)[: list(left).index(role)]
        if port.size < 0 or any(used[other] != len(left[other]) for other in earlier):
            return False
        slots = program.wire_slots[left[role][used[role] : used[role] + port.size]]
        used[role] += port.size
        if (np.diff(slots) != 1).any():
            return False
    return all(used[role] == len(wires) for role, wires in left.items())


def _repeats_a_name(ports: tuple[Port, ...]) -> bool:
    names = [port.name for port in ports if port.is_public]
    return len(set(names)) < len(names)


def _wires_by_role(constraints: Constraints) -> list[tuple[Role, Any]]:
    return [
        ("output", constraints.outputs),
        ("public", constraints.public_inputs),
        ("private", constraints.private_inputs),
    ]


def decode_constraints(data: bytes) -> Constraints:
    """The constraints in a file of any form, told by its content."""
    if data.startswith(b"r1cs"):
        return FORMS["r1cs"].read(data)
    try:
        form = decode_json(data, Heading).format.removeprefix("zkdict-")
    except InvalidInput as error:
        raise InvalidInput(f"neither an .r1cs file nor a gate list ({error})") from None
    if form not in FORMS:
        raise InvalidInput("neither an .r1cs file nor a gate list; name the circuit's folder")
    return FORMS[form].read(data)


def _load_bare(path: StrPath) -> Compiled:
    with _reading(path) as data:
        constraints = decode_constraints(data)
    stem = os.path.splitext(path)[0]
    names: dict[int, str] = {}
    if constraints.form == "r1cs" and os.path.isfile(f"{stem}.sym"):
        with _reading(f"{stem}.sym") as data:
            names = decode_sym(data, constraints.wires)
    ports = _bare_ports(constraints, names)
    if _repeats_a_name(ports):
        ports = _bare_ports(constraints, {})
    wire_names = WireNames.from_mapping(names, constraints.wires)
    return Compiled(os.path.basename(stem), constraints, ports, names=wire_names)


def _bare_ports(constraints: Constraints, names: dict[int, str]) -> tuple[Port, ...]:
    """A port for each input, or for each array of them, named as in the .sym file."""

    def group(wire: int) -> str:
        return names[wire].partition("[")[0] if wire in names else f"wire[{wire}]"

    return tuple(
        Port(name, role, size=len(list(members))).over(constraints.field)
        for role, wires in _wires_by_role(constraints)
        for name, members in groupby(wires, group)
    )
