//! A small file as a zip stores it. Kept that way, it never has to be compressed again.

use std::cell::RefCell;
use std::io;

use libdeflater::{DecompressionError, Decompressor};

pub struct Deflated {
    /// A raw deflate stream.
    pub stream: Vec<u8>,
    /// The size of the inflated content.
    pub size: u32,
}

impl Deflated {
    /// Fails unless the inflated content has the stated size.
    pub fn inflate(&self) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.size as usize];
        if fills(&self.stream, &mut bytes)? {
            Ok(bytes)
        } else {
            Err(io::Error::other("it is not of its stated size"))
        }
    }
}

/// Inflates a whole stream into `bytes`, and says whether the content fills `bytes` exactly.
///
/// This is the one use of a second deflate library. On the 21,388 members of ansible 10.7's wheel,
/// libdeflate takes two thirds of the time of zlib-rs (0.27 s against 0.39 s). It cannot stream.
pub(super) fn fills(stream: &[u8], bytes: &mut [u8]) -> io::Result<bool> {
    thread_local!(static STATE: RefCell<Decompressor> = RefCell::new(Decompressor::new()));
    match STATE.with_borrow_mut(|state| state.deflate_decompress(stream, bytes)) {
        Ok(length) => Ok(length == bytes.len()),
        Err(DecompressionError::InsufficientSpace) => Ok(false),
        Err(DecompressionError::BadData) => Err(io::Error::other("corrupt deflate stream")),
    }
}
