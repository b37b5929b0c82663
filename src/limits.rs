//! Bounds on input, well above real use. `docs/limits.md` lists them.

pub const ENTRIES: usize = 1_000_000;
pub const PATH_DEPTH: usize = 128;
pub const PATH_BYTES: usize = 4000;
pub const NAME_BYTES: usize = 255;
/// All of a package's names and link targets together.
pub const LISTING_BYTES: usize = 128 << 20;
/// A `refit.toml`, checksum list, `.pkg`, version log or settings file.
pub const MANIFEST_BYTES: u64 = 64 << 20;
pub const SCRIPT_BYTES: u64 = 4 << 20;
pub const PLAN_BYTES: u64 = 1 << 30;
/// The largest file that is diffed, merged or kept as a pristine copy.
pub const TEXT_BYTES: u64 = 1 << 20;
/// The largest jar or zip in a release whose entries are compared. It is read into memory.
pub const INNER_ARCHIVE_BYTES: u64 = 128 << 20;
/// Long names and pax records in front of one tar entry.
pub const TAR_HEADER_BYTES: u64 = 1 << 20;
pub const XZ_MEMORY_BYTES: u64 = 256 << 20;
/// What an archive may expand to when no root's free space sets the limit.
pub const EXPANDED_BYTES: u64 = 256 << 30;
/// All that a `.sis` says of itself and its embedded packages, once expanded.
pub const SIS_CONTROLLER_BYTES: u64 = 16 << 20;
/// The words, numbers and strings of a `.pkg`.
pub const SYMBIAN_TERMS: usize = 2_000_000;
/// `IF` blocks, brackets and operators inside one another.
pub const SYMBIAN_NESTING: usize = 128;
/// Stub paths and `FN` wildcards, each of which is compiled.
pub const SYMBIAN_PATTERNS: usize = 20_000;
pub const SYMBIAN_OPTIONS: usize = 256;
pub const EMBEDDING_DEPTH: usize = 8;
pub const EMBEDDED_PACKAGES: usize = 256;
/// Output kept from one command.
pub const OUTPUT_BYTES: usize = 64 << 10;
/// Output that waits for a reader who has stopped reading.
pub const UNREAD_OUTPUT_BYTES: usize = 16 << 20;
/// The largest file that a summary reads whole, such as a lock file.
pub const SUMMARY_BYTES: u64 = 32 << 20;
