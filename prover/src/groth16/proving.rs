//! Proves, and hands out only proofs that hold.

use anyhow::{ensure, Error, Result};
use ark_bn254::{Bn254, Fr};
use ark_ff::UniformRand;
use rand::rngs::OsRng;
use taceo_groth16::{CircomReduction, Groth16};

use super::encoding::{scalar, write_points, NUMBER_BYTES};
use super::keys::Key;
use super::matrices::Matrices;

/// The caller has checked the witness, so a proof that fails is the key's fault.
pub fn prove(circuit: &Matrices, key: &Key, witness: &[u8]) -> Result<Vec<u8>> {
    ensure!(
        witness.len() == NUMBER_BYTES * key.a_query.len(),
        "the witness does not have one number for each wire"
    );
    let witness: Vec<Fr> = witness
        .chunks(NUMBER_BYTES)
        .map(scalar)
        .collect::<Result<_>>()?;
    let (r, s) = (Fr::rand(&mut OsRng), Fr::rand(&mut OsRng));
    let proof = Groth16::<Bn254>::prove::<CircomReduction>(key, r, s, circuit, &witness)
        .map_err(Error::msg)?;
    // A and B are uniform, and in a proof that holds they fix C. One that fails could carry
    // whatever a dishonest key drew out of the witness.
    let public = &witness[1..circuit.num_instance_variables];
    ensure!(
        proof.b.is_in_correct_subgroup_assuming_on_curve()
            && Groth16::<Bn254>::verify(&key.vk, &proof, public).is_ok(),
        "the proving key is damaged, or was made for another circuit"
    );
    let mut points = Vec::new();
    write_points(&[proof.a], &mut points);
    write_points(&[proof.b], &mut points);
    write_points(&[proof.c], &mut points);
    Ok(points)
}
