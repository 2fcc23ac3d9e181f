module zkdict/benchmarks/merkletree-sql

go 1.22

require (
	github.com/iden3/go-iden3-crypto v0.0.17
	github.com/iden3/go-merkletree-sql/v2 v2.0.6
)

require golang.org/x/sys v0.6.0 // indirect
