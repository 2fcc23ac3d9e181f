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
    var matrix[12][12] = mds();
    var state[12];
    for (var i = 0; i < 4; i++) {
        state[i] = left[i];
        state[4 + i] = right[i];
    }
    var box = 0;
    for (var round = 0; round < 30; round++) {
        var raised[12];
        for (var i = 0; i < 12; i++) {
            var x = state[i] + constants[round][i];
            if (round == 0 && i >= 8) {
                raised[i] = (flag + constants[round][i]) ** 7;
            } else if (i == 0 || round < 4 || round >= 26) {
                x2[box] <== x * x;
                x3[box] <== x2[box] * x;
                x6[box] <== x3[box] * x3[box];
                x7[box] <== x6[box] * x;
                raised[i] = x7[box];
                box++;
            } else {
                raised[i] = x;
            }
        }
        for (var row = 0; row < (round == 29 ? 4 : 12); row++) {
            var sum = 0;
            for (var i = 0; i < 12; i++) {
                sum += matrix[row][i] * raised[i];
            }
            state[row] = sum;
        }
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
