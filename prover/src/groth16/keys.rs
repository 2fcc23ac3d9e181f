//! A proving key as one run of points, in the order of a .zkey.

use anyhow::{ensure, Result};
use ark_bn254::{Bn254, G2Affine};
use ark_ec::pairing::Pairing;
use ark_groth16::{ProvingKey, VerifyingKey};
use rayon::prelude::*;

use super::encoding::{take_point, take_points, write_points};
use super::matrices::Matrices;

pub type Key = ProvingKey<Bn254>;

pub fn encode(key: &Key) -> Vec<u8> {
    let mut bytes = Vec::new();
    let out = &mut bytes;
    write_points(&[key.vk.alpha_g1, key.beta_g1], out);
    write_points(&[key.vk.beta_g2, key.vk.gamma_g2], out);
    write_points(&[key.delta_g1], out);
    write_points(&[key.vk.delta_g2], out);
    write_points(&key.vk.gamma_abc_g1, out);
    write_points(&key.a_query, out);
    write_points(&key.b_g1_query, out);
    write_points(&key.b_g2_query, out);
    write_points(&key.l_query, out);
    write_points(&key.h_query, out);
    bytes
}

/// Every count comes from the circuit, and none from the bytes.
pub fn decode(mut bytes: &[u8], circuit: &Matrices) -> Result<Key> {
    let (known, private) = (
        circuit.num_instance_variables,
        circuit.num_witness_variables,
    );
    let domain = (circuit.num_constraints + known).next_power_of_two();
    let rest = &mut bytes;
    let (alpha_g1, beta_g1) = (take_point(rest, "alpha")?, take_point(rest, "beta")?);
    let (beta_g2, gamma_g2) = (take_point(rest, "beta")?, take_point(rest, "gamma")?);
    let (delta_g1, delta_g2) = (take_point(rest, "delta")?, take_point(rest, "delta")?);
    let key = Key {
        vk: VerifyingKey {
            alpha_g1,
            beta_g2,
            gamma_g2,
            delta_g2,
            gamma_abc_g1: take_points(rest, known, "IC")?,
        },
        beta_g1,
        delta_g1,
        a_query: take_points(rest, known + private, "A")?,
        b_g1_query: take_points(rest, known + private, "B1")?,
        b_g2_query: take_points(rest, known + private, "B2")?,
        l_query: take_points(rest, private, "C")?,
        h_query: take_points(rest, domain, "H")?,
    };
    ensure!(rest.is_empty(), "stray bytes follow its last point");
    Ok(key)
}

/// G1 is the whole of its curve, so only G2 has points outside the subgroup.
pub fn examine(key: &Key) -> Result<()> {
    let vk = &key.vk;
    let named = [vk.beta_g2, vk.gamma_g2, vk.delta_g2];
    let points = named.par_iter().chain(&key.b_g2_query);
    ensure!(
        points.all(G2Affine::is_in_correct_subgroup_assuming_on_curve),
        "one of its points is outside the subgroup G2"
    );
    ensure!(
        Bn254::pairing(key.beta_g1, vk.delta_g2) == Bn254::pairing(key.delta_g1, vk.beta_g2),
        "its beta or delta is not the same in G1 and G2"
    );
    Ok(())
}
