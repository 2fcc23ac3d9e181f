//! Ties together the pairs of random rows that plonky2 appends to a blinded circuit.
//!
//! A pair masks the permutation product only if a copy constraint joins its rows. Building gives
//! both rows the same values, and these functions add the constraint.

use anyhow::{ensure, Result};
use plonky2::iop::generator::WitnessGeneratorRef;
use plonky2::iop::target::Target;
use plonky2::plonk::circuit_data::CircuitConfig;

use super::system::{Builder, D, F, ROUTED_COLUMNS};

/// Join the pairs that will follow `rows` rows, and return the first cell of each joined two.
pub fn join_pairs(builder: &mut Builder, rows: usize, degree_bits: usize) -> Vec<Target> {
    let (singles, pairs) = counts(&builder.config, degree_bits);
    let mut joined = Vec::with_capacity(pairs * ROUTED_COLUMNS);
    for row in (0..pairs).map(|pair| rows + singles + 2 * pair) {
        for column in 0..ROUTED_COLUMNS {
            builder.connect(Target::wire(row, column), Target::wire(row + 1, column));
            joined.push(Target::wire(row, column));
        }
    }
    joined
}

/// Confirm that building put the pairs where `join_pairs` expected them.
pub fn confirm_pairs(joined: &[Target], generators: &[WitnessGeneratorRef<F, D>]) -> Result<()> {
    let copied = generators
        .iter()
        .filter(|generator| generator.0.id() == "CopyGenerator")
        .flat_map(|generator| generator.0.watch_list());
    ensure!(
        copied.eq(joined.iter().copied()),
        "the blinding rows are not where they were expected"
    );
    Ok(())
}

/// How many single rows and pairs plonky2 adds: one for each value that a proof opens.
pub fn counts(config: &CircuitConfig, degree_bits: usize) -> (usize, usize) {
    if !config.zero_knowledge {
        return (0, 0);
    }
    let fri = &config.fri_config;
    let params = fri.fri_params(degree_bits, true);
    let arities = params.reduction_arity_bits.iter();
    let folded: usize = arities.map(|bits| (1 << bits) - 1).sum();
    let opened = fri.num_query_rounds * (1 + D * (folded + params.final_poly_len()));
    (opened + D, opened + 2 * D)
}
