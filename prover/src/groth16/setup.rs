//! A single-party set-up: arkworks' generator, with the H points that snarkjs's keys have.

use anyhow::Result;
use ark_bn254::{Bn254, Fr};
use ark_ff::{PrimeField, Zero};
use ark_groth16::r1cs_to_qap::{LibsnarkReduction, R1CSToQAP};
use ark_groth16::Groth16;
use ark_poly::EvaluationDomain;
use ark_relations::gr1cs::{
    ConstraintSynthesizer, ConstraintSystemRef, LinearCombination, SynthesisError, Variable,
};
use ark_relations::utils::matrix::Matrix;
use rand::rngs::OsRng;

use super::keys::Key;
use super::matrices::Matrices;

pub fn generate(circuit: &Matrices) -> Result<Key> {
    let generate = Groth16::<Bn254, OddPoints>::generate_random_parameters_with_reduction;
    Ok(generate(Synthesizer(circuit), &mut OsRng)?)
}

struct Synthesizer<'a>(&'a Matrices);

impl ConstraintSynthesizer<Fr> for Synthesizer<'_> {
    fn generate_constraints(self, system: ConstraintSystemRef<Fr>) -> Result<(), SynthesisError> {
        let (circuit, unknown) = (self.0, || Ok(Fr::zero()));
        let mut wires = vec![Variable::One];
        for _ in 1..circuit.num_instance_variables {
            wires.push(system.new_input_variable(unknown)?);
        }
        for _ in 0..circuit.num_witness_variables {
            wires.push(system.new_witness_variable(unknown)?);
        }
        let sum = |terms: &[(Fr, usize)]| {
            LinearCombination(
                terms
                    .iter()
                    .map(|&(factor, wire)| (factor, wires[wire]))
                    .collect(),
            )
        };
        for ((a, b), c) in circuit.a.iter().zip(&circuit.b).zip(&circuit.c) {
            system.enforce_r1cs_constraint(|| sum(a), || sum(b), || sum(c))?;
        }
        Ok(())
    }
}

/// A * B - C vanishes at the even points of the doubled domain, so its values at the odd ones fix
/// it. H holds the Lagrange basis of those, where libsnark's reduction has powers.
struct OddPoints;

impl R1CSToQAP for OddPoints {
    fn instance_map_with_evaluation<F: PrimeField, D: EvaluationDomain<F>>(
        system: ConstraintSystemRef<F>,
        tau: &F,
    ) -> Result<(Vec<F>, Vec<F>, Vec<F>, F, usize, usize), SynthesisError> {
        LibsnarkReduction::instance_map_with_evaluation::<F, D>(system, tau)
    }

    fn h_query_scalars<F: PrimeField, D: EvaluationDomain<F>>(
        max_power: usize,
        tau: F,
        _: F,
        delta_inverse: F,
    ) -> Result<Vec<F>, SynthesisError> {
        let doubled =
            D::new(2 * (max_power + 1)).ok_or(SynthesisError::PolynomialDegreeTooLarge)?;
        let basis = doubled.evaluate_all_lagrange_coefficients(tau);
        let odd = basis.into_iter().skip(1).step_by(2);
        Ok(odd.map(|value| value * delta_inverse).collect())
    }

    fn witness_map_from_matrices<F: PrimeField, D: EvaluationDomain<F>>(
        _: &[Matrix<F>],
        _: usize,
        _: usize,
        _: &[F],
    ) -> Result<Vec<F>, SynthesisError> {
        unreachable!("a set-up has no witness")
    }
}
