// Membership in a pod2 tree. The benchmark writes constants.circom beside this file.
pragma circom 2.2.0;

include "constants.circom";

// One permutation of two words, with `flag` in the capacity. Linear steps stay in variables, so
// that there is nothing for the simplifier to remove.
template Node(flag) {
    signal input left[4], right[4];
    signal output digest[4];
    signal x2[114], x3[114], x6[114], x7[114];

    var constants[30][12] = roundConstants();
    var state[12];
    for (var i = 0; i < 4; i++) {
        state[i] = left[i];
        state[4 + i] = right[i];
    }
    var box = 0;
    for (var round = 0; round < 30; round++) {
        var s[12];
        for (var i = 0; i < 12; i++) {
            var x = state[i] + constants[round][i];
            if (round == 0 && i >= 8) {
                s[i] = (flag + constants[round][i]) ** 7;
            } else if (i == 0 || round < 4 || round >= 26) {
                x2[box] <== x * x;
                x3[box] <== x2[box] * x;
                x6[box] <== x3[box] * x3[box];
                x7[box] <== x6[box] * x;
                s[i] = x7[box];
                box++;
            } else {
                s[i] = x;
            }
        }
        // The matrix is written out, which more than halves the time to make a witness.
        state[0] = 25 * s[0] + 15 * s[1] + 41 * s[2] + 16 * s[3] + 2 * s[4] + 28 * s[5]
            + 13 * s[6] + 13 * s[7] + 39 * s[8] + 18 * s[9] + 34 * s[10] + 20 * s[11];
        state[1] = 20 * s[0] + 17 * s[1] + 15 * s[2] + 41 * s[3] + 16 * s[4] + 2 * s[5]
            + 28 * s[6] + 13 * s[7] + 13 * s[8] + 39 * s[9] + 18 * s[10] + 34 * s[11];
        state[2] = 34 * s[0] + 20 * s[1] + 17 * s[2] + 15 * s[3] + 41 * s[4] + 16 * s[5]
            + 2 * s[6] + 28 * s[7] + 13 * s[8] + 13 * s[9] + 39 * s[10] + 18 * s[11];
        state[3] = 18 * s[0] + 34 * s[1] + 20 * s[2] + 17 * s[3] + 15 * s[4] + 41 * s[5]
            + 16 * s[6] + 2 * s[7] + 28 * s[8] + 13 * s[9] + 13 * s[10] + 39 * s[11];
        state[4] = 39 * s[0] + 18 * s[1] + 34 * s[2] + 20 * s[3] + 17 * s[4] + 15 * s[5]
            + 41 * s[6] + 16 * s[7] + 2 * s[8] + 28 * s[9] + 13 * s[10] + 13 * s[11];
        state[5] = 13 * s[0] + 39 * s[1] + 18 * s[2] + 34 * s[3] + 20 * s[4] + 17 * s[5]
            + 15 * s[6] + 41 * s[7] + 16 * s[8] + 2 * s[9] + 28 * s[10] + 13 * s[11];
        state[6] = 13 * s[0] + 13 * s[1] + 39 * s[2] + 18 * s[3] + 34 * s[4] + 20 * s[5]
            + 17 * s[6] + 15 * s[7] + 41 * s[8] + 16 * s[9] + 2 * s[10] + 28 * s[11];
        state[7] = 28 * s[0] + 13 * s[1] + 13 * s[2] + 39 * s[3] + 18 * s[4] + 34 * s[5]
            + 20 * s[6] + 17 * s[7] + 15 * s[8] + 41 * s[9] + 16 * s[10] + 2 * s[11];
        state[8] = 2 * s[0] + 28 * s[1] + 13 * s[2] + 13 * s[3] + 39 * s[4] + 18 * s[5]
            + 34 * s[6] + 20 * s[7] + 17 * s[8] + 15 * s[9] + 41 * s[10] + 16 * s[11];
        state[9] = 16 * s[0] + 2 * s[1] + 28 * s[2] + 13 * s[3] + 13 * s[4] + 39 * s[5]
            + 18 * s[6] + 34 * s[7] + 20 * s[8] + 17 * s[9] + 15 * s[10] + 41 * s[11];
        state[10] = 41 * s[0] + 16 * s[1] + 2 * s[2] + 28 * s[3] + 13 * s[4] + 13 * s[5]
            + 39 * s[6] + 18 * s[7] + 34 * s[8] + 20 * s[9] + 17 * s[10] + 15 * s[11];
        state[11] = 15 * s[0] + 41 * s[1] + 16 * s[2] + 2 * s[3] + 28 * s[4] + 13 * s[5]
            + 13 * s[6] + 39 * s[7] + 18 * s[8] + 34 * s[9] + 20 * s[10] + 17 * s[11];
    }
    for (var i = 0; i < 4; i++) {
        digest[i] <== state[i];
    }
}

// The bits of the one representative below p: a high half of all ones needs a low half of zero.
template CanonicalBits() {
    signal input x;
    signal output bits[64];

    var halves[2];
    for (var i = 0; i < 64; i++) {
        bits[i] <-- (x >> i) & 1;
        bits[i] * (bits[i] - 1) === 0;
        halves[i \ 32] += bits[i] * 2 ** (i % 32);
    }
    halves[0] + halves[1] * 2 ** 32 === x;
    var gap = 2 ** 32 - 1 - halves[1];
    signal ratio <-- gap == 0 ? 0 : halves[0] / gap;
    ratio * gap === halves[0];
}

// `active` is 1 on the levels of the path, root first. Siblings below it are zero.
template Membership(depth) {
    assert(depth <= 64);
    signal input root[4], key[4], value[4], siblings[depth][4], active[depth];
    signal swap[depth][4], running[depth + 1][4];

    signal path[64] <== CanonicalBits()(key[0]);
    running[depth] <== Node(1)(key, value);
    component branches[depth];
    for (var level = depth - 1; level >= 0; level--) {
        active[level] * (active[level] - (level == 0 ? 1 : active[level - 1])) === 0;
        branches[level] = Node(2);
        for (var i = 0; i < 4; i++) {
            (1 - active[level]) * siblings[level][i] === 0;
            swap[level][i] <== path[level] * (siblings[level][i] - running[level + 1][i]);
            branches[level].left[i] <== running[level + 1][i] + swap[level][i];
            branches[level].right[i] <== siblings[level][i] - swap[level][i];
        }
        for (var i = 0; i < 4; i++) {
            var below = running[level + 1][i];
            running[level][i] <== below + active[level] * (branches[level].digest[i] - below);
        }
    }
    running[0] === root;
}

component main {public [root, key, value]} = Membership(32);
