//! The fields of a `.sis`: a type, a length, a body and padding to four bytes.

use std::fmt::Display;

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FieldKind {
    String = 1,
    Array = 2,
    Compressed = 3,
    Version = 4,
    VersionRange = 5,
    Time = 8,
    Uid = 9,
    Language = 11,
    Contents = 12,
    Controller = 13,
    Info = 14,
    Languages = 15,
    Options = 16,
    Prerequisites = 17,
    Dependency = 18,
    Properties = 19,
    Property = 20,
    Logo = 23,
    FileDescription = 24,
    Hash = 25,
    If = 26,
    ElseIf = 27,
    InstallBlock = 28,
    Expression = 29,
    Data = 30,
    DataUnit = 31,
    FileData = 32,
    Option = 33,
    Blob = 37,
    SignatureChain = 39,
    DataIndex = 40,
    Capabilities = 41,
}

/// A later version of the format may add kinds above this one. Such fields are skipped.
const LAST_KIND: u32 = FieldKind::Capabilities as u32;

pub fn damaged(cause: impl Display) -> Error {
    Error::input(format!("the SIS file is damaged: {cause}")).hint("download or build it again")
}

/// What is left of a field's body.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let split = self.0.split_first_chunk();
        let (bytes, rest) = split.ok_or_else(|| damaged("a field ends too soon"))?;
        self.0 = rest;
        Ok(*bytes)
    }

    pub fn u8(&mut self) -> Result<u8> {
        self.take().map(u8::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.take().map(u32::from_le_bytes)
    }

    pub fn i32(&mut self) -> Result<i32> {
        self.take().map(i32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64> {
        self.take().map(u64::from_le_bytes)
    }

    /// Reads a length: one 32-bit word, or two if the first has its top bit set. The rest of the
    /// first word is then the upper half.
    pub fn length(&mut self) -> Result<u64> {
        const IS_LONG: u64 = 1 << 31;
        let first = u64::from(self.u32()?);
        if first < IS_LONG {
            return Ok(first);
        }
        Ok((first - IS_LONG) << 32 | u64::from(self.u32()?))
    }

    /// A length and that many bytes. The last padding in a body may be left out.
    fn body(&mut self) -> Result<Self> {
        let length = usize::try_from(self.length()?).unwrap_or(usize::MAX);
        let body = self.0.get(..length);
        let body = body.ok_or_else(|| damaged("a field is longer than what holds it"))?;
        self.0 = self.0.get(length.next_multiple_of(4)..).unwrap_or_default();
        Ok(Self(body))
    }

    /// The next field, if it is of this kind.
    pub fn optional(&mut self, kind: FieldKind) -> Result<Option<Self>> {
        while !self.0.is_empty() {
            let mut ahead = *self;
            let found = ahead.u32()?;
            if found != kind as u32 && found <= LAST_KIND {
                break;
            }
            let body = ahead.body()?;
            *self = ahead;
            if found == kind as u32 {
                return Ok(Some(body));
            }
        }
        Ok(None)
    }

    pub fn field(&mut self, kind: FieldKind) -> Result<Self> {
        let field = self.optional(kind)?;
        field.ok_or_else(|| damaged(format!("a {kind:?} field is missing")))
    }

    /// The next field as an array of this kind, with each element read by `read`.
    pub fn array<T>(
        &mut self,
        kind: FieldKind,
        mut read: impl FnMut(Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut array = self.field(FieldKind::Array)?;
        if array.u32()? != kind as u32 {
            return Err(damaged(format!("an array does not hold {kind:?} fields")));
        }
        let mut elements = Vec::new();
        while !array.0.is_empty() {
            elements.push(read(array.body()?)?);
        }
        Ok(elements)
    }

    /// The whole body as UTF-16.
    pub fn text(self) -> Result<String> {
        let (pairs, []) = self.0.as_chunks() else {
            return Err(damaged("a string has half a character"));
        };
        let units: Vec<u16> = pairs.iter().copied().map(u16::from_le_bytes).collect();
        Ok(String::from_utf16_lossy(&units))
    }

    pub fn string(&mut self) -> Result<String> {
        self.field(FieldKind::String)?.text()
    }

    pub fn strings(&mut self) -> Result<Vec<String>> {
        self.array(FieldKind::String, Self::text)
    }
}
