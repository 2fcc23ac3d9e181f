//! Setting up and proving with Groth16 on BN254. Verifying is left to Python.

mod encoding;
mod keys;
mod matrices;
mod proving;
mod setup;

use pyo3::prelude::*;

use crate::guarded;

/// The three matrices of an R1CS. Wire 0 is the constant, and the public wires follow it.
#[pyclass(frozen)]
pub struct Groth16Circuit(matrices::Matrices);

#[pymethods]
impl Groth16Circuit {
    #[new]
    fn new(py: Python<'_>, rows: matrices::Rows, threads: usize) -> PyResult<Self> {
        guarded(py, threads, || rows.decode()).map(Self)
    }

    /// The points of a new proving key. Its secrets are drawn here, and dropped.
    fn set_up(&self, py: Python<'_>, threads: usize) -> PyResult<Vec<u8>> {
        guarded(py, threads, || Ok(keys::encode(&setup::generate(&self.0)?)))
    }

    /// Refuse the section of a .zkey that holds A and B, unless they are this circuit's.
    fn compare(&self, py: Python<'_>, coefficients: &[u8], threads: usize) -> PyResult<()> {
        guarded(py, threads, || matrices::compare(&self.0, coefficients))
    }
}

/// A circuit with its proving key, ready for any number of proofs.
#[pyclass(frozen)]
pub struct Groth16Prover {
    circuit: Py<Groth16Circuit>,
    key: keys::Key,
}

#[pymethods]
impl Groth16Prover {
    #[new]
    fn new(
        py: Python<'_>,
        circuit: Py<Groth16Circuit>,
        points: &[u8],
        threads: usize,
    ) -> PyResult<Self> {
        let key = guarded(py, threads, || keys::decode(points, &circuit.get().0))?;
        Ok(Self { circuit, key })
    }

    /// The slow checks, for a key that was made elsewhere.
    fn examine_key(&self, py: Python<'_>, threads: usize) -> PyResult<()> {
        guarded(py, threads, || keys::examine(&self.key))
    }

    /// The points A, B and C of a proof that holds.
    fn prove(&self, py: Python<'_>, witness: &[u8], threads: usize) -> PyResult<Vec<u8>> {
        guarded(py, threads, || {
            proving::prove(&self.circuit.get().0, &self.key, witness)
        })
    }
}
