//! Walks a tar stream, which a second thread decompresses.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Take};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use tar::EntryType;

use super::format::{Compression, EXPECTED, is_tar};
use super::pax::Extensions;
use super::{Content, Member, MemberKind, Visitor, damaged, fill};
use crate::error::{Error, Result};
use crate::limits;
use crate::manifest::Mode;
use crate::progress::Progress;
use crate::text::escape::visible;

const BLOCK: usize = 512;
const TYPE_FLAG: usize = 156;
const CHUNK: usize = 256 << 10;
const CHUNKS_AHEAD: usize = 16;

type Chunk = io::Result<Vec<u8>>;

struct Counted<'a> {
    file: Take<File>,
    progress: &'a Progress,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        self.progress.advance(length as u64);
        Ok(length)
    }
}

/// A decoder for one gzip member, zstd frame or bzip2 stream. For xz, it reads all the streams.
fn decoder<'a>(
    file: &'a mut impl BufRead,
    compression: Compression,
) -> io::Result<Box<dyn Read + 'a>> {
    Ok(match compression {
        Compression::None => Box::new(file),
        Compression::Gzip => Box::new(flate2::bufread::GzDecoder::new(file)),
        Compression::Zstd => Box::new(zstd::Decoder::with_buffer(file)?.single_frame()),
        Compression::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(file)),
        Compression::Xz => {
            let decoder = liblzma::stream::Stream::new_stream_decoder(
                limits::XZ_MEMORY_BYTES,
                liblzma::stream::CONCATENATED,
            )?;
            Box::new(liblzma::bufread::XzDecoder::new_stream(file, decoder))
        }
    })
}

/// Whether more compressed data follows. Skips the zeros with which bsdtar pads its output on a
/// pipe.
fn has_another_member(file: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffered = file.fill_buf()?;
        let zeros = buffered.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!buffered.is_empty());
        }
        file.consume(zeros);
    }
}

fn decompress(
    file: Counted,
    compression: Compression,
    chunks: &SyncSender<Chunk>,
    spare: &Receiver<Vec<u8>>,
) -> io::Result<()> {
    let mut file = BufReader::with_capacity(CHUNK / 2, file);
    let mut chunk = vec![0; CHUNK];
    let mut filled = 0;
    loop {
        let mut member = decoder(&mut file, compression)?;
        filled += fill(&mut member, &mut chunk[filled..])?;
        while filled == CHUNK {
            if chunks.send(Ok(chunk)).is_err() {
                return Ok(());
            }
            chunk = spare.try_recv().unwrap_or_default();
            chunk.resize(CHUNK, 0);
            filled = fill(&mut member, &mut chunk)?;
        }
        drop(member);
        if !has_another_member(&mut file)? {
            chunk.truncate(filled);
            _ = chunks.send(Ok(chunk));
            return Ok(());
        }
    }
}

/// Turns a read error into refit's. An intact archive that is past a limit must not be called
/// corrupt. Only the text of the libraries' errors tells the two cases apart.
fn unreadable(error: io::Error) -> Error {
    let cause = error.to_string();
    let limit = if cause.contains("too much memory") {
        "its zstd window is past the limit of 128 MiB".to_owned()
    } else if cause.contains("memory limit") {
        format!(
            "decompressing it would pass the limit of {} MiB of memory for xz",
            limits::XZ_MEMORY_BYTES >> 20
        )
    } else if error.kind() == io::ErrorKind::QuotaExceeded {
        cause
    } else {
        return damaged(error);
    };
    Error::input(limit).hint("unpack it with tar, and give refit the folder")
}

struct Stream<'a> {
    /// While this is `Some`, every byte that is read is also copied into it.
    headers: &'a RefCell<Option<Vec<u8>>>,
    chunks: Receiver<Chunk>,
    spare: SyncSender<Vec<u8>>,
    chunk: Vec<u8>,
    at: usize,
    /// How many more bytes may be read. The tar crate holds a name of any length in memory, so this
    /// limits the size of a header.
    budget: &'a Cell<u64>,
    ended: bool,
}

impl Stream<'_> {
    fn rest(&mut self) -> io::Result<&[u8]> {
        while self.at == self.chunk.len() && !self.ended {
            match self.chunks.recv() {
                Ok(chunk) => {
                    _ = self
                        .spare
                        .try_send(std::mem::replace(&mut self.chunk, chunk?));
                    self.at = 0;
                }
                Err(_) => self.ended = true,
            }
        }
        Ok(&self.chunk[self.at..])
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.rest()?.read(buffer)?;
        self.at += length;
        let left = self.budget.get().checked_sub(length as u64);
        let too_long = || {
            io::Error::new(
                io::ErrorKind::QuotaExceeded,
                "an entry's header is past the limit of 1 MiB",
            )
        };
        self.budget.set(left.ok_or_else(too_long)?);
        if let Some(headers) = &mut *self.headers.borrow_mut() {
            headers.extend(&buffer[..length]);
        }
        Ok(length)
    }
}

