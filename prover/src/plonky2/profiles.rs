//! The parameters of each profile, fixed for ever: stored keys and proofs rest on them.
//!
//! A key names a profile, a mode and a size, and every such choice has 100 conjectured bits.

use plonky2::fri::FriConfig;
use plonky2::fri::FriReductionStrategy::ConstantArityBits;
use plonky2::plonk::circuit_data::CircuitConfig;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::{blinding, system};

/// Named for the hash of its Merkle trees.
#[derive(Clone, Copy)]
pub enum Profile {
    Poseidon,
    Sha256,
}

impl FromPyObject<'_, '_> for Profile {
    type Error = PyErr;

    fn extract(number: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match number.extract::<u32>()? {
            1 => Ok(Self::Poseidon),
            2 => Ok(Self::Sha256),
            _ => Err(PyValueError::new_err("there is no such profile")),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Parameters {
    pub profile: Profile,
    pub blinded: bool,
}

impl Parameters {
    pub fn config(self, degree_bits: usize) -> CircuitConfig {
        let (rate_bits, num_query_rounds, proof_of_work_bits, reduction_strategy) =
            match (self.profile, self.blinded, degree_bits) {
                (Profile::Poseidon, ..) => (3, 28, 16, ConstantArityBits(4, 5)),
                // Grinding would take longer than all the rest of a small proof.
                (Profile::Sha256, false, _) => (3, 31, 7, ConstantArityBits(4, 5)),
                // Each opened value costs three blinding rows, and folding by two opens the fewest.
                // With fewer queries as well they fit in 2^11 rows, which repays the lower rate.
                (Profile::Sha256, true, ..=11) => (4, 22, 12, ConstantArityBits(1, 1)),
                (Profile::Sha256, true, _) => (3, 29, 13, ConstantArityBits(1, 1)),
            };
        let config = CircuitConfig {
            zero_knowledge: self.blinded,
            fri_config: FriConfig {
                rate_bits,
                cap_height: 4,
                proof_of_work_bits,
                reduction_strategy,
                num_query_rounds,
            },
            ..system::standard_config()
        };
        assert!(rate_bits * num_query_rounds + proof_of_work_bits as usize >= config.security_bits);
        config
    }

    /// The least size that holds `rows` rows and the blinding rows of that size.
    pub fn degree_bits(self, rows: usize) -> usize {
        let mut bits = rows.next_power_of_two().ilog2() as usize;
        loop {
            let (singles, pairs) = blinding::counts(&self.config(bits), bits);
            if rows + singles + 2 * pairs <= 1 << bits {
                return bits;
            }
            bits += 1;
        }
    }
}
