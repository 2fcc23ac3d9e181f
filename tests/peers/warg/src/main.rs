//! Answers commands on standard input with the published Warg map. Arguments are hex.
//!
//! `set KEY VALUE` prints the new root, `prove KEY...` a bundle, and
//! `evaluate BUNDLE KEY VALUE...` the root that each proof of the bundle implies.

use warg_crypto::hash::Sha256;
use warg_transparency::map::{Map, MapProofBundle};

type Bytes = &'static [u8];
type Bundle = MapProofBundle<Sha256, Bytes, Bytes>;

fn main() {
    let mut map = Map::<Sha256, Bytes, Bytes>::default();
    for line in std::io::stdin().lines() {
        let line = line.expect("a line of text");
        let mut words = line.split(' ');
        let command = words.next();
        let arguments: Vec<Bytes> = words.map(|word| &*hex::decode(word).unwrap().leak()).collect();
        match command {
            Some("set") => {
                map = map.insert(arguments[0], arguments[1]);
                println!("{}", map.root());
            }
            Some("prove") => {
                let proofs = arguments.iter().map(|key| map.prove(key).expect("a key that was set"));
                println!("{}", hex::encode(Bundle::bundle(proofs.collect()).encode()));
            }
            Some("evaluate") => {
                let proofs = Bundle::decode(arguments[0]).expect("a bundle").unbundle();
                for (proof, claim) in proofs.iter().zip(arguments[1..].chunks(2)) {
                    println!("{}", proof.evaluate(&claim[0], &claim[1]));
                }
            }
            _ => panic!("unknown command: {line}"),
        }
    }
}
