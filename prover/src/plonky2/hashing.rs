//! SHA-256 for plonky2's Merkle trees. The transcript and the public inputs stay with Poseidon.

use std::array;

use plonky2::field::extension::quadratic::QuadraticExtension;
use plonky2::field::types::{Field, PrimeField64};
use plonky2::hash::hash_types::HashOut;
use plonky2::hash::poseidon::{PoseidonHash, PoseidonPermutation};
use plonky2::plonk::config::{GenericConfig, Hasher, PoseidonGoldilocksConfig};
use sha2::{Digest, Sha256};

use super::system::{D, F};

/// A configuration whose digests are four elements, as a key's commitment holds them.
pub trait Hashing:
    GenericConfig<2, F = F, InnerHasher = PoseidonHash, Hasher: Hasher<F, Hash = HashOut<F>>> + 'static
{
}

impl Hashing for PoseidonGoldilocksConfig {}
impl Hashing for Sha256Config {}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Sha256Config;

impl GenericConfig<D> for Sha256Config {
    type F = F;
    type FE = QuadraticExtension<F>;
    type Hasher = Sha256Hash;
    type InnerHasher = PoseidonHash;
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Sha256Hash;

/// The first byte hashed, so that no leaf passes for a node.
enum Tag {
    Leaf = 0,
    Node = 1,
    Other = 2,
}

impl Hasher<F> for Sha256Hash {
    const HASH_SIZE: usize = 32;
    type Hash = HashOut<F>;
    type Permutation = PoseidonPermutation<F>;

    fn hash_no_pad(input: &[F]) -> HashOut<F> {
        tagged(Tag::Other, input)
    }

    fn hash_leaf(input: &[F]) -> HashOut<F> {
        tagged(Tag::Leaf, input)
    }

    fn two_to_one(left: HashOut<F>, right: HashOut<F>) -> HashOut<F> {
        tagged(Tag::Node, [left.elements, right.elements].as_flattened())
    }
}

fn tagged(tag: Tag, elements: &[F]) -> HashOut<F> {
    let mut hasher = Sha256::new_with_prefix([tag as u8]);
    let mut words = [[0; 8]; 64];
    for run in elements.chunks(words.len()) {
        for (word, element) in words.iter_mut().zip(run) {
            *word = element.to_canonical_u64().to_le_bytes();
        }
        hasher.update(words[..run.len()].as_flattened());
    }
    let digest = hasher.finalize();
    let (words, _) = digest.as_chunks();
    // Reducing changes one word in 2^32, which costs far less than a bit of security.
    let elements = array::from_fn(|at| F::from_noncanonical_u64(u64::from_le_bytes(words[at])));
    HashOut { elements }
}
