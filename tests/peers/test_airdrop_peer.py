"""The airdrop example, from its CSV to its contract in an EVM."""

import json
from functools import cache
from pathlib import Path

import pytest

from support.evm import Chain, compiled, encoded, selector
from support.examples import EXAMPLES, defined_in, example
from zkdict.circuits import snark
from zkdict.field.bn254 import P
from zkdict.smt import Address, Uint256

pytestmark = [pytest.mark.peers, pytest.mark.prover]

WALLET, SECRET, WEI = (
    Address("0x703086a25aC3b3aA23652F38F8A0f03304F73435"),
    "specimen-secret-3",
    250 * 10**18,
)
RECIPIENT, THIEF = "0x" + "11" * 20, "0x" + "77" * 20
FUNDS = 10 * WEI
CLAIM = selector("claim(uint256[8],uint256,address,uint256)")
INVALID, SPENT = selector("InvalidProof()"), selector("AlreadyClaimed()")
GREEDY = """
// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.13;

/// Makes a claim, and once more while it is being paid.
contract Greedy {
    bytes call;
    uint256 public refusal;

    fallback() external {
        call = msg.data;
    }

    receive() external payable {
        if (address(this).balance > msg.value) return;
        (bool paid, bytes memory answer) = msg.sender.call(call);
        if (!paid) refusal = uint32(bytes4(answer));
    }
}
contract Closed {}
"""


@cache
def the_list():
    return defined_in("airdrop")["airdrop_list"](EXAMPLES / "airdrop.csv")


@pytest.fixture(scope="module")
def prover():
    return snark.Prover(example("airdrop"))


@pytest.fixture(scope="module")
def code(prover, tmp_path_factory):
    [verifier] = snark.export(prover.key, tmp_path_factory.mktemp("contracts"), to="solidity")
    sources = {path.name: path.read_text() for path in (Path(verifier), EXAMPLES / "airdrop.sol")}
    return compiled(sources | {"Greedy.sol": GREEDY})


class Airdrop:
    def __init__(self, code, chain=None):
        self.chain = chain = chain or Chain()
        verifier = chain.deploy(code["Verifier"])
        self.address = chain.deploy(code["Airdrop"], verifier, int(the_list().root), value=FUNDS)

    def pay(self, claim):
        self.chain.call(self.address, calldata(**claim))

    def refusal(self, claim, **changed):
        before = self.paid()
        error = self.chain.refusal(self.address, calldata(**claim | changed))
        assert self.paid() == before
        return error

    def paid(self):
        return FUNDS - self.chain.evm.get_balance(self.address)


def calldata(proof, nullifier, recipient, amount):
    return CLAIM + encoded(*proof, nullifier, recipient, amount)


@pytest.fixture
def drop(code):
    return Airdrop(code)


@pytest.fixture(scope="module")
def claim_of(prover, tmp_path_factory):
    def claim_of(drop, recipient=RECIPIENT, /, **changed):
        inputs = {"drop": the_list(), "wallet": WALLET, "secret": SECRET, "amount": WEI} | changed
        places = {"recipient": Address(recipient), "chain": 1, "airdrop": Address(drop.address)}
        proof = prover.prove(example("airdrop").witness(**inputs, **places))
        folder = tmp_path_factory.mktemp("call")
        snark.export(prover.key, folder, to="solidity", proof=proof)
        call = json.loads((folder / "calldata.json").read_text())
        named = {name: int(call["inputs"][name]) for name in ("nullifier", "recipient", "amount")}
        return {"proof": list(map(int, call["proof"])), **named}

    return claim_of


@pytest.fixture(scope="module")
def claim(code, claim_of):
    """Every new chain gives its first airdrop the same address."""
    return claim_of(Airdrop(code))


def test_a_row_is_paid_once(drop, claim, claim_of):
    drop.pay(claim)
    assert drop.chain.evm.get_balance(RECIPIENT) == drop.paid() == WEI

    assert drop.refusal(claim) == SPENT
    again = claim_of(drop, THIEF)
    assert again["proof"] != claim["proof"] and drop.refusal(again) == SPENT
    outside = selector("InputOutsideField(uint256)")
    assert drop.refusal(claim, nullifier=claim["nullifier"] + P) == outside
    assert drop.refusal(claim, nullifier=claim["nullifier"] + 1) == INVALID

    drop.pay(
        claim_of(
            drop,
            wallet=Address("0x156757a3b0F0350BA528fD239BB68D11D22422D9"),
            secret="specimen-secret-4",
        )
    )
    assert drop.paid() == 2 * WEI


def test_a_claim_cannot_be_redirected_or_raised(drop, claim):
    assert drop.refusal(claim, recipient=THIEF) == INVALID
    assert drop.refusal(claim, amount=WEI + 1) == INVALID
    drop.pay(claim)
    assert drop.paid() == WEI


def test_a_claim_is_for_one_chain_and_one_contract(code, drop, claim):
    elsewhere, beside = Airdrop(code, Chain(chain_id=10)), Airdrop(code, drop.chain)
    assert elsewhere.address == drop.address != beside.address
    assert elsewhere.refusal(claim) == beside.refusal(claim) == INVALID


def test_a_thief_with_the_list_can_only_prove_another_root(drop, claim_of):
    copied = the_list().copy()
    copied[WALLET, "commitment"] = Uint256(defined_in("airdrop")["commitment"]("the thief's"))
    assert drop.refusal(claim_of(drop, THIEF, drop=copied, secret="the thief's")) == INVALID


def test_calling_back_gains_nothing(code, drop, claim_of):
    greedy = drop.chain.deploy(code["Greedy"])
    claim = claim_of(drop, greedy)
    drop.chain.call(greedy, calldata(**claim))
    drop.pay(claim)
    assert drop.chain.evm.get_balance(greedy) == drop.paid() == WEI
    assert drop.chain.read(greedy, "refusal()") == int.from_bytes(SPENT, "big")


def test_a_payment_that_fails_spends_nothing(code, drop, claim, claim_of):
    closed = drop.chain.deploy(code["Closed"])
    assert drop.refusal(claim_of(drop, closed)) == selector("PaymentFailed()")
    drop.pay(claim)
    assert drop.paid() == WEI
