//! What a `.deb` says of itself in its control files.

use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::archive::{self, MemberKind, damaged};
use crate::error::{Error, Result};
use crate::manifest::Header;
use crate::text::escape::{Bytes, Label};

const SCRIPTS: [&str; 5] = ["preinst", "postinst", "prerm", "postrm", "config"];
const CONTROL_FILE_BYTES: u64 = 4 << 20;

/// A script of a `.deb`, which refit shows and never runs. Saved plans store this type, so its
/// field names must not change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MaintainerScript {
    pub name: Label,
    pub text: Bytes,
}

#[derive(Clone, Debug)]
pub struct DebianControl {
    pub header: Header,
    pub scripts: Vec<MaintainerScript>,
}

fn field<'a>(control: &'a str, name: &str) -> Result<&'a str> {
    let mut fields = control.lines().filter_map(|line| line.split_once(':'));
    let found = fields
        .find(|(key, _)| key.eq_ignore_ascii_case(name))
        .map(|(_, value)| value.trim());
    found.ok_or_else(|| Error::input(format!("its control file has no {name}")))
}

pub fn read_control(path: &Path) -> Result<DebianControl> {
    let mut control = String::new();
    let mut scripts: Vec<MaintainerScript> = Vec::new();
    archive::walk_control(path, &mut |member, content| {
        let name = String::from_utf8_lossy(&member.name);
        let name = name.trim_start_matches("./");
        if let MemberKind::File { size } = member.kind
            && (name == "control" || SCRIPTS.contains(&name))
        {
            if size > CONTROL_FILE_BYTES {
                return Err(Error::input(format!(
                    "its {name} is past the limit of 4 MiB"
                )));
            }
            let mut bytes = Vec::new();
            content.read_to_end(&mut bytes).map_err(damaged)?;
            if name == "control" {
                control = String::from_utf8_lossy(&bytes).into_owned();
            } else {
                scripts.retain(|earlier| earlier.name.raw() != name);
                scripts.push(MaintainerScript {
                    name: name.into(),
                    text: Bytes::new(bytes),
                });
            }
        }
        Ok(ControlFlow::Continue(()))
    })?;
    let name = field(&control, "Package")?;
    let header = Header {
        uid: name.into(),
        name: name.into(),
        version: field(&control, "Version")?.into(),
        ..Header::default()
    };
    Ok(DebianControl { header, scripts })
}
