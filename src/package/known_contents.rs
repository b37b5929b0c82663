//! Contents that refit has seen before. If an archive holds one of them, refit does not compute its
//! MD5 again and does not set it aside.

use foldhash::HashMap;

use crate::manifest::Sha256;
use crate::manifest::checksum::Md5;

#[derive(Clone, Default)]
pub struct KnownContents {
    pub md5s: HashMap<Sha256, Md5>,
    /// The digest of what each stream inflates to. A member with a known stream is not inflated
    /// again.
    pub(super) streams: HashMap<Stream, Sha256>,
}

/// A zip member as it is stored.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Stream {
    /// The digest of the deflated bytes.
    pub digest: Sha256,
    /// The CRC and size that the zip states for the inflated bytes. They are part of the key, so
    /// that a wrong CRC or size is still noticed.
    pub crc: u32,
    pub size: u32,
}
