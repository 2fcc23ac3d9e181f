//go:build !uncounted

package main

import "github.com/pokt-network/smt"

type option = smt.TrieSpecOption

func verifySum(proof *smt.SparseMerkleProof, root []byte, c claim, spec *smt.TrieSpec) (bool, error) {
	var count uint64
	if c.Value != nil {
		count = 1
	}
	return smt.VerifySumProof(proof, root, c.Key, c.Value, c.Weight, count, spec)
}
