"""The codec of an input that is a signer's key."""

from collections.abc import Sequence

from zkdict.circuits.advice.for_signatures import key_elements, point_of
from zkdict.circuits.core.ports import Port
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described
from zkdict.smt.signing.keys import PublicKey


class PublicKeyCodec:
    """A point's coordinates, given as a PublicKey or its text."""

    def encode(self, value: object, port: Port) -> Sequence[int]:
        key, scheme = self.parse(value, port) if isinstance(value, str) else value, _scheme(port)
        if not isinstance(key, PublicKey):
            raise InvalidInput(
                f"expected a PublicKey, such as key.public_key, not {described(key)}"
            )
        if key.scheme != scheme:
            raise InvalidInput(f"the circuit is for {scheme}, but this key is for {key.scheme}")
        return key_elements(key)

    def decode(self, elements: Sequence[int], port: Port) -> object:
        try:
            return PublicKey(_scheme(port), point_of(elements))
        except InvalidInput:
            return list(elements)

    def parse(self, text: str, port: Port) -> object:
        return PublicKey.from_text(text, _scheme(port))

    def spell(self, value: PublicKey, port: Port) -> str:
        return value.to_text()


def _scheme(port: Port) -> str:
    return str(port.parameters["scheme"])
