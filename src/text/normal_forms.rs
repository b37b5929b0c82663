//! Names that look alike and are spelled with other bytes: `ú` as one character, or as two.

use unicode_normalization::UnicodeNormalization;

/// The composed and decomposed spellings of a name or path, leaving out the one that it has.
pub fn other_spellings(name: &[u8]) -> Vec<Vec<u8>> {
    if name.is_ascii() {
        return Vec::new();
    }
    let Ok(text) = str::from_utf8(name) else {
        return Vec::new();
    };
    let mut spellings = vec![
        String::from_iter(text.nfc()).into_bytes(),
        String::from_iter(text.nfd()).into_bytes(),
    ];
    spellings.retain(|spelling| spelling != name);
    spellings.dedup();
    spellings
}

/// The composed spelling, which all look-alike names share. `None` for a name that is ASCII or not
/// UTF-8, since it has no other spelling.
pub fn composed(name: &[u8]) -> Option<String> {
    if name.is_ascii() {
        return None;
    }
    Some(str::from_utf8(name).ok()?.nfc().collect())
}
