//! The Python face of the bridge. `zkdict.circuits.snark` is its only intended caller.

mod blinding;
mod proving;
mod system;
mod table;
mod verifying;

use std::panic::{self, AssertUnwindSafe};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Changes whenever the classes below do, since the two distributions are installed apart.
const INTERFACE: u32 = 1;

/// Run `work` without the GIL, and report its error or panic as a `ValueError`.
fn guarded<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> anyhow::Result<T> + Send,
) -> PyResult<T> {
    match py.detach(|| panic::catch_unwind(AssertUnwindSafe(work))) {
        Ok(result) => result.map_err(|error| PyValueError::new_err(error.to_string())),
        // A panic's own text may quote private values.
        Err(_) => Err(PyValueError::new_err("plonky2 cannot work on it")),
    }
}

/// A built circuit, ready for any number of proofs.
#[pyclass(frozen)]
struct Prover {
    circuit: proving::Circuit,
    pool: ThreadPool,
}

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
        guarded(py, || {
            let pool = ThreadPoolBuilder::new().num_threads(threads).build()?;
            let circuit = pool.install(|| proving::Circuit::build(&table, label, blinded))?;
            Ok(Self { circuit, pool })
        })
    }

    #[getter]
    fn rows(&self) -> usize {
        self.circuit.rows
    }

    #[getter]
    fn degree_bits(&self) -> usize {
        self.circuit.data.common.degree_bits()
    }

    #[getter]
    fn commitment(&self) -> Vec<u64> {
        let cap = &self.circuit.data.verifier_only.constants_sigmas_cap;
        verifying::to_integers(&cap.flatten())
    }

    fn copy_classes(&self) -> Vec<Vec<usize>> {
        self.circuit.copy_classes()
    }

    fn prove(&self, py: Python<'_>, witness: Vec<u64>) -> PyResult<Vec<u8>> {
        guarded(py, || self.pool.install(|| self.circuit.prove(&witness)))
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
        guarded(py, || {
            // The set-up is tiny, and a pool of its own leaves no threads behind to break a fork.
            let pool = ThreadPoolBuilder::new().num_threads(1).build()?;
            pool.install(|| {
                verifying::Key::new(&commitment, degree_bits, public_inputs, label, blinded)
            })
        })
        .map(Self)
    }

    fn verify(&self, py: Python<'_>, proof: &[u8]) -> PyResult<Vec<u64>> {
        guarded(py, || self.0.verify(proof))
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
