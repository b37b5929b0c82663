//! The names in a tar entry's extension headers. The tar crate splits pax records at newlines,
//! which a value may hold, so they are read again here.

const BLOCK: usize = 512;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Extensions {
    pub path: Option<Vec<u8>>,
    pub link: Option<Vec<u8>>,
    pub size: Option<u64>,
    pub is_sparse: bool,
}

fn number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok()
}

impl Extensions {
    /// Each record is `LENGTH KEY=VALUE` and a newline. `LENGTH` counts the whole record.
    fn read_records(&mut self, mut records: &[u8]) -> Option<()> {
        while records.first().is_some_and(|&byte| byte != 0) {
            let space = records.iter().position(|&byte| byte == b' ')?;
            let (record, rest) =
                records.split_at_checked(number(&records[..space])?.try_into().ok()?)?;
            let record = record.get(space + 1..)?.strip_suffix(b"\n")?;
            let (key, value) = record.split_at(record.iter().position(|&byte| byte == b'=')?);
            match (key, &value[1..]) {
                (_, []) => {}
                (b"path", value) => self.path = Some(value.to_vec()),
                (b"linkpath", value) => self.link = Some(value.to_vec()),
                (b"size", value) => self.size = Some(number(value)?),
                _ => self.is_sparse |= key.starts_with(b"GNU.sparse."),
            }
            records = rest;
        }
        Some(())
    }

    /// Reads the header blocks that come before an entry's content. `None` if they are malformed.
    pub fn read(mut blocks: &[u8]) -> Option<Self> {
        let mut found = Self::default();
        loop {
            let header = tar::Header::from_byte_slice(blocks.get(..BLOCK)?);
            let kind = header.entry_type().as_byte();
            if !b"xLK".contains(&kind) {
                return Some(found);
            }
            let size: usize = header.entry_size().ok()?.try_into().ok()?;
            let content = blocks[BLOCK..].get(..size)?;
            let name = || content.split(|&byte| byte == 0).next().map(<[u8]>::to_vec);
            match kind {
                b'x' => found.read_records(content)?,
                b'L' => found.path = found.path.or_else(name),
                _ => found.link = found.link.or_else(name),
            }
            blocks = blocks.get(BLOCK + size.next_multiple_of(BLOCK)..)?;
        }
    }
}
