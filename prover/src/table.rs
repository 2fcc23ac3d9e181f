//! Lays a table of rows out in plonky2's builder.

use std::collections::HashMap;

use anyhow::{bail, ensure, Result};
use plonky2::iop::target::Target;
use pyo3::FromPyObject;

use crate::system::{self, element, Builder, COLUMNS, ROUTED_COLUMNS};

/// A gate's name, its constants, and the wire in each column (`None` where it is unused).
pub type Row = (String, Vec<u64>, Vec<Option<u32>>);

#[derive(FromPyObject)]
pub struct Table {
    pub wires: u32,
    pub public: Vec<u32>,
    pub constants: Vec<(u32, u64)>,
    pub rows: Vec<Row>,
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
    for (gate, constants, columns) in &table.rows {
        ensure!(columns.len() <= COLUMNS, "a row is too wide");
        let row = add_row(builder, gate, constants)?;
        for (column, wire) in columns.iter().enumerate() {
            cells.extend(wire.map(|wire| (Target::wire(row, column), wire)));
        }
    }

    let mut first_cells = HashMap::new();
    for &(cell, wire) in &cells {
        ensure!(wire < table.wires, "wire {wire} does not exist");
        if !matches!(cell, Target::Wire(at) if at.column >= ROUTED_COLUMNS) {
            builder.connect(*first_cells.entry(wire).or_insert(cell), cell);
        }
    }
    Ok(cells)
}

fn add_row(builder: &mut Builder, gate: &str, constants: &[u64]) -> Result<usize> {
    Ok(match (gate, constants) {
        ("arithmetic", &[product, addend]) => builder.add_gate(
            system::ARITHMETIC,
            vec![element(product)?, element(addend)?],
        ),
        ("base_sum", []) => builder.add_gate(system::BASE_SUM, vec![]),
        ("poseidon", []) => builder.add_gate(system::POSEIDON, vec![]),
        ("random_access", []) => builder.add_gate(system::random_access(), vec![]),
        _ => bail!("no gate {gate:?} takes {} constants", constants.len()),
    })
}
