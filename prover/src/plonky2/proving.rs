//! Builds a circuit once, and proves from witnesses that are already complete.

use std::collections::HashSet;

use anyhow::{anyhow, ensure, Result};
use plonky2::iop::generator::GeneratedValues;
use plonky2::iop::target::Target;
use plonky2::iop::witness::{PartitionWitness, Witness, WitnessWrite};
use plonky2::plonk::circuit_data::CircuitData;
use plonky2::plonk::prover::prove_with_partition_witness;
use plonky2::util::timing::TimingTree;

use super::blinding;
use super::hashing::Hashing;
use super::profiles::Parameters;
use super::system::{self, element, COLUMNS, D, F, MAX_DEGREE_BITS, ROUTED_COLUMNS};
use super::table::{lay_out, Table};
use super::verifying::to_integers;

/// A circuit, whichever hash it commits with.
pub trait Built: Send + Sync {
    /// plonky2's own count, before building adds to it.
    fn rows(&self) -> usize;

    fn degree_bits(&self) -> usize;

    fn commitment(&self) -> Vec<u64>;

    /// Prove without judging the witness: a false one yields a proof that does not verify.
    fn prove(&self, values: &[u64]) -> Result<Vec<u8>>;

    /// For each routed cell of our rows, a number shared by exactly the cells tied to it.
    fn copy_classes(&self) -> Vec<Vec<usize>>;
}

struct Circuit<C: Hashing> {
    data: CircuitData<F, C, D>,
    rows: usize,
    wires: usize,
    cells: Vec<(Target, u32)>,
}

pub fn build<C: Hashing>(
    table: &Table,
    label: &[u8],
    parameters: Parameters,
) -> Result<Box<dyn Built>> {
    let unpadded = table.rows.len() + added_rows(table);
    ensure!(
        unpadded <= 1 << (MAX_DEGREE_BITS - 1),
        "the circuit has too many rows to prove"
    );
    let degree_bits = parameters.degree_bits(unpadded);
    let mut builder = system::new_builder(parameters.config(degree_bits));
    builder.set_domain_separator(system::domain_separator(label));
    let cells = lay_out(table, &mut builder)?;
    let rows = builder.num_gates();
    let joined = blinding::join_pairs(&mut builder, unpadded, degree_bits);
    let mut data = builder.build::<C>();
    ensure!(
        data.common.degree_bits() == degree_bits,
        "the circuit is not of the size that was expected"
    );
    let generators = &mut data.prover_only.generators;
    blinding::confirm_pairs(&joined, generators)?;
    // The witness fills our rows; plonky2 fills only those that building added.
    generators.retain(|generator| {
        let in_our_rows = |target: &Target| matches!(target, Target::Wire(at) if at.row < rows);
        !generator.0.watch_list().iter().any(in_our_rows)
    });
    Ok(Box::new(Circuit {
        data,
        rows,
        wires: table.wires as usize,
        cells,
    }))
}

impl<C: Hashing> Built for Circuit<C> {
    fn rows(&self) -> usize {
        self.rows
    }

    fn degree_bits(&self) -> usize {
        self.data.common.degree_bits()
    }

    fn commitment(&self) -> Vec<u64> {
        to_integers(&self.data.verifier_only.constants_sigmas_cap.flatten())
    }

    fn prove(&self, values: &[u64]) -> Result<Vec<u8>> {
        ensure!(
            values.len() == self.wires,
            "the witness has {} wires and the circuit {}",
            values.len(),
            self.wires
        );
        let (prover, common) = (&self.data.prover_only, &self.data.common);
        let mut witness =
            PartitionWitness::new(COLUMNS, common.degree(), &prover.representative_map);
        for &(cell, wire) in &self.cells {
            // plonky2's own message would quote the private values.
            witness
                .set_target(cell, element(values[wire as usize])?)
                .map_err(|_| anyhow!("the witness breaks a copy constraint"))?;
        }
        // Each generator stands after those that it depends on, so one pass is enough.
        let mut generated = GeneratedValues::empty();
        for generator in &prover.generators {
            ensure!(
                generator.0.run(&witness, &mut generated),
                "a row that plonky2 added could not be filled"
            );
            for (target, value) in generated.target_values.drain(..) {
                if !witness.contains(target) {
                    witness.set_target(target, value)?;
                }
            }
        }
        let timing = &mut TimingTree::default();
        Ok(prove_with_partition_witness(prover, common, witness, timing)?.to_bytes())
    }

    fn copy_classes(&self) -> Vec<Vec<usize>> {
        let rows = self.data.prover_only.representative_map.chunks(COLUMNS);
        let routed = rows.take(self.rows).map(|row| &row[..ROUTED_COLUMNS]);
        routed.map(<[usize]>::to_vec).collect()
    }
}

/// Building hashes the public inputs, and adds a row for that hash and one per two constants.
fn added_rows(table: &Table) -> usize {
    let mut constants: HashSet<u64> = table.constants.iter().map(|&(_, value)| value).collect();
    constants.insert(0);
    table.public.len().div_ceil(8) + 1 + constants.len().div_ceil(2)
}
