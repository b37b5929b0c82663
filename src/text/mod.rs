//! Bytes as text: decoding, safe display, diff and merge.

pub mod base64;
pub mod decode;
pub mod diff;
pub mod escape;
pub mod line_ends;
pub mod merge;
pub mod normal_forms;
pub mod settings;
#[cfg(test)]
mod tests;
pub mod toml_file;
pub mod words;
