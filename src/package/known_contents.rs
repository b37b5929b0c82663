//! Contents that have been met before. An archive's copy of one needs no MD5 and is not set aside.

use foldhash::HashMap;

use crate::manifest::Sha256;
use crate::manifest::checksum::Md5;

#[derive(Clone, Default)]
pub struct KnownContents {
    pub md5s: HashMap<Sha256, Md5>,
    /// What each stream inflates to. A member that is one of these need not be inflated again.
    pub(super) streams: HashMap<Stream, Sha256>,
}

/// A zip member as it is stored.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Stream {
    /// Of the deflated bytes.
    pub digest: Sha256,
    /// What the zip says of the inflated ones, so that a wrong statement is still noticed.
    pub crc: u32,
    pub size: u32,
}
