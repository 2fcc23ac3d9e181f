//! Times circomlib's Poseidon of the pairs (2i, 2i + 1): `light-poseidon COUNT REPEATS`.
//!
//! The reply gives the best time, and the sum of all hashes in the field.

use std::time::Instant;

use ark_bn254::Fr;
use light_poseidon::{Poseidon, PoseidonHasher};

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let count: u64 = arguments[1].parse().expect("a count");
    let repeats: usize = arguments[2].parse().expect("a number of repeats");
    let pairs: Vec<[Fr; 2]> = (0..count).map(|i| [Fr::from(2 * i), Fr::from(2 * i + 1)]).collect();
    let mut hasher = Poseidon::<Fr>::new_circom(2).expect("a supported width");
    let (mut seconds, mut sum) = (f64::INFINITY, Fr::from(0u64));
    for _ in 0..repeats {
        let start = Instant::now();
        sum = pairs.iter().map(|pair| hasher.hash(pair).expect("two inputs")).sum();
        seconds = seconds.min(start.elapsed().as_secs_f64());
    }
    println!(r#"{{"seconds": {seconds}, "result": "{sum}"}}"#);
}
