//! Copies of a root: a throwaway one for a preflight or a rehearsal, and a lasting one for `--beside`.

pub mod mirror;
pub mod rehearsal;
pub mod replica;
pub mod switch;
pub mod throwaway;
