// Times circomlib's Poseidon of the pairs (2i, 2i + 1): iden3-crypto COUNT REPEATS.
//
// The reply gives the best time, and the sum of all hashes in the field.
package main

import (
	"fmt"
	"log"
	"math"
	"math/big"
	"os"
	"runtime"
	"strconv"
	"time"

	"github.com/iden3/go-iden3-crypto/constants"
	"github.com/iden3/go-iden3-crypto/poseidon"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	runtime.GOMAXPROCS(1)
	pairs := make([][]*big.Int, must(strconv.Atoi(os.Args[1])))
	for i := range pairs {
		pairs[i] = []*big.Int{big.NewInt(int64(2 * i)), big.NewInt(int64(2*i + 1))}
	}
	seconds, sum := math.Inf(1), new(big.Int)
	for range must(strconv.Atoi(os.Args[2])) {
		sum.SetInt64(0)
		start := time.Now()
		for _, pair := range pairs {
			sum.Add(sum, must(poseidon.Hash(pair)))
		}
		seconds = min(seconds, time.Since(start).Seconds())
	}
	fmt.Printf("{\"seconds\": %g, \"result\": \"%s\"}\n", seconds, sum.Mod(sum, constants.Q))
}
