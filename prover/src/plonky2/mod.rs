//! Proving and verifying with plonky2.

mod blinding;
mod hashing;
mod profiles;
mod proving;
mod system;
mod table;
mod verifying;

use plonky2::plonk::config::PoseidonGoldilocksConfig;
use pyo3::prelude::*;

use crate::guarded;
use hashing::Sha256Config;
use profiles::{Parameters, Profile};

/// How many rows these become with blinding and padding, and how many points each is extended to.
#[pyfunction]
pub fn plonky2_size(rows: u32, profile: Profile, blinded: bool) -> (usize, usize) {
    let parameters = Parameters { profile, blinded };
    let degree_bits = parameters.degree_bits(rows as usize);
    let rate_bits = parameters.config(degree_bits).fri_config.rate_bits;
    (1 << degree_bits, 1 << rate_bits)
}

/// A built circuit, ready for any number of proofs.
#[pyclass(frozen)]
pub struct Plonky2Prover(Box<dyn proving::Built>);

#[pymethods]
impl Plonky2Prover {
    #[new]
    fn new(
        py: Python<'_>,
        table: table::Table,
        label: &[u8],
        profile: Profile,
        blinded: bool,
        threads: usize,
    ) -> PyResult<Self> {
        let build = match profile {
            Profile::Poseidon => proving::build::<PoseidonGoldilocksConfig>,
            Profile::Sha256 => proving::build::<Sha256Config>,
        };
        let parameters = Parameters { profile, blinded };
        guarded(py, threads, || build(&table, label, parameters)).map(Self)
    }

    #[getter]
    fn rows(&self) -> usize {
        self.0.rows()
    }

    #[getter]
    fn degree_bits(&self) -> usize {
        self.0.degree_bits()
    }

    #[getter]
    fn commitment(&self) -> Vec<u64> {
        self.0.commitment()
    }

    fn copy_classes(&self) -> Vec<Vec<usize>> {
        self.0.copy_classes()
    }

    fn prove(&self, py: Python<'_>, witness: Vec<u64>, threads: usize) -> PyResult<Vec<u8>> {
        guarded(py, threads, || self.0.prove(&witness))
    }
}

#[pyclass(frozen)]
pub struct Plonky2Verifier(Box<dyn verifying::Key>);

#[pymethods]
impl Plonky2Verifier {
    #[new]
    fn new(
        py: Python<'_>,
        commitment: Vec<u64>,
        degree_bits: usize,
        public_inputs: usize,
        label: &[u8],
        profile: Profile,
        blinded: bool,
    ) -> PyResult<Self> {
        let key = match profile {
            Profile::Poseidon => verifying::key::<PoseidonGoldilocksConfig>,
            Profile::Sha256 => verifying::key::<Sha256Config>,
        };
        let parameters = Parameters { profile, blinded };
        guarded(py, 1, || {
            key(&commitment, degree_bits, public_inputs, label, parameters)
        })
        .map(Self)
    }

    fn verify(&self, py: Python<'_>, proof: &[u8]) -> PyResult<Vec<u64>> {
        guarded(py, 1, || self.0.verified(proof))
    }
}
