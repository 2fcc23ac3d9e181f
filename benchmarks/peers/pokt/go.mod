module zkdict/benchmarks/pokt

go 1.22

require github.com/pokt-network/smt v0.10.2
