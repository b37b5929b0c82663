//! Base 64, as keys and signatures use it.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

/// Accepts text with or without padding.
pub fn decode_base64(text: &str) -> Option<Vec<u8>> {
    STANDARD_NO_PAD.decode(text.trim_end_matches('=')).ok()
}
