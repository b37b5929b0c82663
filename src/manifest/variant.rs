//! When Symbian takes two names for the same. Case does not count, and `x{000a0001}.dll` is a
//! variant of `x.dll`.

use std::sync::LazyLock;

use regex::Regex;

static VERSION: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\{[0-9a-f]{8}\}(\.[^./]*)$").expect("the pattern is valid"));

/// The path in lower case and without a variant's number. All variants of a file give the same
/// name.
pub fn common_name(path: &[u8]) -> String {
    let lower = String::from_utf8_lossy(path).to_lowercase();
    VERSION.replace(&lower, "$1").into_owned()
}
