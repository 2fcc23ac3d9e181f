//! Builds a circuit once, and proves from witnesses that are already complete.

use std::collections::HashSet;

use anyhow::{anyhow, ensure, Result};
use plonky2::iop::generator::GeneratedValues;
use plonky2::iop::target::Target;
use plonky2::iop::witness::{PartitionWitness, Witness, WitnessWrite};
use plonky2::plonk::circuit_data::CircuitData;
use plonky2::plonk::prover::prove_with_partition_witness;
use plonky2::util::timing::TimingTree;

use crate::blinding;
use crate::system::{self, element, C, COLUMNS, D, F, MAX_DEGREE_BITS, ROUTED_COLUMNS};
use crate::table::{lay_out, Table};

pub struct Circuit {
    pub data: CircuitData<F, C, D>,
    /// plonky2's own count, before building adds to it.
    pub rows: usize,
    wires: usize,
    cells: Vec<(Target, u32)>,
}

impl Circuit {
    pub fn build(table: &Table, label: &[u8], blinded: bool) -> Result<Self> {
        let unpadded = table.rows.len() + added_rows(table);
        ensure!(
            unpadded <= 1 << (MAX_DEGREE_BITS - 1),
            "the circuit has too many rows to prove"
        );
        let mut builder = system::new_builder(blinded);
        builder.set_domain_separator(system::domain_separator(label));
        let cells = lay_out(table, &mut builder)?;
        let rows = builder.num_gates();
        let joined = match blinded {
            true => blinding::join_pairs(&mut builder, unpadded),
            false => Vec::new(),
        };
        let mut data = builder.build::<C>();
        let generators = &mut data.prover_only.generators;
        blinding::confirm_pairs(&joined, generators)?;
        // The witness fills our rows; plonky2 fills only those that building added.
        generators.retain(|generator| {
            let in_our_rows = |target: &Target| matches!(target, Target::Wire(at) if at.row < rows);
            !generator.0.watch_list().iter().any(in_our_rows)
        });
        Ok(Self {
            data,
            rows,
            wires: table.wires as usize,
            cells,
        })
    }

    /// Prove without judging the witness: a false one yields a proof that does not verify.
    pub fn prove(&self, values: &[u64]) -> Result<Vec<u8>> {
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

    /// For each routed cell of our rows, a number shared by exactly the cells tied to it.
    pub fn copy_classes(&self) -> Vec<Vec<usize>> {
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
