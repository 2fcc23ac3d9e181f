// Times building a POKT sum trie of key-i to value-i with weight i: pokt COUNT.
package main

import (
	"crypto/sha256"
	"fmt"
	"log"
	"os"
	"strconv"
	"time"

	"github.com/pokt-network/smt"
	"github.com/pokt-network/smt/kvstore/simplemap"
)

func main() {
	count, err := strconv.Atoi(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	keys, values := make([][]byte, count), make([][]byte, count)
	for i := range keys {
		keys[i], values[i] = fmt.Appendf(nil, "key-%d", i), fmt.Appendf(nil, "value-%d", i)
	}
	start := time.Now()
	trie := smt.NewSparseMerkleSumTrie(simplemap.NewSimpleMap(), sha256.New())
	for i := range keys {
		if err := trie.Update(keys[i], values[i], uint64(i)); err != nil {
			log.Fatal(err)
		}
	}
	root := []byte(trie.Root())
	fmt.Printf("{\"seconds\": %f, \"result\": \"%x\"}\n", time.Since(start).Seconds(), root)
}
