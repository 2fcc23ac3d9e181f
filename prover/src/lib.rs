//! The Python face of the bridge. `zkdict.circuits.snark` is its only intended caller.

mod blinding;
mod proving;
mod system;
mod table;
mod verifying;

use std::panic::{self, AssertUnwindSafe};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

/// Changes whenever the classes below do, since the two distributions are installed apart.
const INTERFACE: u32 = 1;

/// Run `work` without the GIL, and report its error or panic as a `ValueError`.
fn guarded<T: Send>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce() -> anyhow::Result<T> + Send,
) -> PyResult<T> {
    // A pool for each call leaves no threads behind for a forked process to wait on.
    let pooled = || {
        ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()?
            .install(work)
    };
    match py.detach(|| panic::catch_unwind(AssertUnwindSafe(pooled))) {
        Ok(result) => result.map_err(|error| PyValueError::new_err(error.to_string())),
        // A panic's own text may quote private values.
        Err(_) => Err(PyValueError::new_err("plonky2 cannot work on it")),
    }
}

/// A built circuit, ready for any number of proofs.
#[pyclass(frozen)]
struct Prover(proving::Circuit);

#[pymethods]
impl Prover {
    #[new]
    fn new(
        py: Python<'_>,
        table: table::Table,
        label: &[u8],
        blinded: bool,
        threads: usize,
    ) -> PyResult<Self> {
        guarded(py, threads, || {
            proving::Circuit::build(&table, label, blinded)
        })
        .map(Self)
    }

    #[getter]
    fn rows(&self) -> usize {
        self.0.rows
    }

    #[getter]
    fn degree_bits(&self) -> usize {
        self.0.data.common.degree_bits()
    }

    #[getter]
    fn commitment(&self) -> Vec<u64> {
        let cap = &self.0.data.verifier_only.constants_sigmas_cap;
        verifying::to_integers(&cap.flatten())
    }

    fn copy_classes(&self) -> Vec<Vec<usize>> {
        self.0.copy_classes()
    }

    fn prove(&self, py: Python<'_>, witness: Vec<u64>, threads: usize) -> PyResult<Vec<u8>> {
        guarded(py, threads, || self.0.prove(&witness))
    }
}

#[pyclass(frozen)]
struct Verifier(verifying::Key);

#[pymethods]
impl Verifier {
    #[new]
    fn new(
        py: Python<'_>,
        commitment: Vec<u64>,
        degree_bits: usize,
        public_inputs: usize,
        label: &[u8],
        blinded: bool,
    ) -> PyResult<Self> {
        guarded(py, 1, || {
            verifying::Key::new(&commitment, degree_bits, public_inputs, label, blinded)
        })
        .map(Self)
    }

    fn verify(&self, py: Python<'_>, proof: &[u8]) -> PyResult<Vec<u64>> {
        guarded(py, 1, || self.0.verify(proof))
    }
}

#[pymodule]
fn zkdict_prover(module: &Bound<'_, PyModule>) -> PyResult<()> {
    // This library has its own copy of the Rust runtime, so no other module's panics are hushed.
    panic::set_hook(Box::new(|_| {}));
    module.add("INTERFACE", INTERFACE)?;
    module.add_class::<Prover>()?;
    module.add_class::<Verifier>()
}
