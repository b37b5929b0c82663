//! A member's bytes, as a visitor gets them.

use std::io::{self, BufRead, BufReader, Read};

use flate2::{Crc, Decompress, FlushDecompress, Status};

pub const BAD_CRC: &str = "a member fails its checksum";

/// A reader of a member's content, however the archive stores it.
pub enum Content<'a> {
    Plain(&'a mut dyn Read),
    Deflated(Inflating<'a>),
}

impl Read for Content<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Plain(content) => content.read(buffer),
            Self::Deflated(content) => content.read(buffer),
        }
    }
}

/// Inflates a zip member with a decompressor that all members share. The zip crate makes a new one
/// for each member. That grows glibc's heap by some 17 kB a member, and the memory never returns.
pub struct Inflating<'a> {
    /// The deflated bytes. A visitor that reads them directly must check [`Self::crc`] itself.
    pub stream: BufReader<&'a mut dyn Read>,
    pub stream_length: u64,
    pub crc: u32,
    state: &'a mut Decompress,
    /// The CRC of the bytes inflated so far. `None` before the first read.
    so_far: Option<Crc>,
    ended: bool,
}

impl<'a> Inflating<'a> {
    pub(super) fn new(
        stream: &'a mut dyn Read,
        stream_length: u64,
        crc: u32,
        state: &'a mut Decompress,
    ) -> Self {
        Self {
            stream: BufReader::with_capacity(stream_length.clamp(1, 32 << 10) as usize, stream),
            stream_length,
            crc,
            state,
            so_far: None,
            ended: false,
        }
    }
}

impl Read for Inflating<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let so_far = self.so_far.get_or_insert_with(|| {
            self.state.reset(false);
            Crc::new()
        });
        while !self.ended && !buffer.is_empty() {
            let used_before = self.state.total_in();
            let made_before = self.state.total_out();
            let status =
                self.state
                    .decompress(self.stream.fill_buf()?, buffer, FlushDecompress::None)?;
            let used = self.state.total_in() - used_before;
            let made = (self.state.total_out() - made_before) as usize;
            self.stream.consume(used as usize);
            so_far.update(&buffer[..made]);
            self.ended = status == Status::StreamEnd;
            if self.ended && so_far.sum() != self.crc {
                return Err(io::Error::other(BAD_CRC));
            } else if made > 0 {
                return Ok(made);
            } else if used == 0 && !self.ended {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(0)
    }
}
