// SPDX-License-Identifier: UNLICENSED
pragma solidity ^0.8.13;

// From `zkdict snark export`, for the circuit in airdrop.py.
import {Verifier} from "./Verifier.sol";

/// Pays each row of one list once. What nobody claims stays here for ever.
contract Airdrop {
    Verifier public immutable verifier;
    uint256 public immutable root;
    mapping(uint256 => bool) public spent;

    event Claimed(uint256 indexed nullifier, address indexed recipient, uint256 amount);

    error AlreadyClaimed();
    error PaymentFailed();

    constructor(Verifier verifier_, uint256 root_) payable {
        verifier = verifier_;
        root = root_;
    }

    receive() external payable {}

    /// Anyone may send a claim: the proof fixes who is paid, and how much.
    function claim(uint256[8] calldata proof, uint256 nullifier, address recipient, uint256 amount)
        external
    {
        if (spent[nullifier]) revert AlreadyClaimed();
        Verifier.PublicInputs memory inputs = Verifier.PublicInputs({
            nullifier: nullifier,
            drop: root,
            amount: amount,
            recipient: uint160(recipient),
            chain: block.chainid,
            airdrop: uint160(address(this))
        });
        require(verifier.verifyProof(proof, inputs));

        // Recorded first, since the recipient may call back while it is being paid.
        spent[nullifier] = true;
        emit Claimed(nullifier, recipient, amount);
        (bool paid,) = recipient.call{value: amount}("");
        if (!paid) revert PaymentFailed();
    }
}
