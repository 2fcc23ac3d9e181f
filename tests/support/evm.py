"""solc, and an EVM in this process."""

import json
import re
import subprocess

from Cryptodome.Hash import keccak

from support.npm import iden3_folder

SENDER = "0x" + "5e" * 20


def compiled(sources, **settings):
    """The creation code of each contract, by name. A warning is a failure."""
    request = {
        "language": "Solidity",
        "sources": {name: {"content": text} for name, text in sources.items()},
        "settings": {
            "evmVersion": "shanghai",
            "outputSelection": {"*": {"*": ["evm.bytecode.object"]}},
            **settings,
        },
    }
    command = ["node", iden3_folder() / "solc.js"]
    reply = json.loads(subprocess.check_output(command, input=json.dumps(request).encode()))
    assert not reply.get("errors"), "".join(e["formattedMessage"] for e in reply["errors"])
    return {
        name: bytes.fromhex(contract["evm"]["bytecode"]["object"])
        for contracts in reply["contracts"].values()
        for name, contract in contracts.items()
    }


def encoded(*words):
    """Static arguments: numbers, and addresses in hex."""
    return b"".join((int(w, 16) if isinstance(w, str) else w).to_bytes(32, "big") for w in words)


def selector(signature):
    return keccak.new(data=signature.encode(), digest_bits=256).digest()[:4]


class Chain:
    def __init__(self, chain_id=1):
        import pyrevm  # only the checks against peers install it

        self.evm = pyrevm.EVM(env=pyrevm.Env(cfg=pyrevm.CfgEnv(chain_id)), gas_limit=16_000_000)
        self.evm.set_balance(SENDER, 10**30)

    def deploy(self, code, *arguments, value=0):
        return self.evm.deploy(SENDER, code + encoded(*arguments), value=value)

    def call(self, address, calldata):
        return bytes(self.evm.message_call(SENDER, address, calldata))

    def read(self, address, signature, *arguments):
        return int.from_bytes(self.call(address, selector(signature) + encoded(*arguments)), "big")

    def refusal(self, address, calldata):
        """The selector of the error with which a call must revert."""
        try:
            self.call(address, calldata)
        except RuntimeError as error:
            return bytes.fromhex(re.search(r"Revert .*output: 0x(\w{0,8})", str(error))[1])
        raise AssertionError("the call succeeded")
