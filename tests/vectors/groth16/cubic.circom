// circom 2.2.3 --O2 made cubic.r1cs and .sym, and the .wtns for x = 3, limit = 40, nonce = 9.
// snarkjs 0.7.6 made cubic.zkey, with one contribution in each phase.
pragma circom 2.2.0;

template Cubic() {
    signal input limit, nonce, x; // no constraint reads the nonce
    signal output spare;
    signal square <== x * x;
    spare <== limit - (2 * square + 1) * (x - 1);
}

component main {public [limit, nonce]} = Cubic();
