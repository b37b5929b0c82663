//! Symbian 9 `.sis` and `.sisx` files: the controller in, the model out.

mod container;
mod expression;
mod fields;

use std::path::Path;

use container::Container;
pub use fields::damaged;
use fields::{FieldKind, Fields};

use super::condition::{Expression, Version};
use super::model::{
    AfterText, Branch, Dependency, Description, Embedded, File, FileSource, Heading, Item,
    Property, Role, Run,
};
use super::names::Language;
use super::paths;
use crate::error::Result;
use crate::limits::EMBEDDING_DEPTH;
use crate::manifest::PackageType;
use crate::package::note::SymbianNote;
use crate::text::escape::visible;

/// Whether a file with these first bytes is a `.sis`, in the current format or the older one.
pub fn is_sis(head: &[u8]) -> bool {
    container::shape(head).is_some()
}

/// Reads the controller, and finds the files' bytes without reading them.
pub fn read(path: &Path) -> Result<Description> {
    let container = container::read(path)?;
    let scope = Scope {
        container: &container,
        unit: 0,
        is_preinstalled: false,
        embedding: 0,
        depth: 0,
    };
    controller(
        Fields(&container.controller).field(FieldKind::Controller)?,
        scope,
    )
}

/// What a block takes from the controllers around it.
#[derive(Clone, Copy)]
struct Scope<'a> {
    container: &'a Container,
    /// The data unit that has the block's files.
    unit: usize,
    is_preinstalled: bool,
    embedding: usize,
    depth: usize,
}

fn controller(mut fields: Fields, mut scope: Scope) -> Result<Description> {
    if scope.embedding > EMBEDDING_DEPTH {
        return Err(
            format!("packages are embedded deeper than the limit of {EMBEDDING_DEPTH}").into(),
        );
    }
    let mut package = info(fields.field(FieldKind::Info)?)?;
    let mut options = fields.field(FieldKind::Options)?;
    package.options = options.array(FieldKind::Option, |mut option| option.strings())?;
    let language = |mut language: Fields| language.i32().map(Language::numbered);
    package.languages = fields
        .field(FieldKind::Languages)?
        .array(FieldKind::Language, language)?;
    if package.languages.is_empty() {
        package.languages.push(Language::english());
    }
    let mut prerequisites = fields.field(FieldKind::Prerequisites)?;
    package.platforms = prerequisites.array(FieldKind::Dependency, dependency)?;
    package.dependencies = prerequisites.array(FieldKind::Dependency, dependency)?;
    package.properties = fields
        .field(FieldKind::Properties)?
        .array(FieldKind::Property, property)?;
    let logo = fields.optional(FieldKind::Logo)?;
    let items = fields.field(FieldKind::InstallBlock)?;
    let mut signatures = 0;
    while fields.optional(FieldKind::SignatureChain)?.is_some() {
        signatures += 1;
    }
    if scope.embedding == 0 || signatures > 0 {
        package.notes.push(SymbianNote::Signatures(signatures));
    }
    if let Some(mut index) = fields.optional(FieldKind::DataIndex)? {
        scope.unit = scope.unit.saturating_add(index.u32()? as usize);
    }
    scope.is_preinstalled = package
        .header
        .kind
        .is_some_and(PackageType::is_preinstalled);
    package.is_stub = scope.container.is_bare && !scope.is_preinstalled;
    package.items = block(items, scope)?;
    if let Some(mut logo) = logo {
        let file = file(logo.field(FieldKind::FileDescription)?, scope)?;
        let role = Role::Logo;
        package.items.push(Item::File(File { role, ..file }));
    }
    Ok(package)
}

fn version(mut fields: Fields) -> Result<Version> {
    Ok([fields.i32()?, fields.i32()?, fields.i32()?].map(i64::from))
}

fn info(mut fields: Fields) -> Result<Description> {
    let uid = fields.field(FieldKind::Uid)?.u32()?;
    let vendor = Some(fields.string()?).filter(|vendor| !vendor.is_empty());
    let (names, local_vendors) = (fields.strings()?, fields.strings()?);
    let version = version(fields.field(FieldKind::Version)?)?;
    fields.field(FieldKind::Time)?;
    let kind = match fields.u8()? {
        0 => PackageType::Full,
        1 => PackageType::Patch,
        2 => PackageType::Partial,
        3 => PackageType::Preinstalled,
        4 => PackageType::PreinstalledPatch,
        other => return Err(damaged(format!("{other} is no type of package"))),
    };
    let flags = fields.u8()?;
    let idle = (0..8)
        .map(|bit| flags & 1 << bit)
        .filter_map(|flag| match flag {
            0 | 2 | 4 => None,
            1 => Some("SH".to_owned()),
            8 => Some("HIDE".to_owned()),
            unknown => Some(format!("{unknown:#04x}")),
        });
    Ok(Description {
        header: Heading {
            names,
            uid,
            version,
            kind: Some(kind),
            non_removable: flags & 2 != 0,
            rom_upgrade: flags & 4 != 0,
            line: None,
        },
        vendor,
        local_vendors,
        notes: idle
            .map(|option| SymbianNote::IdleOption { option, line: None })
            .collect(),
        ..Description::default()
    })
}

