//! An R1CS's matrices: read from Python's arrays, and compared with those in a .zkey.

use anyhow::{bail, ensure, Context, Result};
use ark_bn254::Fr;
use ark_ff::{Field, Zero};
use ark_relations::utils::matrix::Matrix;
use pyo3::pybacked::PyBackedBytes;
use pyo3::FromPyObject;
use rayon::prelude::*;
use taceo_groth16::ConstraintMatrices;

use super::encoding::{scalar, NUMBER_BYTES};

pub type Matrices = ConstraintMatrices<Fr>;

/// Row r has the combinations 3r to 3r + 2, and combination i the terms from `starts[i]` on.
#[derive(FromPyObject)]
pub struct Rows {
    wires: usize,
    public: usize,
    starts: Vec<usize>,
    /// The wire of each term, in four little-endian bytes.
    columns: PyBackedBytes,
    coefficients: PyBackedBytes,
}

impl Rows {
    pub fn decode(&self) -> Result<Matrices> {
        ensure!(
            self.public < self.wires,
            "it has more public wires than wires"
        );
        let (a, b, c) = (self.matrix(0)?, self.matrix(1)?, self.matrix(2)?);
        let terms = |matrix: &Matrix<Fr>| matrix.iter().map(Vec::len).sum();
        Ok(Matrices {
            num_instance_variables: 1 + self.public,
            num_witness_variables: self.wires - 1 - self.public,
            num_constraints: a.len(),
            a_num_non_zero: terms(&a),
            b_num_non_zero: terms(&b),
            c_num_non_zero: terms(&c),
            a,
            b,
            c,
        })
    }

    fn matrix(&self, side: usize) -> Result<Matrix<Fr>> {
        let (columns, _) = self.columns.as_chunks();
        let (coefficients, _) = self.coefficients.as_chunks::<NUMBER_BYTES>();
        let combination = |index: usize| {
            let terms = self.starts[index]..self.starts[index + 1];
            let mut found = Vec::with_capacity(terms.len());
            for term in terms {
                let wire = u32::from_le_bytes(columns[term]) as usize;
                ensure!(wire < self.wires, "wire {wire} does not exist");
                found.push((scalar(&coefficients[term])?, wire));
            }
            Ok(found)
        };
        let rows = (0..self.starts.len() / 3).into_par_iter();
        rows.map(|row| combination(3 * row + side)).collect()
    }
}

/// A .zkey lists a count, then each term as its matrix, row, wire and coefficient times 2^512.
pub fn compare(circuit: &Matrices, section: &[u8]) -> Result<()> {
    let (count, listed) = section
        .split_first_chunk()
        .context("its matrices are cut short")?;
    let (listed, stray) = listed.as_chunks::<{ 12 + NUMBER_BYTES }>();
    ensure!(
        listed.len() == u32::from_le_bytes(*count) as usize && stray.is_empty(),
        "its matrices do not have as many terms as they claim"
    );
    let mut theirs = Vec::with_capacity(listed.len());
    for term in listed {
        let (place, _) = term.as_chunks();
        let [side, row, wire] = [0, 1, 2].map(|at| u32::from_le_bytes(place[at]) as usize);
        theirs.push(((row, side, wire), scalar(&term[12..])?));
    }

    let scale = Fr::from(2).pow([512]);
    let mut ours = Vec::new();
    for (side, matrix) in [&circuit.a, &circuit.b].into_iter().enumerate() {
        for (row, terms) in matrix.iter().enumerate() {
            ours.extend(
                terms
                    .iter()
                    .map(|&(factor, wire)| ((row, side, wire), factor * scale)),
            );
        }
    }
    // A row of its own for each public wire binds the proof to it, even if no constraint does.
    let rows = circuit.num_constraints;
    ours.extend((0..circuit.num_instance_variables).map(|wire| ((rows + wire, 0, wire), scale)));

    for terms in [&mut ours, &mut theirs] {
        terms.retain(|(_, factor)| !factor.is_zero());
        terms.par_sort_unstable_by_key(|&(place, _)| place);
    }
    let same = ours.iter().zip(&theirs).take_while(|(a, b)| a == b).count();
    let differing = ours.get(same).into_iter().chain(theirs.get(same));
    if let Some(row) = differing.map(|&((row, ..), _)| row).min() {
        bail!("it is for another circuit: its matrices differ from this one's at constraint {row}");
    }
    Ok(())
}
