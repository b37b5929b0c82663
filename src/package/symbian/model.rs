//! What a Symbian package states, whether it came as a `.pkg` or as a `.sis`.

use super::condition::{Expression, Version};
use super::names::Language;
use crate::error::Error;
use crate::manifest::{PackageType, When};
use crate::package::note::SymbianNote;
use crate::package::payload::SpoolSpan;
use crate::text::escape::Label;

/// One text for each of the package's languages, or one for all of them.
pub type Localised = Vec<String>;

/// Where something stands in a `.pkg`. A `.sis` has no lines.
pub type PkgLine = Option<usize>;

#[derive(Debug, Default, PartialEq)]
pub struct Description {
    pub languages: Vec<Language>,
    pub header: Heading,
    pub vendor: Option<String>,
    pub local_vendors: Localised,
    /// The text of each option that the user can choose. Conditions call the first `option1`.
    pub options: Vec<Localised>,
    pub dependencies: Vec<Dependency>,
    pub platforms: Vec<Dependency>,
    pub properties: Vec<Property>,
    pub items: Vec<Item>,
    /// Whether the file's form alone makes the package a ROM stub, even if it lists no paths.
    pub is_stub: bool,
    pub notes: Vec<SymbianNote>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Heading {
    pub names: Localised,
    pub uid: u32,
    pub version: Version,
    pub kind: Option<PackageType>,
    pub non_removable: bool,
    pub rom_upgrade: bool,
    pub line: PkgLine,
}

#[derive(Debug, PartialEq)]
pub struct Dependency {
    pub uid: u32,
    pub from: Option<Version>,
    pub to: Option<Version>,
    pub names: Localised,
    pub line: PkgLine,
}

#[derive(Debug, PartialEq)]
pub struct Property {
    pub key: i32,
    pub value: i32,
    pub line: PkgLine,
}

#[derive(Debug, PartialEq)]
pub enum Item {
    File(File),
    Embedded(Embedded),
    /// The first branch whose condition holds is taken.
    If(Vec<Branch>),
}

#[derive(Debug, PartialEq)]
pub struct Branch {
    /// `None` for `ELSE`.
    pub condition: Option<Expression>,
    pub items: Vec<Item>,
    pub line: PkgLine,
}

#[derive(Debug, PartialEq)]
pub enum Embedded {
    Named {
        sources: Localised,
        uid: u32,
        line: PkgLine,
    },
    Inside(Box<Description>),
}

#[derive(Debug, PartialEq)]
pub struct File {
    pub source: FileSource,
    /// The path as written, with its drive and backslashes. Empty if the file is not installed.
    pub destination: String,
    pub role: Role,
    pub line: PkgLine,
}

#[derive(Debug, PartialEq)]
pub enum FileSource {
    /// A path of a ROM stub, or a file that the application creates.
    None,
    /// A path on the builder's computer.
    Named(Localised),
    /// In the `.sis`. The SHA-1 is empty if the package states none.
    Packed {
        span: SpoolSpan,
        size: u64,
        sha1: Vec<u8>,
    },
    /// Known only by its SHA-1, because it is on the device already.
    InPlace { size: u64, sha1: Vec<u8> },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    Ship,
    Run(Run),
    Text(AfterText),
    Created,
    Logo,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    pub on_install: bool,
    pub on_removal: bool,
    /// On removal, before the phone closes applications.
    pub before_shutdown: bool,
    /// The phone ends the program when the installation ends.
    pub is_ended: bool,
    /// The phone opens the file with the application for this MIME type.
    pub mime: Option<String>,
}

impl Run {
    /// A program that states no time runs on installation.
    pub fn when(&self) -> When {
        match (self.on_install, self.on_removal || self.before_shutdown) {
            (true, true) => When::Both,
            (false, true) => When::Remove,
            (_, false) => When::Install,
        }
    }
}

/// What the phone does after it has shown a text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AfterText {
    Continue,
    /// If the user answers No, the next file is skipped.
    Skip,
    /// If the user answers No, the installation ends.
    Decline,
    /// The installation ends whatever the user says.
    Abort,
}

/// A uid as refit spells it everywhere.
pub fn uid_label(uid: u32) -> Label {
    format!("{uid:#010x}").as_str().into()
}

/// Puts the line, if there is one, in front of an error.
pub fn at(line: PkgLine, error: impl Into<Error>) -> Error {
    match line {
        Some(line) => error.into().within(format!("line {line}")),
        None => error.into(),
    }
}
