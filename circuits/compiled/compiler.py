"""Compiling a record: lower it, number and name its wires, and finish its program."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from zkdict.circuits.compiled.data import Compiled, Target
from zkdict.circuits.compiled.names import WireNames
from zkdict.circuits.compiled.watched import computable
from zkdict.circuits.core import operations as ops
from zkdict.circuits.core.operations import Record
from zkdict.circuits.core.sites import Site
from zkdict.circuits.forms.lowering import Lowering
from zkdict.circuits.forms.plonk.lowering import lower as lower_plonk
from zkdict.circuits.forms.plonky2.lowering import lower as lower_plonky2
from zkdict.circuits.forms.quintic_products import with_quintic_products_spelled
from zkdict.circuits.forms.r1cs.lowering import lower as lower_r1cs
from zkdict.circuits.forms.registry import form_named
from zkdict.circuits.program.writer import Frame

_LOWERINGS = {"r1cs": lower_r1cs, "plonk": lower_plonk, "plonky2": lower_plonky2}
_TARGET_KINDS = {ops.Hint: "hint", ops.Split: "split", ops.IsZero: "zero-test"}


def compile_record(record: Record, form: str) -> Compiled:
    form_named(form, record.field)
    job = Lowering(_with_public_inputs_bound(with_quintic_products_spelled(record, form)))
    constraints, row_sites = _LOWERINGS[form](job)
    return Compiled(
        record.name,
        constraints,
        tuple(port for port, _ in record.ports),
        names=_wire_names(job),
        sites=tuple(job.sites.sites),
        row_sites=row_sites,
        program=job.program.finish(job.wire_slots),
        find_targets=partial(_targets, job.record, job.program.frames),
        source=record.source,
        find_watches=partial(computable, job.record),
    )


def _with_public_inputs_bound(record: Record) -> Record:
    """Square each public input that no constraint reads, or a proof would hold for any value."""
    _, needed = record.live(constraints_only=True)
    operations, sites, square = list(record.operations), list(record.sites), record.variables
    for port, variables in record.ports:
        unused = [variable for variable in variables if not needed[variable]]
        if port.role == "public" and unused:
            for variable in unused:
                reads, name = (variable, variable), f"{port.name}/unused-public#{square}"
                operations.append(ops.Hint(len(sites), reads, (square,), "product", name))
                operations.append(ops.AssertProduct(len(sites), (*reads, square), ()))
                square += 1
            sites.append(Site(port.name, label="unused-public"))
    return replace(record, variables=square, operations=tuple(operations), sites=tuple(sites))


def _wire_names(job: Lowering) -> WireNames:
    record, groups = job.record, {"": 0}
    variable_groups = [0] * record.variables
    for operation in record.operations:
        name = getattr(operation, "name", "") or record.sites[operation.site].path
        for variable in operation.writes:
            variable_groups[variable] = groups.setdefault(name, len(groups))
    for port, variables in record.ports:
        # The marker keeps a port's group apart from a hint of the same name.
        group = groups.setdefault(f"/{port.name}", len(groups))
        for variable in variables:
            variable_groups[variable] = group
    owners = job.program.owners
    firsts = [*range(record.variables), *(first for first, _ in owners)]
    owned = [groups.setdefault(owner, len(groups)) for _, owner in owners]
    found = np.array(variable_groups + owned)[np.searchsorted(firsts, job.wire_slots, "right") - 1]
    is_used = np.bincount(found, minlength=len(groups)) > 0
    names = [name.removeprefix("/") for name, used in zip(groups, is_used, strict=True) if used]
    return WireNames(names, (np.cumsum(is_used) - 1).astype(np.uint32)[found])


def _targets(record: Record, frames: dict[int, Frame]) -> Iterator[tuple[str, Target]]:
    for operation in record.operations:
        if isinstance(operation, ops.Hint | ops.Split | ops.IsZero):
            yield operation.name, Target(_TARGET_KINDS[type(operation)], operation.writes)
        elif isinstance(operation, ops.Advice) and operation.name:
            yield operation.name, Target("hint", operation.writes)
        elif isinstance(operation, ops.Permute) and operation.writes[0] in frames:
            frame = frames[operation.writes[0]]
            yield operation.name, Target("sbox-outputs", frame.sbox_outputs)
            yield f"{operation.name}.inputs", Target("sbox-inputs", frame.sbox_inputs)
    for port, variables in record.ports:
        if variables:
            yield port.name, Target(port.role, variables)
