// Times a tree in memory whose entry i is 7^(i+100) -> 1000i + 1: merkletree-sql COUNT.
//
// The reply gives the time and the root.
package main

import (
	"context"
	"fmt"
	"log"
	"math/big"
	"os"
	"runtime"
	"strconv"
	"time"

	"github.com/iden3/go-iden3-crypto/constants"
	merkletree "github.com/iden3/go-merkletree-sql/v2"
	"github.com/iden3/go-merkletree-sql/v2/db/memory"
)

const levels = 64

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	runtime.GOMAXPROCS(1)
	keys := make([]*big.Int, must(strconv.Atoi(os.Args[1])))
	for i := range keys {
		keys[i] = new(big.Int).Exp(big.NewInt(7), big.NewInt(int64(i+100)), constants.Q)
	}
	start, ctx := time.Now(), context.Background()
	tree := must(merkletree.NewMerkleTree(ctx, memory.NewMemoryStorage(), levels))
	for i, key := range keys {
		if err := tree.Add(ctx, key, big.NewInt(int64(1000*i+1))); err != nil {
			log.Fatal(err)
		}
	}
	root := tree.Root().BigInt()
	fmt.Printf("{\"seconds\": %g, \"result\": \"%s\"}\n", time.Since(start).Seconds(), root)
}
