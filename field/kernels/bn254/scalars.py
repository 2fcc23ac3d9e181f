"""Single BN254 elements for kernels. Each is a tuple of four words, lowest first, and below P."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from zkdict.field.definitions.bn254_constants import P
from zkdict.field.kernels.compiler import helper
from zkdict.field.kernels.machine_ints import Memory, Operand, Value
from zkdict.field.kernels.tracing import traced

Element: TypeAlias = Any

_WORDS, _BITS = 4, 256
_ROOMY = _BITS + 64


def _constant(number: int) -> Element:
    return tuple(np.uint64(number >> 64 * i & 2**64 - 1) for i in range(_WORDS))


ZERO, ONE, SCALED_ONE = _constant(0), _constant(1), _constant(2**_BITS % P)
_RADIX_SQUARED = _constant(pow(2, 2 * _BITS, P))
_INVERTING_POWER = _constant(P - 2)


def _number(words: Sequence[Value], bits: int = _BITS) -> Value:
    number = words[0].resized(bits)
    for i in range(1, _WORDS):
        number |= words[i].resized(bits) << 64 * i
    return number


def _words(number: Value) -> Element:
    return tuple((number >> 64 * i).resized(64) for i in range(_WORDS))


def _reduced(number: Value) -> Element:
    """For a number below 2P."""
    less = number - P
    # P has two bits to spare, so the top bit shows a borrow.
    return _words(less + (less.shift_right_signed(_BITS - 1) & P))


@traced
def load(elements: Memory, index: Operand) -> Element:
    return tuple(elements.read(index * _WORDS + i) for i in range(_WORDS))


@traced
def store(elements: Memory, index: Operand, element: Element) -> None:
    for i, word in enumerate(element):
        elements.write(index * _WORDS + i, word)


@traced
def small(word: Value) -> Element:
    return _words(word.resized(_BITS))


@traced
def equal(a: Element, b: Element) -> Value:
    return _number(a).equals(_number(b))


@traced
def less(a: Element, b: Element) -> Value:
    return _number(a) < _number(b)


@traced
def shifted(a: Element, places: Value) -> Element:
    """`a` without its lowest bits, of which there are under 256."""
    return _words(_number(a) >> places)


@traced
def both(a: Element, b: Element) -> Element:
    return _words(_number(a) & _number(b))


@traced
def either_alone(a: Element, b: Element) -> Element:
    return _reduced(_number(a) ^ _number(b))


@traced
def divided(a: Element, b: Element) -> tuple[Element, Element]:
    """The integer quotient and remainder. `b` is not zero."""
    dividend, divisor = _number(a), _number(b)
    quotient = Value(a[0].builder, a[0].builder.udiv(dividend.register, divisor.register))
    return _words(quotient), _words(dividend - quotient * divisor)


@traced
def add(a: Element, b: Element) -> Element:
    return _reduced(_number(a) + _number(b))


@traced
def montgomery(a: Element, b: Element) -> Element:
    """a * b / 2^256. It is the plain product if one factor is `scaled`."""
    whole = _number(a, _ROOMY)
    total = whole.shaped_like(0)
    for word in b:
        total += whole * word
        multiple = total.resized(64) * pow(-P, -1, 2**64)
        total = (total + multiple.resized(_ROOMY) * P) >> 64
    return _reduced(total.resized(_BITS))


@helper
def scaled(a: Element) -> Element:
    """a * 2^256."""
    return montgomery(a, _RADIX_SQUARED)


@helper
def inverse(a: Element) -> Element:
    """1 / a, and 0 for 0."""
    power, result = scaled(a), ONE
    for word in _INVERTING_POWER:
        for place in range(64):
            if word >> np.uint64(place) & np.uint64(1):
                result = montgomery(result, power)
            power = montgomery(power, power)
    return result
