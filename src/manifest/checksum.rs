//! MD5, which existing checksum lists use, and SHA-256, which refit trusts.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt;
use std::io::{self, Read, Write};

use serde::{Deserialize, Serialize};
use sha2::Digest as _;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Digest<const N: usize>(pub [u8; N]);

pub type Md5 = Digest<16>;
pub type Sha256 = Digest<32>;

impl<const N: usize> Digest<N> {
    /// `None` unless these are exactly `2 * N` hex digits, in either case.
    pub fn from_hex(digits: &[u8]) -> Option<Self> {
        // A table, because a manifest holds a hundred digits for each file.
        const VALUES: [u8; 256] = {
            let mut values = [0xff; 256];
            let mut n = 0;
            while n < 16 {
                values[b"0123456789abcdef"[n] as usize] = n as u8;
                values[b"0123456789ABCDEF"[n] as usize] = n as u8;
                n += 1;
            }
            values
        };
        let mut bytes = [0; N];
        // A byte that is not a hex digit sets the high bits, so one test at the end finds it.
        let mut seen = 0;
        for (byte, pair) in bytes.iter_mut().zip(digits.as_chunks::<2>().0) {
            let [high, low] = pair.map(|digit| VALUES[usize::from(digit)]);
            *byte = high << 4 | low;
            seen |= high | low;
        }
        (digits.len() == 2 * N && seen < 16).then_some(Self(bytes))
    }
}

/// Digests sort by their bytes. The first eight nearly always decide, which saves a `memcmp`.
impl<const N: usize> Ord for Digest<N> {
    fn cmp(&self, other: &Self) -> Ordering {
        let start = |digest: &Self| digest.0.first_chunk().copied().map(u64::from_be_bytes);
        start(self)
            .cmp(&start(other))
            .then_with(|| self.0.cmp(&other.0))
    }
}

impl<const N: usize> PartialOrd for Digest<N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Sha256 {
    pub fn of(bytes: &[u8]) -> Self {
        Self(sha2::Sha256::digest(bytes).into())
    }

    pub fn of_pieces(pieces: impl Iterator<Item = impl AsRef<[u8]>>) -> Self {
        let hasher = pieces.fold(sha2::Sha256::new(), sha2::Sha256::chain_update);
        Self(hasher.finalize().into())
    }
}

impl Md5 {
    pub fn of(bytes: &[u8]) -> Self {
        Self(md5::Md5::digest(bytes).into())
    }
}

impl<const N: usize> fmt::Display for Digest<N> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let digits = &mut [0; 64][..2 * N];
        hex::encode_to_slice(self.0, digits).map_err(|_| fmt::Error)?;
        f.pad(str::from_utf8(digits).map_err(|_| fmt::Error)?)
    }
}

impl<const N: usize> fmt::Debug for Digest<N> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self:.8}")
    }
}

impl<const N: usize> TryFrom<String> for Digest<N> {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        Self::from_hex(text.as_bytes()).ok_or_else(|| format!("expected {} hex digits", 2 * N))
    }
}

impl<const N: usize> From<Digest<N>> for String {
    fn from(digest: Digest<N>) -> Self {
        digest.to_string()
    }
}

/// A file's checksums. At least one is known, except in a package that can only be shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sums {
    pub md5: Option<Md5>,
    pub sha256: Option<Sha256>,
}

impl Sums {
    pub fn of(bytes: &[u8]) -> Self {
        Self {
            md5: Some(Md5::of(bytes)),
            sha256: Some(Sha256::of(bytes)),
        }
    }

    /// Compares by the strongest checksum that both sides have. `None` if they share none.
    pub fn same(&self, other: &Self) -> Option<bool> {
        if let (Some(a), Some(b)) = (self.sha256, other.sha256) {
            return Some(a == b);
        }
        Some(self.md5? == other.md5?)
    }

    /// Fills in each unknown checksum from `other`.
    pub fn or(self, other: Self) -> Self {
        Self {
            md5: self.md5.or(other.md5),
            sha256: self.sha256.or(other.sha256),
        }
    }
}

/// Which checksums to compute. MD5 costs three times as much as SHA-256, so it is optional.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hashes {
    Sha256,
    Both,
}

/// Copies all of `from` to `to`, and returns its checksums and size.
pub fn hash_copy(
    from: &mut dyn Read,
    to: &mut dyn Write,
    hashes: Hashes,
) -> io::Result<(Sums, u64)> {
    thread_local!(static BUFFER: RefCell<Vec<u8>> = RefCell::new(vec![0; 128 << 10]));
    BUFFER.with_borrow_mut(|buffer| {
        let mut size = 0;
        let mut sha256 = sha2::Sha256::new();
        let mut md5 = match hashes {
            Hashes::Both => Some(md5::Md5::new()),
            Hashes::Sha256 => None,
        };
        loop {
            let chunk = match from.read(buffer) {
                Ok(0) => break,
                Ok(length) => &buffer[..length],
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error),
            };
            sha256.update(chunk);
            if let Some(md5) = &mut md5 {
                md5.update(chunk);
            }
            to.write_all(chunk)?;
            size += chunk.len() as u64;
        }
        let sums = Sums {
            md5: md5.map(|md5| Digest(md5.finalize().into())),
            sha256: Some(Digest(sha256.finalize().into())),
        };
        Ok((sums, size))
    })
}

/// Reads `from` to its end, and returns its checksums and size.
pub fn hash(from: &mut dyn Read, hashes: Hashes) -> io::Result<(Sums, u64)> {
    hash_copy(from, &mut io::sink(), hashes)
}
