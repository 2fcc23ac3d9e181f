//! The one field and gate set that every circuit uses.
//!
//! Since they never vary, a verifying key need not describe them, and so cannot weaken them.

use anyhow::{ensure, Result};
use plonky2::field::goldilocks_field::GoldilocksField;
use plonky2::field::types::{Field, Field64};
use plonky2::gates::arithmetic_base::ArithmeticGate;
use plonky2::gates::base_sum::BaseSumGate;
use plonky2::gates::constant::ConstantGate;
use plonky2::gates::gate::GateRef;
use plonky2::gates::noop::NoopGate;
use plonky2::gates::poseidon::PoseidonGate;
use plonky2::gates::random_access::RandomAccessGate;
use plonky2::plonk::circuit_builder::CircuitBuilder;
use plonky2::plonk::circuit_data::{CircuitConfig, CommonCircuitData};
use plonky2::plonk::config::PoseidonGoldilocksConfig;

pub type F = GoldilocksField;
pub const D: usize = 2;
pub type Builder = CircuitBuilder<F, D>;

pub const COLUMNS: usize = 135;
pub const ROUTED_COLUMNS: usize = 80;
pub const MAX_DEGREE_BITS: usize = 22;

pub const ARITHMETIC: ArithmeticGate = ArithmeticGate { num_ops: 20 };
pub const BASE_SUM: BaseSumGate<2> = BaseSumGate::new(63);
pub const POSEIDON: PoseidonGate<F, D> = PoseidonGate::new();

pub fn random_access() -> RandomAccessGate<F, D> {
    RandomAccessGate::new_from_config(&standard_config(), 1)
}

pub fn standard_config() -> CircuitConfig {
    CircuitConfig {
        num_wires: COLUMNS,
        num_routed_wires: ROUTED_COLUMNS,
        ..CircuitConfig::standard_recursion_config()
    }
}

pub fn new_builder(config: CircuitConfig) -> Builder {
    let mut builder = Builder::new(config);
    for gate in [
        GateRef::new(NoopGate),
        GateRef::new(ConstantGate::new(builder.config.num_constants)),
        GateRef::new(ARITHMETIC),
        GateRef::new(BASE_SUM),
        GateRef::new(POSEIDON),
        GateRef::new(random_access()),
    ] {
        builder.add_gate_to_gate_set(gate);
    }
    builder
}

/// What plonky2 knows of any circuit of this size, made without building one that large.
pub fn common_data(
    config: CircuitConfig,
    degree_bits: usize,
    public_inputs: usize,
) -> Result<CommonCircuitData<F, D>> {
    ensure!(
        (1..=MAX_DEGREE_BITS).contains(&degree_bits),
        "a circuit has from 2 to 2^{MAX_DEGREE_BITS} rows"
    );
    let empty = new_builder(standard_config()).mock_build::<PoseidonGoldilocksConfig>();
    Ok(CommonCircuitData {
        trace_degree_bits: degree_bits,
        public_initial_degree_bits: degree_bits,
        fri_params: config
            .fri_config
            .fri_params(degree_bits, config.zero_knowledge),
        num_public_inputs: public_inputs,
        config,
        ..empty.common
    })
}

/// Binds a key and its proofs to `label`: one element a byte.
pub fn domain_separator(label: &[u8]) -> Vec<F> {
    label.iter().map(|&b| F::from_canonical_u8(b)).collect()
}

pub fn element(value: u64) -> Result<F> {
    ensure!(value < F::ORDER, "a number is outside the field");
    Ok(F::from_canonical_u64(value))
}
