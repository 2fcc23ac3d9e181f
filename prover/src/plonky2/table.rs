//! Lays a table of rows out in plonky2's builder.

use std::collections::HashMap;

use anyhow::{bail, ensure, Result};
use plonky2::field::types::Field;
use plonky2::gates::gate::Gate;
use plonky2::iop::target::Target;
use pyo3::FromPyObject;

use super::system::{self, element, Builder, D, F};

#[derive(FromPyObject)]
pub struct Table {
    pub wires: u32,
    pub public: Vec<u32>,
    pub constants: Vec<(u32, u64)>,
    /// Pairs of wires that are equal.
    pub copies: Vec<(u32, u32)>,
    /// Each row's gate, and the wire in each of its columns.
    pub rows: Vec<(String, Vec<u32>)>,
}

/// Add the rows and copy constraints, and return each target to fill with the wire that it holds.
pub fn lay_out(table: &Table, builder: &mut Builder) -> Result<Vec<(Target, u32)>> {
    let mut cells = Vec::new();
    for &wire in &table.public {
        cells.push((builder.add_virtual_public_input(), wire));
    }
    // plonky2 places constants itself; it would overwrite those in a constant row of ours.
    for &(wire, value) in &table.constants {
        cells.push((builder.constant(element(value)?), wire));
    }
    for &(left, right) in &table.copies {
        let shared = builder.add_virtual_target();
        cells.extend([(shared, left), (shared, right)]);
    }
    for (gate, wires) in &table.rows {
        let row = match gate.as_str() {
            "arithmetic" => add_row(builder, system::ARITHMETIC, wires)?,
            "base_sum" => add_row(builder, system::BASE_SUM, wires)?,
            "poseidon" => add_row(builder, system::POSEIDON, wires)?,
            "random_access" => add_row(builder, system::random_access(), wires)?,
            _ => bail!("there is no gate {gate:?}"),
        };
        let columns = wires.iter().enumerate();
        cells.extend(columns.map(|(column, &wire)| (Target::wire(row, column), wire)));
    }

    let mut first_cells = HashMap::new();
    for &(cell, wire) in &cells {
        ensure!(wire < table.wires, "wire {wire} does not exist");
        if cell.is_routable(&builder.config) {
            builder.connect(*first_cells.entry(wire).or_insert(cell), cell);
        }
    }
    Ok(cells)
}

fn add_row(builder: &mut Builder, gate: impl Gate<F, D>, wires: &[u32]) -> Result<usize> {
    ensure!(
        wires.len() == gate.num_wires(),
        "a row does not fill its gate"
    );
    // Only the arithmetic gate has constants, and ones make each of its slots x * y + z = out.
    let constants = vec![F::ONE; gate.num_constants()];
    Ok(builder.add_gate(gate, constants))
}
