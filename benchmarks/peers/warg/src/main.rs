//! Times building a Warg map of `key-i` to `value-i`: `warg COUNT`.

use std::time::Instant;

use warg_crypto::hash::Sha256;
use warg_transparency::map::Map;

fn main() {
    let count: usize = std::env::args().nth(1).and_then(|text| text.parse().ok()).expect("a count");
    let entries: Vec<(String, String)> =
        (0..count).map(|i| (format!("key-{i}"), format!("value-{i}"))).collect();
    let start = Instant::now();
    let pairs = entries.iter().map(|(key, value)| (key.as_bytes(), value.as_bytes()));
    let map = Map::<Sha256, &[u8], &[u8]>::default().extend(pairs);
    let root = map.root().to_string();
    let seconds = start.elapsed().as_secs_f64();
    println!(r#"{{"seconds": {seconds}, "result": "{}"}}"#, root.trim_start_matches("sha256:"));
}
