//! A table that is built once and looked up by SHA-256, in as little memory as will do.
//!
//! The key is only the first half of a digest, so a match is not proof. A caller that reads the
//! content must check it against the whole digest.

use super::checksum::Sha256;

/// The first half of a digest. As `u32`s it is quick to compare and needs no padding.
type Key = [u32; 4];

pub struct ByDigest<T> {
    /// Sorted by key.
    entries: Vec<Keyed<T>>,
    /// An index into `entries`. Digests are spread evenly, so the keys are cut into equal
    /// stretches. This has the position of each stretch's first entry, and then the number of
    /// entries.
    starts: Vec<u32>,
}

impl<T> Default for ByDigest<T> {
    fn default() -> Self {
        Self::new(Vec::new())
    }
}

fn key_of(digest: &Sha256) -> Key {
    let (words, _) = digest.0.as_chunks();
    std::array::from_fn(|at| u32::from_be_bytes(words[at]))
}

fn stretch_of(key: &Key, stretches: usize) -> usize {
    ((u64::from(key[0]) * stretches as u64) >> 32) as usize
}

/// A value with its key, ready for [`ByDigest::new`].
pub struct Keyed<T>(Key, T);

impl<T> Keyed<T> {
    pub fn new(digest: &Sha256, value: T) -> Self {
        Self(key_of(digest), value)
    }
}

impl<T> ByDigest<T> {
    /// If several entries have the same digest, only one is kept. It may be any of them.
    pub fn new(mut entries: Vec<Keyed<T>>) -> Self {
        entries.sort_unstable_by_key(|entry| entry.0);
        entries.dedup_by_key(|entry| entry.0);
        entries.shrink_to_fit();
        let stretches = entries.len() / 4 + 1;
        let mut starts = Vec::with_capacity(stretches + 1);
        for (at, Keyed(key, _)) in entries.iter().enumerate() {
            starts.resize(stretch_of(key, stretches) + 1, at as u32);
        }
        starts.resize(stretches + 1, entries.len() as u32);
        Self { entries, starts }
    }

    pub fn get(&self, digest: &Sha256) -> Option<&T> {
        let key = key_of(digest);
        let stretch = stretch_of(&key, self.starts.len() - 1);
        let near = &self.entries[self.starts[stretch] as usize..self.starts[stretch + 1] as usize];
        let at = near.binary_search_by_key(&key, |entry| entry.0).ok()?;
        Some(&near[at].1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::manifest::checksum::Digest;

    #[test]
    fn it_finds_what_it_was_given_and_nothing_else() {
        let digest = |n: usize| match n {
            1 => Digest([0; 32]),
            2 => Digest([0xff; 32]),
            _ => Sha256::of(&n.to_le_bytes()),
        };
        for count in [0, 1, 2, 3, 4, 1000] {
            let twice = (0..count).chain(0..count);
            let table = ByDigest::new(twice.map(|n| Keyed::new(&digest(n), n)).collect());
            for n in 0..count + 50 {
                assert_eq!(table.get(&digest(n)), (n < count).then_some(&n));
            }
        }
    }
}
