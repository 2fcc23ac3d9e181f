"""The witness generator: runs a circuit's program on named inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from zkdict.circuits.advice.resolvers import RESOLVERS
from zkdict.circuits.advice.run import Inputs, Run
from zkdict.circuits.compiled import codecs
from zkdict.circuits.compiled.codecs import MISFITS
from zkdict.circuits.compiled.data import Compiled
from zkdict.circuits.compiled.watched import values_of
from zkdict.circuits.core.failures import Failure, FalseStatement, NoAdvice, Values
from zkdict.circuits.core.ports import Port
from zkdict.circuits.core.sites import Site
from zkdict.circuits.program import interpreter
from zkdict.circuits.program.elements import element_shape, to_array, to_ints
from zkdict.circuits.program.steps import ADVICE, AdviceCall, Program
from zkdict.circuits.program.witness import Witness, adopted
from zkdict.field.arrays import Elements
from zkdict.field.base.errors import InvalidInput, ZkdictError
from zkdict.field.base.switch import use_kernels
from zkdict.field.base.text import quoted
from zkdict.field.base.threads import run_split
from zkdict.field.fields import BN254
from zkdict.field.prime import checked_elements

_STEPS_PER_PERMUTATION = 200  # plain steps that take as long as one plain Poseidon
_SLOTS_IN_FLIGHT = 1 << 20
_STEPS_PER_TASK = 100_000
_NOT_FORGING = np.zeros(0, np.bool_)
_kernels: WeakKeyDictionary[Program, Callable[..., int]] = WeakKeyDictionary()


def _kernel(program: Program) -> Callable[..., int]:
    """The compiled interpreter for a program's field, with the program in hand."""
    if program not in _kernels:
        factors = program.factors
        if program.field == BN254:
            from zkdict.circuits.program.bn254_kernel import run, scale_weights

            scale_weights(factors := factors.copy())
        else:
            from zkdict.circuits.program.interpreter_kernel import run
        _kernels[program] = partial(run, program.steps, factors, program.routines)
    return _kernels[program]


class Machine:
    """One run of a program. A forgery gives `pinned` slots, whose values nothing changes.

    `zeros` is memory to work in, with an element for each slot.
    """

    def __init__(
        self,
        circuit: Compiled,
        inputs: Inputs,
        pinned: Mapping[int, int] | None = None,
        *,
        zeros: Elements | None = None,
    ) -> None:
        self._circuit = circuit
        self._program = program = circuit.witness_program()
        self._run = Run(inputs, pinned is not None)
        self._given = list(inputs.values())
        self._pinned = pinned
        self._position = program.start
        is_compiled = use_kernels(program.work / _STEPS_PER_PERMUTATION)
        self._kernel = _kernel(program) if is_compiled else None
        self._values: Any = zeros if is_compiled else [0] * program.slots
        if self._values is None:
            self._values = np.zeros((program.slots, *element_shape(program.field)), np.uint64)
        self._values[:1] = self._held([1])
        self._flags = _NOT_FORGING if pinned is None else np.zeros(program.slots, np.bool_)
        if pinned:
            self._flags[list(pinned)] = True
            for slot, value in zip(pinned, self._held(list(pinned.values())), strict=True):
                self._values[slot] = value
        self._stated: list[tuple[str, range, list[int]]] = []
        self._fill_inputs()

    def finish(self) -> Witness:
        self.advance()
        while self.resume():
            self.advance()
        return self.witness()

    def advance(self) -> None:
        """Run to the next stop. This touches no object of the caller's, so threads may share."""
        values, start = self._values, self._position
        if self._kernel:
            self._position = self._kernel(values, start, self._flags)
        else:
            self._position = interpreter.run(self._program, values, start, self._pinned)

    def resume(self) -> bool:
        """Deal with the stop that `advance` reached, and say whether there is more to run."""
        if self._position == len(self._program.steps):
            return False
        code, site_number, number, _ = self._program.steps[self._position].tolist()
        site = self._circuit.sites[site_number]
        if code != ADVICE:
            raise self._false(site)
        call = self._program.advice[number]
        slots = range(call.first, call.first + call.count)
        if not self._all_pinned(slots):
            found, prime = self._resolve(call, site), self._program.field.prime
            self._store(slots, checked_elements(found, "advice", call.count, prime))
        self._position += 1
        return True

    def read(self, slots: Iterable[int]) -> list[int]:
        if self._kernel:
            return to_ints(self._values.take(list(slots), 0))
        return [self._values[slot] for slot in slots]

    def witness(self) -> Witness:
        # No fingerprint covers the program, which could put a secret where all will read it.
        for name, run, elements in self._stated:
            if self.read(run) != elements:
                raise InvalidInput(
                    f"the witness program changes the public input {quoted(name)}: "
                    "compile the circuit yourself"
                )
        slots, field = self._program.wire_slots, self._program.field
        if self._kernel:
            return adopted(self._values.take(slots, 0), field)
        return adopted(to_array(self.read(slots.tolist()), field), field)

    def values(self, site: Site, known: Iterable[object]) -> Values:
        """What the expressions in a site's line have come to."""
        watches, field = self._circuit.watches[site.watches], self._program.field
        return values_of(watches, lambda slot: self.read([slot])[0], known, field)

    def skip_advice(self) -> None:
        """Run to the end, for a machine whose wires are all pinned."""
        self.advance()
        while self._position < len(self._program.steps):
            self._position += 1
            self.advance()

    def _false(self, site: Site, message: str = "") -> FalseStatement:
        failure = Failure("statement", site, message=message)
        return FalseStatement([failure], values=lambda: self.values(site, self._given))

    def _fill_inputs(self) -> None:
        given, ports = self._run.inputs, self._circuit.inputs
        for name in given:
            if name not in ports:
                known = ", ".join(map(quoted, ports)) or "none"
                raise InvalidInput(f"the circuit has no input {quoted(name)}; it has {known}")
        missing = [
            quoted(name)
            for name, (port, slots) in ports.items()
            if name not in given and self._is_required(port, slots)
        ]
        if missing:
            raise InvalidInput(f"missing input: {', '.join(missing)}")
        for name, (port, slots) in ports.items():
            if name in given and port.role != "argument":
                self._store(slots, elements := codecs.encode(port, given[name]))
                if port.is_public and not self._run.forging:
                    self._stated.append((name, slots, list(elements)))

    def _is_required(self, port: Port, slots: range) -> bool:
        if port.role == "argument":
            return not (port.optional or self._run.forging)
        return not self._all_pinned(slots)

    def _all_pinned(self, slots: Sequence[int]) -> bool:
        pinned = self._pinned
        return pinned is not None and len(slots) > 0 and all(slot in pinned for slot in slots)

    def _store(self, slots: range, elements: list[int]) -> None:
        if self._pinned:
            elements = [self._pinned.get(*pair) for pair in zip(slots, elements, strict=True)]
        self._values[slots.start : slots.stop] = self._held(elements)

    def _held(self, elements: list[int]) -> Elements | list[int]:
        return to_array(elements, self._program.field) if self._kernel else elements

    def _resolve(self, call: AdviceCall, site: Site) -> Sequence[int]:
        if (resolver := RESOLVERS.get(call.resolver)) is None:
            name = quoted(call.resolver)
            raise InvalidInput(f"unknown resolver {name}; a newer zkdict may know it")
        try:
            return resolver(self._run, call.parameters, self.read(call.reads))
        except NoAdvice as refusal:
            raise self._false(site, str(refusal)) from None
        except ZkdictError:
            raise
        except MISFITS as error:
            fault = f"the resolver {quoted(call.resolver)} cannot use its parameters or inputs"
            raise InvalidInput(fault) from error


