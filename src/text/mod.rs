//! Bytes as text: decoding, safe display, diff and merge.

pub mod decode;
pub mod diff;
pub mod escape;
pub mod merge;
pub mod toml_file;
pub mod words;
