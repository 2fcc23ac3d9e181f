// Builds a trie with the published POKT module, checks zkdict's proofs against it, and answers
// with proofs of its own. One JSON request on standard input, one reply on standard output.
package main

import (
	"crypto/sha256"
	"encoding/json"
	"log"
	"os"

	"github.com/pokt-network/smt"
	"github.com/pokt-network/smt/kvstore/simplemap"
)

type claim struct {
	Key, Value []byte
	Weight     uint64
	Proof      *smt.SparseMerkleProof
	Compact    *smt.SparseCompactMerkleProof
}

type closest struct {
	Proof   *smt.SparseMerkleClosestProof
	Compact *smt.SparseCompactMerkleClosestProof
}

type request struct {
	Sums, Raw bool
	Entries   []claim
	Claims    []claim
	Closest   []closest
}

type reply struct {
	Root     []byte
	Accepted []bool
	Claims   []claim
	Closest  []closest
}

type prover interface {
	Prove(key []byte) (*smt.SparseMerkleProof, error)
	ProveClosest(path []byte) (*smt.SparseMerkleClosestProof, error)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func options(raw bool) []option {
	if raw {
		return []option{smt.WithValueHasher(nil)}
	}
	return nil
}

func build(asked request) (prover, []byte) {
	if asked.Sums {
		trie := smt.NewSparseMerkleSumTrie(simplemap.NewSimpleMap(), sha256.New(), options(asked.Raw)...)
		for _, entry := range asked.Entries {
			check(trie.Update(entry.Key, entry.Value, entry.Weight))
		}
		return trie, trie.Root()
	}
	trie := smt.NewSparseMerkleTrie(simplemap.NewSimpleMap(), sha256.New(), options(asked.Raw)...)
	for _, entry := range asked.Entries {
		check(trie.Update(entry.Key, entry.Value))
	}
	return trie, trie.Root()
}

func main() {
	var asked request
	check(json.NewDecoder(os.Stdin).Decode(&asked))
	trie, root := build(asked)
	spec := smt.NewTrieSpec(sha256.New(), asked.Sums, options(asked.Raw)...)
	// A closest proof carries the payload, which must not be hashed a second time.
	payloads := smt.NewTrieSpec(sha256.New(), asked.Sums, options(true)...)
	answer := reply{Root: root}

	for _, c := range asked.Claims {
		for _, proof := range []*smt.SparseMerkleProof{c.Proof, must(smt.DecompactProof(c.Compact, &spec))} {
			if asked.Sums {
				answer.Accepted = append(answer.Accepted, must(verifySum(proof, root, c, &spec)))
			} else {
				answer.Accepted = append(answer.Accepted, must(smt.VerifyProof(proof, root, c.Key, c.Value, &spec)))
			}
		}
		proof := must(trie.Prove(c.Key))
		answer.Claims = append(answer.Claims, claim{Proof: proof, Compact: must(smt.CompactProof(proof, &spec))})
	}
	for _, c := range asked.Closest {
		answer.Accepted = append(answer.Accepted,
			must(smt.VerifyClosestProof(c.Proof, root, &payloads)),
			must(smt.VerifyCompactClosestProof(c.Compact, root, &payloads)))
		proof := must(trie.ProveClosest(c.Proof.Path))
		answer.Closest = append(answer.Closest, closest{proof, must(smt.CompactClosestProof(proof, &payloads))})
	}
	check(json.NewEncoder(os.Stdout).Encode(answer))
}