pub fn walk(
    file: Take<File>,
    compression: Compression,
    progress: &Progress,
    visit: Visitor,
) -> Result<()> {
    let (sender, chunks) = sync_channel(CHUNKS_AHEAD);
    let (spare, returned) = sync_channel(CHUNKS_AHEAD);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let file = Counted { file, progress };
            if let Err(error) = decompress(file, compression, &sender, &returned) {
                _ = sender.send(Err(error));
            }
        });
        let budget = Cell::new(limits::TAR_HEADER_BYTES);
        members(
            Stream {
                chunks,
                spare,
                chunk: Vec::new(),
                at: 0,
                budget: &budget,
                headers: &RefCell::default(),
                ended: false,
            },
            visit,
        )
    })
}

fn members(mut stream: Stream, visit: Visitor) -> Result<()> {
    let head = stream.rest().map_err(unreadable)?;
    if !is_tar(head) && head.iter().any(|&byte| byte != 0) {
        return Err(
            Error::input("it is compressed, but what is inside is not a tar archive")
                .hint(EXPECTED),
        );
    }
    // A volume label has none of the numbers that the tar crate expects of a header.
    if head.len() >= BLOCK && head[TYPE_FLAG] == b'V' {
        stream.at = BLOCK;
    }
    let (budget, headers) = (stream.budget, stream.headers);
    headers.replace(Some(Vec::new()));
    let mut archive = tar::Archive::new(stream);
    for entry in archive.entries()? {
        let mut entry = entry.map_err(unreadable)?;
        budget.set(entry.size().saturating_add(limits::TAR_HEADER_BYTES));
        // The copied bytes begin with the padding of the previous entry.
        let read = headers.take().unwrap_or_default();
        let extensions = Extensions::read(&read[read.len() % BLOCK..])
            .ok_or_else(|| damaged("an entry's pax header is malformed"))?;
        if let Some(member) = describe(&entry, extensions)?
            && visit(member, &mut Content::Plain(&mut entry))?.is_break()
        {
            return Ok(());
        }
        io::copy(&mut entry, &mut io::sink()).map_err(damaged)?;
        budget.set(limits::TAR_HEADER_BYTES);
        headers.replace(Some(Vec::new()));
    }
    // The tar crate does not say whether it stopped at the end marker or at the end of the file.
    let mut stream = archive.into_inner();
    if stream.ended {
        return Err(damaged("it ends without tar's end marker"));
    }
    // The decompressor checks its trailer only if the stream is read to the end.
    while let padding @ [_, ..] = stream.rest().map_err(damaged)? {
        if padding.iter().any(|&byte| byte != 0) {
            return Err(damaged("there is more data after tar's end marker"));
        }
        stream.at = stream.chunk.len();
    }
    Ok(())
}

fn describe(entry: &tar::Entry<impl Read>, extensions: Extensions) -> Result<Option<Member>> {
    let name = extensions
        .path
        .unwrap_or_else(|| entry.header().path_bytes().into_owned());
    let refuse = |what: &str| {
        Err(Error::input(format!(
            "{} is {what}, which a package cannot hold",
            visible(&name)
        )))
    };
    let target = extensions.link.unwrap_or_else(|| {
        entry
            .header()
            .link_name_bytes()
            .unwrap_or_default()
            .into_owned()
    });
    let kind = match entry.header().entry_type() {
        EntryType::XGlobalHeader => return Ok(None),
        EntryType::Directory => MemberKind::Dir,
        EntryType::Regular if name.ends_with(b"/") => MemberKind::Dir,
        EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => {
            MemberKind::File { size: entry.size() }
        }
        EntryType::Symlink => MemberKind::Symlink(target),
        EntryType::Link => MemberKind::HardLink(target),
        EntryType::Char | EntryType::Block => return refuse("a device"),
        EntryType::Fifo => return refuse("a named pipe"),
        other => {
            return refuse(&format!(
                "a tar entry of type {}",
                visible([other.as_byte()])
            ));
        }
    };
    // The tar crate would hand over such a file's map of holes as its content.
    if extensions.is_sparse {
        let message = format!(
            "{} is a sparse file in pax form, which refit cannot read",
            visible(&name)
        );
        return Err(Error::input(message).hint("unpack it with tar, and give refit the folder"));
    }
    // The tar crate has used another size, and would cut the stream in the wrong place.
    let size = extensions.size.or(entry.header().size().ok());
    if size != Some(entry.size()) {
        return refuse("a file whose pax header has both its size and a newline");
    }
    let mode = Some(Mode::new(entry.header().mode().map_err(damaged)?));
    Ok(Some(Member { name, kind, mode }))
}
