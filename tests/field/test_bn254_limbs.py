"""The kernel's instructions for every kind of limbs, whichever this processor would use."""

import ctypes
import platform
import random
import re
from functools import cache

import numpy as np
import pytest
from llvmlite import binding, ir

from zkdict.field.definitions.bn254_constants import P
from zkdict.field.definitions.bn254_steps import poseidon
from zkdict.field.hashes.bn254_unchecked import pack, unpack
from zkdict.field.kernels.bn254 import tables
from zkdict.field.kernels.bn254.limbs import FUSED, PORTABLE, SCALAR, WORDS
from zkdict.field.kernels.bn254.permutation import HASH, STATE, emit_hash
from zkdict.field.kernels.machine_ints import Memory

STRIDE = 16
KINDS = {
    "scalar": SCALAR,
    "portable": PORTABLE._replace(lanes=4),
    "portable-512": PORTABLE._replace(lanes=8),
    "fused": FUSED,
}
each_kind = pytest.mark.parametrize(
    "limbs",
    [
        pytest.param(limbs, id=name, marks=[pytest.mark.slow] * (name == "portable-512"))
        for name, limbs in KINDS.items()
    ],
)

# VPMADD52LUQ and VPMADD52HUQ: only the low 52 bits of each factor count.
EMULATION = """
define <8 x i64> @"emulated.{half}"(<8 x i64> %total, <8 x i64> %a, <8 x i64> %b) {{
  %a52 = trunc <8 x i64> %a to <8 x i52>
  %b52 = trunc <8 x i64> %b to <8 x i52>
  %a128 = zext <8 x i52> %a52 to <8 x i128>
  %b128 = zext <8 x i52> %b52 to <8 x i128>
  %product = mul <8 x i128> %a128, %b128
  %shifted = lshr <8 x i128> %product, splat (i128 {shift})
  %half = trunc <8 x i128> %shifted to <8 x i52>
  %wide = zext <8 x i52> %half to <8 x i64>
  %sum = add <8 x i64> %total, %wide
  ret <8 x i64> %sum
}}
"""


@cache
def source(limbs):
    shape = ir.FunctionType(ir.VoidType(), [ir.IntType(64).as_pointer()])
    function = ir.Function(ir.Module(), shape, "hash")
    builder = ir.IRBuilder(function.append_basic_block())
    emit_hash(limbs, Memory(builder, function.args[0], 64), STRIDE)
    builder.ret_void()
    return str(function.module)


@cache
def engine(limbs):
    text = re.sub(r"declare .*vpmadd52.*", "", source(limbs))
    text = re.sub(r"llvm\.x86\.avx512\.vpmadd52(.)\.uq\.512", r"emulated.\1", text)
    text += EMULATION.format(half="l", shift=0) + EMULATION.format(half="h", shift=52)
    machine = binding.Target.from_default_triple().create_target_machine(opt=0, jit=True)
    return binding.create_mcjit_compiler(binding.parse_assembly(text), machine)


def run(limbs, table, states):
    """The hash of each state, with as many at once as there are lanes."""
    address = engine(limbs).get_function_address("hash")
    function, hashes = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address), []
    for start in range(0, len(states), limbs.lanes):
        group = states[start : start + limbs.lanes]
        workspace = np.zeros((STATE + len(group[0]), WORDS, STRIDE), np.uint64)
        workspace[0, 0, :2] = table.ctypes.data
        for lane, state in enumerate(group):
            workspace[STATE:, :, lane] = np.frombuffer(pack(state), np.uint64).reshape(-1, WORDS)
        function(workspace.ctypes.data)
        hashes += unpack(workspace[HASH].T[: len(group)].tobytes())
    return hashes


def one_step(limbs, addend_slot, weights):
    cells = [1, 1, len(weights), addend_slot, tables.HASH_SLOT, 1, *limbs.split(0)]
    cells += [cell for weight in weights for cell in (0, *limbs.split(weight))]
    return np.array(cells, np.uint64)


@each_kind
@pytest.mark.parametrize("width", [2, 3, 4, 17])
def test_hashes_equal_the_plain_ones(limbs, width):
    chance = random.Random(width)
    states = [[edge] * width for edge in (0, P - 1, 2**208 - 1, 2**232, 2**253 - 1)]
    states += [[chance.randrange(P) for _ in range(width)] for _ in range(11)]
    expected = [poseidon(inputs, capacity) for capacity, *inputs in states]
    assert run(limbs, tables.table(limbs, width), states) == expected


@each_kind
def test_the_prime_is_subtracted_exactly_when_reached(limbs):
    values = [0, P - 1, P, P + 1, 2 * P - 1, P + 2**29, P - 2**52, P + 2**208 - 1, 2**254]
    results = run(limbs, one_step(limbs, 0, []), [[value] for value in values])
    assert results == [value % P for value in values]


@each_kind
def test_columns_hold_the_longest_sums_of_full_limbs(limbs):
    full = 2**253 - 1
    for count in range(1, 33):
        table = one_step(limbs, tables.ZERO_SLOT, [full] * count)
        assert run(limbs, table, [[full]]) == [count * full * full * pow(limbs.radix, -1, P) % P]


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="needs LLVM's x86 target")
def test_the_fused_form_compiles_for_a_processor_with_ifma():
    machine = binding.Target.from_default_triple().create_target_machine(cpu="icelake-server")
    assembly = machine.emit_assembly(binding.parse_assembly(source(FUSED)))
    assert re.search(r"vpmadd52luq.*zmm", assembly)
    assert re.search(r"vpmadd52huq.*zmm", assembly)
