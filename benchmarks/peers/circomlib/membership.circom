pragma circom 2.2.0;

include "node_modules/circomlib/circuits/smt/smtverifier.circom";

// 32 levels allow 31 node hashes.
component main {public [root, key, value]} = SMTVerifier(32);
