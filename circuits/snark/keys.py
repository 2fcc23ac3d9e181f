"""Reading the verifying key of either prover."""

from zkdict.circuits.snark.base_key import VerifyingKey
from zkdict.circuits.snark.groth16 import keys as groth16
from zkdict.circuits.snark.plonky2 import keys as plonky2
from zkdict.field.base.documents import Heading, decode_json
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, file_error, read_bytes

_MAX_KEY_BYTES = 1 << 26


def load_key(path: StrPath) -> VerifyingKey:
    """Read a key that `VerifyingKey.save` wrote."""
    data = read_bytes(path, _MAX_KEY_BYTES)
    try:
        return decode_key(data)
    except InvalidInput as error:
        raise file_error(path, f"not a usable verifying key: {error}") from None


def decode_key(data: bytes) -> VerifyingKey:
    is_groth16 = decode_json(data, Heading).format == groth16.FORMAT
    return groth16.decode_key(data) if is_groth16 else plonky2.decode_key(data)
