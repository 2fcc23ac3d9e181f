"""The emitted constraints of each form, as a network."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from zkdict.circuits.audit.network import ONE, Function, Linear, Network, combination
from zkdict.circuits.forms.constraints import Constraints
from zkdict.circuits.forms.plonk.gates import Plonk
from zkdict.circuits.forms.plonky2.poseidon_gate import trace
from zkdict.circuits.forms.plonky2.rows import GATES, Plonky2
from zkdict.circuits.forms.r1cs.rows import R1cs
from zkdict.circuits.program.elements import to_ints


def network_of(constraints: Constraints) -> Network:
    network = Network(constraints.field.prime, constraints.wires)
    if isinstance(constraints, R1cs):
        _add_r1cs(network, constraints)
    elif isinstance(constraints, Plonk):
        gates = zip(constraints.cells.tolist(), constraints.selectors.tolist(), strict=True)
        for cells, selectors in gates:
            network.add_gate(cells, selectors)
    else:
        assert isinstance(constraints, Plonky2)
        _add_wide_rows(network, constraints)
    return network


def cells_of(constraints: Constraints) -> tuple[NDArray[np.intp], NDArray[np.uint32]]:
    """The row and the wire of each cell that holds no constant, in order of rows."""
    is_constant = np.arange(constraints.wires) == ONE
    if isinstance(constraints, R1cs):
        lengths, wires = np.diff(constraints.starts[::3]), constraints.columns
    elif isinstance(constraints, Plonk):
        lengths, wires = np.full(constraints.rows, 3), constraints.cells.reshape(-1)
    else:
        assert isinstance(constraints, Plonky2)
        tables = [getattr(constraints, kind).repeat(gate.rules, 0) for kind, gate in GATES.items()]
        tables.append(constraints.copies)
        lengths = np.concatenate([np.full(len(table), table.shape[1]) for table in tables])
        wires = np.concatenate([table.reshape(-1) for table in tables])
        is_constant[list(constraints.constants)] = True
    varies = ~is_constant[wires]
    return np.repeat(np.arange(len(lengths)), lengths)[varies], wires[varies]


def _add_r1cs(network: Network, r1cs: R1cs) -> None:
    terms = list(zip(r1cs.columns.tolist(), to_ints(r1cs.coefficients), strict=True))
    spans = pairwise(r1cs.starts.tolist())
    sides = (combination(terms[start:end], network.prime) for start, end in spans)
    for row in zip(sides, sides, sides, strict=True):
        add_r1cs_row(network, *row)


def add_r1cs_row(network: Network, left: Linear, right: Linear, out: Linear) -> None:
    """Add left * right = out, which may say that a bit with no wire of its own is one."""
    if not out and len(left) - (ONE in left) > 1 and (total := _bit_in(left, right, network)):
        network.restore_bit(total)
    else:
        network.add_rank_one(left, right, out)


def _bit_in(left: Linear, right: Linear, network: Network) -> Linear | None:
    """The greater of two factors that differ by 1."""
    prime = network.prime
    gap = combination([*left.items(), *((wire, -k) for wire, k in right.items())], prime)
    return left if gap == {ONE: 1} else right if gap == {ONE: prime - 1} else None


def _add_wide_rows(network: Network, rows: Plonky2) -> None:
    constants = rows.constants

    def form(*terms: tuple[int, int]) -> Linear:
        """Coefficients are wires of constant value here, so put those values in."""
        return combination(
            ((ONE, k * constants[w]) if w in constants else (w, k) for w, k in terms), network.prime
        )

    for wire, value in constants.items():
        network.add_linear([(wire, 1), (ONE, -value)])
    for total, *bits in rows.base_sum.tolist():
        for bit in bits:
            if constants.get(bit) != 0:
                network.add_bit(bit)
        network.add_linear(form((total, -1), *((b, 1 << i) for i, b in enumerate(bits))).items())
    for x, y, z, out in rows.arithmetic.tolist():
        network.add_rank_one(form((x, 1)), form((y, 1)), form((out, 1), (z, -1)))
    for index, out, first, second in rows.random_access.tolist():
        network.add_bit(index)
        gap, moved = form((second, 1), (first, -1)), form((out, 1), (first, -1))
        network.add_rank_one(form((index, 1)), gap, moved)
    for cells in rows.poseidon.tolist():
        network.add_bit(cells[24])
        network.add(Function([*cells[:12], cells[24]], cells[12:24] + cells[25:], trace))
    for first, second in rows.copies.tolist():
        network.add_linear([(first, 1), (second, -1)])