def replayed(circuit: Compiled, witness: Witness) -> Machine:
    """A finished run that agrees with a witness on every wire, be it true or forged."""
    slots = circuit.witness_program().wire_slots.tolist()
    machine = Machine(circuit, {}, dict(zip(slots, circuit.values(witness), strict=True)))
    machine.skip_advice()
    return machine


def generate_many(circuit: Compiled, batch: Iterable[Inputs]) -> list[Witness]:
    """Run groups of machines in step: arithmetic on every core, resolvers on this thread."""
    program, requests = circuit.witness_program(), list(batch)
    if not all(isinstance(inputs, Mapping) for inputs in requests):
        raise InvalidInput("a batch is a list that holds one dict of inputs for each witness")
    use_kernels(len(requests) * program.work / _STEPS_PER_PERMUTATION)
    size = max(1, min(len(requests), _SLOTS_IN_FLIGHT // program.slots))
    # One block serves every group, since fresh pages cost about as much as the arithmetic.
    memory = np.empty((size, program.slots, *element_shape(program.field)), np.uint64)
    witnesses: list[Witness] = []
    for first in range(0, len(requests), size):
        machines = []
        for index, inputs in enumerate(requests[first : first + size], first):
            with _noting(index):
                memory[index - first] = 0
                machines.append(Machine(circuit, inputs, zeros=memory[index - first]))
        _run_in_step(machines, first, max(1, _STEPS_PER_TASK // max(1, program.work)))
        witnesses += [machine.witness() for machine in machines]
    return witnesses


def _run_in_step(machines: list[Machine], first: int, grain: int) -> None:
    def advance(start: int, stop: int) -> None:
        for machine in machines[start:stop]:
            machine.advance()

    running = True
    while running:
        run_split(advance, len(machines), grain=grain)
        for index, machine in enumerate(machines, first):
            with _noting(index):
                running = machine.resume()


@contextmanager
def _noting(index: int) -> Iterator[None]:
    try:
        yield
    except ZkdictError as error:
        error.add_note(f"in item {index} of the batch")
        raise
