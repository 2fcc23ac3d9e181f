//! Times width-12 Goldilocks Poseidon: `poseidon (plonky2 | chain | plonky3) COUNT REPEATS`.
//!
//! State i starts as 12i, 12i + 1, ... The reply gives the best time, and the XOR of all outputs.

use std::hint::black_box;
use std::time::Instant;

use p3_field::{Field, PackedValue, PrimeField64 as _};
use p3_goldilocks::{poseidon1::default_goldilocks_poseidon1_12, Goldilocks};
use p3_symmetric::Permutation;
use plonky2::field::goldilocks_field::GoldilocksField;
use plonky2::field::types::PrimeField64;
use plonky2::hash::poseidon::Poseidon;

type Packed = <Goldilocks as Field>::Packing;

fn best_time<T: Clone>(input: &[T], repeats: usize, work: impl Fn(&mut [T])) -> (f64, Vec<T>) {
    let mut best = f64::INFINITY;
    let mut states = input.to_vec();
    for _ in 0..repeats {
        states.clone_from_slice(input);
        let start = Instant::now();
        work(black_box(&mut states));
        best = best.min(start.elapsed().as_secs_f64());
    }
    (best, states)
}

fn plonky2(states: usize, links: usize, repeats: usize) -> (f64, u64) {
    let input: Vec<[GoldilocksField; 12]> = (0..states)
        .map(|i| std::array::from_fn(|j| GoldilocksField((12 * i + j) as u64)))
        .collect();
    let (seconds, output) = best_time(&input, repeats, |states| {
        for state in states {
            for _ in 0..links {
                *state = GoldilocksField::poseidon(*state);
            }
        }
    });
    (seconds, output.iter().flatten().fold(0, |sum, x| sum ^ x.to_canonical_u64()))
}

/// The states are packed beforehand, so the time includes no transposing.
fn plonky3(states: usize, repeats: usize) -> (f64, u64) {
    let permutation = default_goldilocks_poseidon1_12();
    let element = |state: usize, j: usize| Goldilocks::new((12 * state + j) as u64);
    let input: Vec<[Packed; 12]> = (0..states)
        .step_by(Packed::WIDTH)
        .map(|i| std::array::from_fn(|j| Packed::from_fn(|lane| element(i + lane, j))))
        .collect();
    let (seconds, output) = best_time(&input, repeats, |states| {
        states.iter_mut().for_each(|state| permutation.permute_mut(state));
    });
    let elements = output.iter().flatten().flat_map(|packed| packed.as_slice());
    (seconds, elements.fold(0, |sum, x| sum ^ x.as_canonical_u64()))
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let count = arguments[2].parse().expect("a count");
    let repeats = arguments[3].parse().expect("a number of repeats");
    let (seconds, result) = match arguments[1].as_str() {
        "plonky2" => plonky2(count, 1, repeats),
        "chain" => plonky2(1, count, repeats),
        "plonky3" => plonky3(count, repeats),
        other => panic!("unknown work: {other}"),
    };
    println!(r#"{{"seconds": {seconds}, "result": "{result:016x}"}}"#);
}
