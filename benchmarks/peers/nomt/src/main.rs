//! Times durable commits to a NOMT of `key-i` to `value-i`: `nomt FOLDER COUNT UPDATES COMMITS`.
//!
//! Commit c sets the next UPDATES keys to `value-i-c`. The answer has the mean time of all but the
//! first, and the value of the last key that was set, as read back.

use std::ops::Range;
use std::time::Instant;

use nomt::hasher::{Sha2Hasher, ValueHasher};
use nomt::trie::KeyPath;
use nomt::{KeyReadWrite, Nomt, Options, SessionParams};

type Entries = Vec<(String, String)>;

fn entries(numbers: Range<usize>, suffix: &str) -> Entries {
    numbers.map(|i| (format!("key-{i}"), format!("value-{i}{suffix}"))).collect()
}

fn path(key: &str) -> KeyPath {
    Sha2Hasher::hash_value(key.as_bytes())
}

fn commit(store: &Nomt<Sha2Hasher>, entries: Entries) -> f64 {
    let start = Instant::now();
    let batch = store.begin_session(SessionParams::default());
    let mut writes = Vec::with_capacity(entries.len());
    for (key, value) in entries {
        let path = path(&key);
        batch.warm_up(path);
        batch.preserve_prior_value(path);
        writes.push((path, KeyReadWrite::Write(Some(value.into_bytes()))));
    }
    writes.sort_unstable_by_key(|write| write.0);
    batch.finish(writes).expect("a root").commit(store).expect("a commit");
    start.elapsed().as_secs_f64()
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let [count, updates, commits]: [usize; 3] =
        [2, 3, 4].map(|at| arguments[at].parse().expect("a number"));
    let mut options = Options::new();
    options.path(&arguments[1]);
    options.commit_concurrency(1);
    options.io_workers(1);
    options.rollback(true);
    let store = Nomt::<Sha2Hasher>::open(options).expect("a store");
    commit(&store, entries(0..count, ""));

    let times: Vec<f64> = (0..commits)
        .map(|c| commit(&store, entries(c * updates..(c + 1) * updates, &format!("-{c}"))))
        .collect();
    let mean = times[1..].iter().sum::<f64>() / (commits - 1) as f64;
    let last = path(&format!("key-{}", commits * updates - 1));
    let value = String::from_utf8(store.read(last).expect("a read").expect("a value"));
    println!(r#"{{"seconds": {mean}, "result": "{}"}}"#, value.expect("text"));
}
