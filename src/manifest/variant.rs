//! Symbian's idea of one name: case does not count, and `x{000a0001}.dll` is a variant of `x.dll`.

use std::sync::LazyLock;

use regex::Regex;

static VERSION: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\{[0-9a-f]{8}\}(\.[^./]*)$").expect("the pattern is valid"));

/// What all the spellings and variants of a path have in common.
pub fn common_name(path: &[u8]) -> String {
    let lower = String::from_utf8_lossy(path).to_lowercase();
    VERSION.replace(&lower, "$1").into_owned()
}
