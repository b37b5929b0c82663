//! The outer layer of a `.sis`: its controller, and where each file's bytes are. The files' bytes
//! stay on the disk.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use super::fields::{FieldKind, Fields, damaged};
use crate::error::{Error, Result};
use crate::limits::{ENTRIES, SIS_CONTROLLER_BYTES};
use crate::package::payload::SpoolSpan;
use crate::text::words::{number, size};

const SYMBIAN_9: &[u8] = b"\x7a\x1a\x20\x10";
const HEADING_BYTES: u64 = 16;

#[derive(PartialEq)]
pub enum FieldShape {
    Whole,
    /// A controller with nothing around it: a ROM stub, unless its type is preinstalled.
    Bare,
    /// The format that ended with Symbian 8.
    Older,
}

/// What kind of `.sis` starts with these bytes, if any does.
pub fn shape(head: &[u8]) -> Option<FieldShape> {
    let word = |index: usize| Fields(head.get(index * 4..)?).u32().ok();
    if head.starts_with(SYMBIAN_9) {
        Some(FieldShape::Whole)
    } else if word(0)? == FieldKind::Controller as u32 && word(2)? == FieldKind::Info as u32 {
        Some(FieldShape::Bare)
    } else if matches!(word(1)?, 0x1000_006d | 0x1000_3a12) && word(2)? == 0x1000_0419 {
        Some(FieldShape::Older)
    } else {
        None
    }
}

/// The content of a Compressed field.
pub struct CompressedField {
    pub span: SpoolSpan,
    pub size: u64,
}

pub struct Container {
    /// The Controller field.
    pub controller: Vec<u8>,
    /// The files of each data unit.
    pub units: Vec<Vec<CompressedField>>,
    pub is_bare: bool,
}

pub fn read(path: &Path) -> Result<Container> {
    if !path.metadata()?.is_file() {
        return Err(
            Error::input("a SIS file must be a regular file, not a pipe")
                .hint("save it to a file first"),
        );
    }
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    let mut disk = Disk {
        file,
        path: std::path::absolute(path)?.into(),
        fields: 0,
    };
    match shape(&disk.head(&(0..length))?) {
        Some(FieldShape::Whole) => disk.contents(HEADING_BYTES.min(length)..length),
        Some(FieldShape::Bare) => Ok(Container {
            controller: controller(&CompressedField {
                span: disk.span(0..length, false),
                size: length,
            })?,
            units: Vec::new(),
            is_bare: true,
        }),
        Some(FieldShape::Older) => Err(Error::input(
            "it is a SIS file of the older format, for EPOC or Symbian 6 to 8",
        )
        .hint("refit reads those of Symbian 9 and later. Give it the .pkg file if you have that")),
        None => Err(Error::input("it is not a SIS file")),
    }
}

fn controller(packed: &CompressedField) -> Result<Vec<u8>> {
    if packed.size > SIS_CONTROLLER_BYTES {
        let limit = size(SIS_CONTROLLER_BYTES);
        return Err(format!("its controller is larger than the limit of {limit}").into());
    }
    let mut bytes = Vec::new();
    let read = packed
        .span
        .open()?
        .take(packed.size + 1)
        .read_to_end(&mut bytes);
    match read {
        Ok(length) if length as u64 == packed.size => Ok(bytes),
        Ok(_) => Err(damaged("its controller does not have the stated size")),
        Err(error) => Err(damaged(format!(
            "its controller cannot be expanded ({error})"
        ))),
    }
}

struct Disk {
    file: File,
    path: Arc<Path>,
    fields: usize,
}

impl Disk {
    fn span(&self, bytes: Range<u64>, is_deflated: bool) -> SpoolSpan {
        SpoolSpan {
            file: self.path.clone(),
            bytes,
            is_deflated,
        }
    }

    /// The first bytes of a range: enough for any heading.
    fn head(&self, range: &Range<u64>) -> Result<Vec<u8>> {
        let mut head = vec![0; (range.end - range.start).min(12) as usize];
        self.file.read_exact_at(&mut head, range.start)?;
        Ok(head)
    }

    /// Takes what `read` reads off the front of `rest`.
    fn take<T>(
        &self,
        rest: &mut Range<u64>,
        read: impl FnOnce(&mut Fields) -> Result<T>,
    ) -> Result<T> {
        let head = self.head(rest)?;
        let mut fields = Fields(&head);
        let value = read(&mut fields)?;
        rest.start += (head.len() - fields.0.len()) as u64;
        Ok(value)
    }

    /// Takes a length and that many bytes off the front of `rest`.
    fn body(&mut self, rest: &mut Range<u64>) -> Result<Range<u64>> {
        self.fields += 1;
        if self.fields > ENTRIES {
            return Err(format!(
                "its data has more than the limit of {} fields",
                number(ENTRIES)
            )
            .into());
        }
        let length = self.take(rest, |fields| fields.length())?;
        if length > rest.end - rest.start {
            return Err(damaged(
                "it is cut short, or a field is longer than what holds it",
            ));
        }
        let body = rest.start..rest.start + length;
        rest.start = rest.end.min(rest.start + length.next_multiple_of(4));
        Ok(body)
    }

    /// The next field of this kind. Others, such as checksums, are passed over.
    fn optional(&mut self, rest: &mut Range<u64>, kind: FieldKind) -> Result<Option<Range<u64>>> {
        while !rest.is_empty() {
            let found = self.take(rest, |fields| fields.u32())?;
            let body = self.body(rest)?;
            if found == kind as u32 {
                return Ok(Some(body));
            }
        }
        Ok(None)
    }

    fn field(&mut self, rest: &mut Range<u64>, kind: FieldKind) -> Result<Range<u64>> {
        let field = self.optional(rest, kind)?;
        field.ok_or_else(|| damaged(format!("a {kind:?} field is missing")))
    }

    /// The elements of the array in `holder`.
    fn array(&mut self, mut holder: Range<u64>, kind: FieldKind) -> Result<Vec<Range<u64>>> {
        let mut array = self.field(&mut holder, FieldKind::Array)?;
        if self.take(&mut array, |fields| fields.u32())? != kind as u32 {
            return Err(damaged(format!("an array does not hold {kind:?} fields")));
        }
        let mut elements = Vec::new();
        while !array.is_empty() {
            elements.push(self.body(&mut array)?);
        }
        Ok(elements)
    }

    fn packed(&mut self, rest: &mut Range<u64>) -> Result<CompressedField> {
        let mut body = self.field(rest, FieldKind::Compressed)?;
        let is_deflated = match self.take(&mut body, |fields| fields.u32())? {
            0 => false,
            1 => true,
            other => return Err(damaged(format!("{other} is no method of compression"))),
        };
        let size = self.take(&mut body, |fields| fields.u64())?;
        Ok(CompressedField {
            span: self.span(body, is_deflated),
            size,
        })
    }

    fn contents(&mut self, mut rest: Range<u64>) -> Result<Container> {
        let mut contents = self.field(&mut rest, FieldKind::Contents)?;
        let controller = controller(&self.packed(&mut contents)?)?;
        let mut units = Vec::new();
        if let Some(data) = self.optional(&mut contents, FieldKind::Data)? {
            for unit in self.array(data, FieldKind::DataUnit)? {
                let files = self.array(unit, FieldKind::FileData)?.into_iter();
                units.push(
                    files
                        .map(|mut file| self.packed(&mut file))
                        .collect::<Result<_>>()?,
                );
            }
        }
        Ok(Container {
            controller,
            units,
            is_bare: false,
        })
    }
}
