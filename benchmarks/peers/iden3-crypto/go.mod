module zkdict/benchmarks/iden3-crypto

go 1.22

require github.com/iden3/go-iden3-crypto v0.0.17

require golang.org/x/sys v0.6.0 // indirect
