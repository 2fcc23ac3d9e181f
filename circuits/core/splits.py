"""The low bits of an element, which steer a key's path."""

from zkdict.circuits.core.builder import Builder, require_at_most, wiring
from zkdict.circuits.core.wires import Bit, Wire, constant_of
from zkdict.field.fields import GOLDILOCKS


def low_bits(c: Builder, value: Wire, count: int, name: str = "bits") -> list[Bit]:
    """The lowest `count` bits of the value, with those of value + p ruled out.

    Comparing all of a wide element's bits with p is costly. So the top bit gets the weight at
    which the high part just reaches that of p - 1, and only the low bits are compared. Some high
    parts then have two spellings, with the same low bits: the top bit is the prover's choice.
    """
    largest = c.field.prime - 1
    top_place = largest.bit_length() - 1
    if c.field == GOLDILOCKS or count > top_place or constant_of(value) is not None:
        return c.to_bits(value, name=name)[:count]
    highest = largest >> count
    weight = highest + 1 - (1 << top_place - count)
    # Every element has these bits, so all branches can share them.
    with wiring(c).unguarded():
        is_high = wiring(c).chosen("less", [(1 << top_place) - 1, value], f"{name}-high")
        top = c.as_bit(is_high, label="range")
        bits = c.to_bits(value - top * (weight << count), top_place, name=name)
        # This is the high part less its bound, times 2^count.
        excess = value - c.from_bits(bits[:count]) - (highest << count)
        require_at_most(c, bits[:count], largest % (1 << count), name, excess)
    return bits[:count]
