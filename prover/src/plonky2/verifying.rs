//! Verifies proofs under a key that holds only a size and a commitment.

use anyhow::{anyhow, ensure, Result};
use plonky2::field::types::{Field, PrimeField64};
use plonky2::hash::hash_types::HashOut;
use plonky2::hash::merkle_tree::MerkleCap;
use plonky2::plonk::circuit_data::{VerifierCircuitData, VerifierOnlyCircuitData};
use plonky2::plonk::config::Hasher;
use plonky2::plonk::proof::ProofWithPublicInputs;

use super::hashing::Hashing;
use super::profiles::Parameters;
use super::system::{self, element, D, F};

/// A key, whichever hash it commits with.
pub trait Key: Send + Sync {
    /// The public inputs for which the proof holds.
    fn verified(&self, bytes: &[u8]) -> Result<Vec<u64>>;
}

pub fn key<C: Hashing>(
    commitment: &[u64],
    degree_bits: usize,
    public_inputs: usize,
    label: &[u8],
    parameters: Parameters,
) -> Result<Box<dyn Key>> {
    let common = system::common_data(parameters.config(degree_bits), degree_bits, public_inputs)?;
    let length = 4 * common.config.fri_config.num_cap_elements();
    ensure!(
        commitment.len() == length,
        "the commitment must have {length} elements"
    );
    let mut elements: Vec<F> = commitment
        .iter()
        .map(|&v| element(v))
        .collect::<Result<_>>()?;
    let cap = elements.chunks(4).map(HashOut::from_partial).collect();
    // The digest seeds every challenge. Deriving it here binds the label and the commitment.
    elements.extend(C::Hasher::hash_pad(&system::domain_separator(label)).elements);
    elements.push(F::from_canonical_usize(degree_bits));
    let verifier_only = VerifierOnlyCircuitData {
        constants_sigmas_cap: MerkleCap(cap),
        circuit_digest: C::Hasher::hash_no_pad(&elements),
    };
    Ok(Box::new(VerifierCircuitData::<F, C, D> {
        verifier_only,
        common,
    }))
}

impl<C: Hashing> Key for VerifierCircuitData<F, C, D> {
    fn verified(&self, bytes: &[u8]) -> Result<Vec<u64>> {
        let proof = ProofWithPublicInputs::<F, C, D>::from_bytes(bytes.to_vec(), &self.common)
            .map_err(|_| anyhow!("it is cut short, or not shaped like a proof of this circuit"))?;
        // Writing it back shows up trailing bytes and numbers outside the field.
        ensure!(proof.to_bytes() == bytes, "it is not canonically encoded");
        let public = to_integers(&proof.public_inputs);
        let verdict = self.verify(proof);
        verdict.map_err(|_| anyhow!("plonky2's verifier rejects it"))?;
        Ok(public)
    }
}

pub fn to_integers(elements: &[F]) -> Vec<u64> {
    elements.iter().map(F::to_canonical_u64).collect()
}
