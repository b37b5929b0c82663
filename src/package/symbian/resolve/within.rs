//! One package in its chosen language: its header, and its texts.

use std::path::Path;

use crate::error::Result;
use crate::manifest::{Header, Requirement};
use crate::package::symbian::condition::Version;
use crate::package::symbian::device::Inquiry;
use crate::package::symbian::model::{Dependency, uid_label};
use crate::package::symbian::pkg::Dialect;
use crate::text::escape::Label;

/// The package whose items are being resolved.
pub struct Within<'a> {
    pub inquiry: Inquiry<'a>,
    pub dialect: Dialect,
    pub folder: &'a Path,
    /// The position of the chosen language among the package's.
    pub position: usize,
}

impl Within<'_> {
    pub fn localised<'t>(&self, texts: &'t [String]) -> Result<&'t str> {
        let languages = self.inquiry.package.languages.len();
        match texts {
            [only] => Ok(only),
            _ if texts.len() == languages => Ok(&texts[self.position]),
            _ => Err(format!("{} alternatives for {languages} languages", texts.len()).into()),
        }
    }

    /// The name in the chosen language, or else in the first. It is only shown, so either will do.
    pub fn name(&self, texts: &[String]) -> Option<Label> {
        let name = texts.get(self.position).or(texts.first());
        name.filter(|name| !name.is_empty())
            .map(|name| name.as_str().into())
    }

    fn requirement(&self, dependency: &Dependency) -> Requirement {
        let bound = |version: Option<Version>| version.filter(|it| *it != [-1; 3]).map(spelled);
        Requirement {
            uid: uid_label(dependency.uid),
            name: self.name(&dependency.names),
            from: bound(dependency.from),
            to: bound(dependency.to),
        }
    }

    pub fn header(&self) -> Result<Header> {
        let package = self.inquiry.package;
        let heading = &package.header;
        let mut vendor = package.vendor.as_deref().map(Label::from);
        if self.dialect == Dialect::FirstRelease && vendor.is_none() {
            // This dialect takes the localised vendor name even if it is empty.
            vendor = self.localised(&package.local_vendors).ok().map(Label::from);
        }
        let properties = package.properties.iter();
        let mut header = Header {
            uid: uid_label(heading.uid),
            name: self.localised(&heading.names)?.into(),
            vendor: vendor.or_else(|| self.name(&package.local_vendors)),
            version: spelled(heading.version),
            kind: heading.kind,
            non_removable: heading.non_removable,
            rom_upgrade: heading.rom_upgrade,
            stub: package.is_stub.then(Vec::new),
            requires: package
                .dependencies
                .iter()
                .map(|it| self.requirement(it))
                .collect(),
            properties: properties
                .map(|it| (it.key.to_string(), it.value))
                .collect(),
            ..Header::default()
        };
        if header.name.raw().trim().is_empty() {
            header.name = header.uid.clone();
        }
        header.complete()?;
        Ok(header)
    }

    pub fn unchecked(&self) -> Vec<String> {
        let package = self.inquiry.package;
        let platforms = package
            .platforms
            .iter()
            .map(|platform| match platform.line {
                Some(line) => format!("the platform dependency on line {line}"),
                None => format!("the platform dependency on {}", self.requirement(platform)),
            });
        let properties = package
            .properties
            .iter()
            .map(|property| match property.line {
                Some(line) => format!("the property list on line {line}"),
                None => "the property list".to_owned(),
            });
        let mut unchecked: Vec<String> = platforms.chain(properties).collect();
        unchecked.dedup();
        unchecked
    }
}

fn spelled(version: Version) -> Label {
    let parts = version.map(|part| {
        if part < 0 {
            "*".to_owned()
        } else {
            part.to_string()
        }
    });
    parts.join(".").as_str().into()
}
