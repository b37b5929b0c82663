//! Walks a tar stream, which a second thread decompresses.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use tar::EntryType;

use super::format::{Compression, EXPECTED, is_tar};
use super::{Member, MemberKind, Visitor, damaged, fill};
use crate::error::{Error, Result};
use crate::limits;
use crate::manifest::Mode;
use crate::progress::Progress;
use crate::text::escape::visible;

const CHUNK: usize = 256 << 10;
const CHUNKS_AHEAD: usize = 16;

type Chunk = io::Result<Vec<u8>>;

struct Counted<'a> {
    file: File,
    progress: &'a Progress,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        self.progress.advance(length as u64);
        Ok(length)
    }
}

fn decompress(
    file: Counted,
    compression: Compression,
    chunks: &SyncSender<Chunk>,
    spare: &Receiver<Vec<u8>>,
) -> io::Result<()> {
    let file = BufReader::with_capacity(CHUNK / 2, file);
    let mut stream: Box<dyn Read> = match compression {
        Compression::None => Box::new(file),
        Compression::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(file)),
        Compression::Zstd => Box::new(zstd::Decoder::with_buffer(file)?),
        Compression::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(file)),
        Compression::Xz => {
            let decoder = liblzma::stream::Stream::new_stream_decoder(
                limits::XZ_MEMORY_BYTES,
                liblzma::stream::CONCATENATED,
            )?;
            Box::new(liblzma::bufread::XzDecoder::new_stream(file, decoder))
        }
    };
    loop {
        let mut chunk = spare.try_recv().unwrap_or_default();
        chunk.resize(CHUNK, 0);
        let filled = fill(&mut stream, &mut chunk)?;
        chunk.truncate(filled);
        if chunks.send(Ok(chunk)).is_err() || filled < CHUNK {
            return Ok(());
        }
    }
}

struct Stream<'a> {
    chunks: Receiver<Chunk>,
    spare: SyncSender<Vec<u8>>,
    chunk: Vec<u8>,
    at: usize,
    /// Bytes that may still be read. The tar crate holds long names in memory, however long.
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
        self.budget
            .set(left.ok_or_else(|| io::Error::other("an entry's header is past the limit"))?);
        Ok(length)
    }
}

pub fn walk(
    file: File,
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
                ended: false,
            },
            visit,
        )
    })
}

fn members(mut stream: Stream, visit: Visitor) -> Result<()> {
    let head = stream.rest().map_err(damaged)?;
    if !is_tar(head) && head.iter().any(|&byte| byte != 0) {
        return Err(
            Error::input("it is compressed, but what is inside is not a tar archive")
                .hint(EXPECTED),
        );
    }
    let budget = stream.budget;
    let mut archive = tar::Archive::new(stream);
    for entry in archive.entries()? {
        let mut entry = entry.map_err(damaged)?;
        budget.set(entry.size().saturating_add(limits::TAR_HEADER_BYTES));
        if let Some(member) = describe(&mut entry)?
            && visit(member, &mut entry)?.is_break()
        {
            return Ok(());
        }
        io::copy(&mut entry, &mut io::sink()).map_err(damaged)?;
        budget.set(limits::TAR_HEADER_BYTES);
    }
    // The tar crate stops alike at the end marker and at the end of the file.
    let mut stream = archive.into_inner();
    if stream.ended {
        return Err(damaged("it ends without tar's end marker"));
    }
    // Reading on is what makes the decompressor check its trailer.
    while let padding @ [_, ..] = stream.rest().map_err(damaged)? {
        if padding.iter().any(|&byte| byte != 0) {
            return Err(damaged("there is more data after tar's end marker"));
        }
        stream.at = stream.chunk.len();
    }
    Ok(())
}

fn describe(entry: &mut tar::Entry<impl Read>) -> Result<Option<Member>> {
    let name = entry.path_bytes().into_owned();
    let refuse = |what: &str| {
        Err(Error::input(format!(
            "{} is {what}, which a package cannot hold",
            visible(&name)
        )))
    };
    let target = entry.link_name_bytes().unwrap_or_default().into_owned();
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
    let mut records = entry
        .pax_extensions()
        .map_err(damaged)?
        .into_iter()
        .flatten()
        .flatten();
    if records.any(|record| record.key_bytes().starts_with(b"GNU.sparse.")) {
        return refuse("a sparse file in pax form");
    }
    let mode = Some(Mode::new(entry.header().mode().map_err(damaged)?));
    Ok(Some(Member { name, kind, mode }))
}
