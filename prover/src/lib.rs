//! The Python face of the bridge. `zkdict.circuits.snark` is its only intended caller.

mod groth16;
mod plonky2;

use std::panic::{self, AssertUnwindSafe};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

/// Changes whenever the classes do, since the two distributions are installed apart.
const INTERFACE: u32 = 2;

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
        Err(_) => Err(PyValueError::new_err("the prover cannot work on it")),
    }
}

#[pymodule]
fn zkdict_prover(module: &Bound<'_, PyModule>) -> PyResult<()> {
    // This library has its own copy of the Rust runtime, so no other module's panics are hushed.
    panic::set_hook(Box::new(|_| {}));
    module.add("INTERFACE", INTERFACE)?;
    module.add_function(wrap_pyfunction!(plonky2::plonky2_size, module)?)?;
    module.add_class::<plonky2::Plonky2Prover>()?;
    module.add_class::<plonky2::Plonky2Verifier>()?;
    module.add_class::<groth16::Groth16Circuit>()?;
    module.add_class::<groth16::Groth16Prover>()
}