fn dependency(mut fields: Fields) -> Result<Dependency> {
    let uid = fields.field(FieldKind::Uid)?.u32()?;
    let mut range = fields
        .optional(FieldKind::VersionRange)?
        .unwrap_or(Fields(&[]));
    Ok(Dependency {
        uid,
        from: range
            .optional(FieldKind::Version)?
            .map(version)
            .transpose()?,
        to: range
            .optional(FieldKind::Version)?
            .map(version)
            .transpose()?,
        names: fields.strings()?,
        line: None,
    })
}

fn property(mut fields: Fields) -> Result<Property> {
    Ok(Property {
        key: fields.i32()?,
        value: fields.i32()?,
        line: None,
    })
}

fn block(mut fields: Fields, mut scope: Scope) -> Result<Vec<Item>> {
    scope.depth = expression::deeper(scope.depth)?;
    let mut items = fields.array(FieldKind::FileDescription, |it| {
        file(it, scope).map(Item::File)
    })?;
    let inside = Scope {
        embedding: scope.embedding + 1,
        ..scope
    };
    for package in fields.array(FieldKind::Controller, |it| controller(it, inside))? {
        items.push(Item::Embedded(Embedded::Inside(Box::new(package))));
    }
    items.extend(fields.array(FieldKind::If, |mut fields| {
        let mut branches = vec![branch(&mut fields, scope)?];
        branches.extend(fields.array(FieldKind::ElseIf, |mut other| {
            let mut other = branch(&mut other, scope)?;
            // `ELSE` is stored as `ELSEIF NOT 0`.
            let always = Expression::Not(Box::new(Expression::Number(0)));
            other.condition.take_if(|condition| *condition == always);
            Ok(other)
        })?);
        Ok(Item::If(branches))
    })?);
    Ok(items)
}

fn branch(fields: &mut Fields, scope: Scope) -> Result<Branch> {
    Ok(Branch {
        condition: Some(expression::read(fields, scope.depth)?),
        items: block(fields.field(FieldKind::InstallBlock)?, scope)?,
        line: None,
    })
}

fn role(operation: u32, options: u32, mime: String) -> Result<Role> {
    let has = |bit: u32| options & 1 << bit != 0;
    Ok(match operation {
        0 | 1 => Role::Ship,
        2 => Role::Run(Run {
            on_install: has(1) || has(7),
            on_removal: has(2),
            is_ended: has(5),
            before_shutdown: has(6),
            mime: has(3).then_some(mime),
        }),
        4 if has(13) => Role::Text(AfterText::Abort),
        4 if has(10) => Role::Text(AfterText::Skip),
        4 if has(11) || has(12) => Role::Text(AfterText::Decline),
        4 => Role::Text(AfterText::Continue),
        8 => Role::Created,
        _ => return Err(damaged(format!("{operation} is no operation on a file"))),
    })
}

fn file(mut fields: Fields, scope: Scope) -> Result<File> {
    let (destination, mime) = (fields.string()?, fields.string()?);
    fields.optional(FieldKind::Capabilities)?;
    let mut hash = fields.field(FieldKind::Hash)?;
    let (algorithm, sha1) = (hash.u32()?, hash.field(FieldKind::Blob)?.0.to_vec());
    if algorithm != 1 && !sha1.is_empty() {
        let name = visible(&destination);
        return Err(format!("{name} has a hash of kind {algorithm}, and not a SHA-1").into());
    }
    let role = role(fields.u32()?, fields.u32()?, mime)?;
    let (_stored_size, size, index) = (fields.u64()?, fields.u64()?, fields.u32()?);
    let units = &scope.container.units;
    let packed = units
        .get(scope.unit)
        .and_then(|unit| unit.get(index as usize));
    let is_hollow = units.len() <= 1 && units.iter().all(Vec::is_empty);
    let has_no_data = scope.is_preinstalled || is_hollow;
    let is_of_stub = scope.container.is_bare && !scope.is_preinstalled;
    let source = match packed {
        _ if role == Role::Created || is_of_stub || (sha1.is_empty() && size == 0) => {
            FileSource::None
        }
        Some(packed) => FileSource::Packed {
            span: packed.span.clone(),
            size: packed.size,
            sha1,
        },
        None if has_no_data && paths::is_in_rom(&destination) => FileSource::None,
        None if has_no_data => FileSource::InPlace { size, sha1 },
        None => {
            return Err(damaged(format!(
                "it has no data for {}",
                visible(&destination)
            )));
        }
    };
    Ok(File {
        source,
        destination,
        role,
        line: None,
    })
}
