//go:build uncounted

// The last release with 40-byte digests: go build -tags uncounted -modfile uncounted.mod
package main

import "github.com/pokt-network/smt"

type option = smt.Option

func verifySum(proof *smt.SparseMerkleProof, root []byte, c claim, spec *smt.TrieSpec) (bool, error) {
	return smt.VerifySumProof(proof, root, c.Key, c.Value, c.Weight, spec)
}
