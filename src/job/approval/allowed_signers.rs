//! Reads an `allowed_signers` file, to learn which names and keys belong to one person.
//!
//! Whether a line allows a signature is left to ssh-keygen.

use crate::manifest::Sha256;
use crate::text::base64::decode_base64;

/// A key with the names that it goes by.
pub struct SignerIdentity {
    /// The SHA-256 of the key, in hex.
    key: String,
    /// The key's names. Each may be a pattern with `*` and `?`.
    names: Vec<String>,
    /// Patterns that follow a `!`.
    excluded: Vec<String>,
}

impl SignerIdentity {
    /// `fingerprint` is as ssh-keygen prints it. Only a certificate has names of its own.
    pub fn of_signer(fingerprint: &str, names: Vec<String>) -> Option<Self> {
        let key = hex::encode(decode_base64(fingerprint.strip_prefix("SHA256:")?)?);
        Some(Self {
            key,
            names,
            excluded: Vec::new(),
        })
    }

    fn goes_by(&self, name: &str) -> bool {
        let any = |patterns: &[String]| patterns.iter().any(|pattern| matches(pattern, name));
        any(&self.names) && !any(&self.excluded)
    }

    fn is_tied_to(&self, other: &Self) -> bool {
        self.key == other.key
            || other.names.iter().any(|name| self.goes_by(name))
            || self.names.iter().any(|name| other.goes_by(name))
    }
}

/// OpenSSH's patterns: `*` is any run of bytes, `?` any one, and nothing else is special.
fn matches(pattern: &str, name: &str) -> bool {
    let name = name.as_bytes();
    // `matched[n]` says whether the pattern so far matches the first `n` bytes of the name.
    let mut matched = vec![false; name.len() + 1];
    matched[0] = true;
    for wanted in pattern.bytes() {
        if wanted == b'*' {
            for length in 1..=name.len() {
                matched[length] |= matched[length - 1];
            }
        } else {
            for length in (1..=name.len()).rev() {
                matched[length] =
                    matched[length - 1] && (wanted == b'?' || wanted == name[length - 1]);
            }
            matched[0] = false;
        }
    }
    matched[name.len()]
}

/// A line of the file: `NAMES [OPTIONS] TYPE KEY [COMMENT]`.
pub struct SignerLine<'a> {
    pub text: &'a str,
    pub is_authority: bool,
    key: Vec<u8>,
    identity: SignerIdentity,
}

impl<'a> SignerLine<'a> {
    /// `None` for a comment, or a line with no key.
    pub fn parse(text: &'a str) -> Option<Self> {
        let fields = split_outside_quotes(text, |c| c.is_ascii_whitespace());
        // A key starts with the length of its type's name. That is small, so in base64 it is
        // `AAAA`.
        let (names, options, key) = match fields[..] {
            [first, ..] if first.starts_with('#') => return None,
            [names, _, key, ..] if key.starts_with("AAAA") => (names, "", key),
            [names, options, _, key, ..] if key.starts_with("AAAA") => (names, options, key),
            _ => return None,
        };
        let key = decode_base64(key)?;
        let mut identity = SignerIdentity {
            key: Sha256::of(&key).to_string(),
            names: Vec::new(),
            excluded: Vec::new(),
        };
        for name in names
            .replace('"', "")
            .split(',')
            .filter(|name| !name.is_empty())
        {
            match name.strip_prefix('!') {
                Some(pattern) => identity.excluded.push(pattern.to_owned()),
                None => identity.names.push(name.to_owned()),
            }
        }
        let is_authority = split_outside_quotes(options, |c| c == ',')
            .iter()
            .any(|option| option.eq_ignore_ascii_case("cert-authority"));
        Some(Self {
            text,
            is_authority,
            key,
            identity,
        })
    }

    pub fn key_occurs_in(&self, bytes: &[u8]) -> bool {
        bytes
            .windows(self.key.len())
            .any(|window| window == self.key)
    }
}

fn split_outside_quotes(text: &str, is_separator: fn(char) -> bool) -> Vec<&str> {
    let mut quoted = false;
    let mut previous = ' ';
    let ends_field = |c| {
        quoted ^= c == '"' && previous != '\\';
        previous = c;
        !quoted && is_separator(c)
    };
    text.split(ends_field)
        .filter(|field| !field.is_empty())
        .collect()
}

/// For each signer, the position of the first signer who is the same person.
///
/// A shared key or name ties two identities together, and ties are followed through every line,
/// whatever its namespaces or dates. An authority vouches for many people, so its line ties none.
pub fn people(signers: &[&SignerIdentity], lines: &[SignerLine]) -> Vec<usize> {
    let listed = lines
        .iter()
        .filter(|line| !line.is_authority)
        .map(|line| &line.identity);
    let all: Vec<&SignerIdentity> = signers.iter().copied().chain(listed).collect();
    let mut person = vec![None; all.len()];
    for first in 0..signers.len() {
        if person[first].is_some() {
            continue;
        }
        person[first] = Some(first);
        let mut to_follow = vec![first];
        while let Some(known) = to_follow.pop() {
            for (at, identity) in all.iter().enumerate() {
                if person[at].is_none() && identity.is_tied_to(all[known]) {
                    person[at] = Some(first);
                    to_follow.push(at);
                }
            }
        }
    }
    person.into_iter().take(signers.len()).flatten().collect()
}
