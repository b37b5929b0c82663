//! Reads the files of a package, each once, and keeps track of where their bytes are.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use sha1::{Digest, Sha1};

use super::paths::find_ignoring_case;
use super::sis::damaged;
use crate::error::{Context, Error, Result};
use crate::limits::MANIFEST_BYTES;
use crate::manifest::Sums;
use crate::manifest::checksum::{Hashes, hash_copy};
use crate::package::payload::{Payload, SpoolSpan};
use crate::text::decode::{decode, latin1};
use crate::text::escape::{shown, visible};
use crate::text::words::size;

/// What is known of a file's bytes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SymbianContent {
    /// Empty for a preinstalled file that is not in its place.
    pub sums: Sums,
    pub size: u64,
    pub sha1: [u8; 20],
    /// `None` unless the file has the header of a Symbian executable.
    pub secure_id: Option<u32>,
    pub runs_here: bool,
}

/// Takes a file's SHA-1, and keeps its first bytes.
#[derive(Default)]
struct Tap {
    sha1: Sha1,
    head: Vec<u8>,
}

const HEAD_BYTES: usize = 256;

impl Write for Tap {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sha1.update(bytes);
        self.head
            .extend(bytes.iter().take(HEAD_BYTES - self.head.len()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn secure_id(head: &[u8]) -> Option<u32> {
    let id = u32::from_le_bytes(*head.get(0x80..)?.first_chunk()?);
    (&head[16..20] == b"EPOC").then_some(id)
}

/// Reads no more of the file than its header.
pub fn secure_id_of(file: &Path) -> Result<Option<u32>> {
    let mut head = Vec::new();
    std::fs::File::open(file)
        .and_then(|file| file.take(HEAD_BYTES as u64).read_to_end(&mut head))
        .context(|| shown(file))?;
    Ok(secure_id(&head))
}

fn measure(from: &mut dyn Read) -> io::Result<SymbianContent> {
    let mut tap = Tap::default();
    let (sums, size) = hash_copy(from, &mut tap, Hashes::Both)?;
    Ok(SymbianContent {
        sums,
        size,
        sha1: tap.sha1.finalize().into(),
        secure_id: secure_id(&tap.head),
        runs_here: tap.head.starts_with(b"#!") || tap.head.starts_with(b"\x7fELF"),
    })
}

/// The file that a `.pkg` in `folder` means by `source`.
pub fn locate(folder: &Path, source: &str) -> Result<PathBuf> {
    let base = match std::env::var_os("EPOCROOT") {
        Some(epocroot) if source.starts_with(['\\', '/']) => PathBuf::from(epocroot),
        _ => folder.to_owned(),
    };
    let found = find_ignoring_case(&base, source).filter(|path| path.is_file());
    found.ok_or_else(|| {
        Error::input(format!(
            "the source {} is not under {}",
            visible(source),
            shown(&base)
        ))
        .hint("a source that starts with \\ is looked for under $EPOCROOT")
    })
}

#[derive(Default)]
pub struct ContentStore {
    pub payload: Payload,
    files: HashMap<PathBuf, SymbianContent>,
    spans: HashMap<SpoolSpan, SymbianContent>,
    expanded: u64,
    text_bytes: u64,
}

impl ContentStore {
    pub fn file(&mut self, path: PathBuf) -> Result<SymbianContent> {
        if let Some(known) = self.files.get(&path) {
            return Ok(known.clone());
        }
        let content = std::fs::File::open(&path)
            .and_then(|mut file| measure(&mut file))
            .context(|| shown(&path))?;
        self.payload
            .files
            .extend(content.sums.sha256.map(|digest| (digest, path.clone())));
        self.files.insert(path, content.clone());
        Ok(content)
    }

    /// Reads a file inside a `.sis`. Fails unless it expands to `stated` bytes, and all the files
    /// so far fit in `room`.
    pub fn packed(&mut self, span: &SpoolSpan, stated: u64, room: u64) -> Result<SymbianContent> {
        self.expanded = self.expanded.saturating_add(stated);
        if self.expanded > room {
            return Err(Error::input(format!(
                "it expands to more than {}, the limit that the free space sets (no-space)",
                size(room)
            )));
        }
        if let Some(known) = self.spans.get(span) {
            return Ok(known.clone());
        }
        // Ask for one byte more than stated, since the stream is checked only at its end.
        let content = measure(&mut span.open()?.take(stated.saturating_add(1)))
            .map_err(|error| damaged(format!("the file cannot be expanded ({error})")))?;
        if content.size != stated {
            return Err(damaged("the file does not have the stated size"));
        }
        self.payload
            .spans
            .extend(content.sums.sha256.map(|digest| (digest, span.clone())));
        self.spans.insert(span.clone(), content.clone());
        Ok(content)
    }

    /// A content that was read before, as text to show.
    pub fn text(&mut self, content: &SymbianContent) -> Result<String> {
        self.text_bytes += content.size;
        if self.text_bytes > MANIFEST_BYTES {
            let limit = size(MANIFEST_BYTES);
            return Err(format!("its texts are larger than the limit of {limit}").into());
        }
        let Some(digest) = &content.sums.sha256 else {
            return Ok(String::new());
        };
        let bytes = self.payload.read(digest, content.size)?;
        Ok(decode(&bytes).map_or_else(|| latin1(&bytes), |text| text.content))
    }
}
