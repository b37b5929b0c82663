//! A root that is a symlink, and that moves from folder to folder.
//!
//! Names and paths here are relative to the folder that holds those folders, so that the whole
//! layout can be moved or copied.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::manifest::{RelPath, Sha256};
use crate::text::escape::Bytes;

/// What one run does to the link and the folders.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Switch {
    pub link: Bytes,
    /// The link's text before the run.
    pub link_text: Bytes,
    pub old: Bytes,
    pub new: Bytes,
    /// The name for an old folder that has the name `new` now.
    pub aside: Option<Bytes>,
    /// Whether the state is in the old folder, and moves to the new one when the run has succeeded.
    pub moves_state: bool,
}

/// A folder that the link once led to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OldFolder {
    pub name: Bytes,
    /// Its name while the link led to it.
    pub first_name: Bytes,
    /// The first and the last transaction of the run that left it.
    pub transactions: (u64, u64),
    /// Whatever was written to it before this time is in the folder that followed it.
    pub left: Timestamp,
    /// A file that the run replaced or removed. It tells this folder from another that has taken its name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<(RelPath, Sha256)>,
}

/// What the state remembers of the switches.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Beside {
    pub link: Bytes,
    #[serde(default, rename = "folder")]
    pub folders: Vec<OldFolder>,
}

impl Switch {
    /// What the state remembers once this switch is committed.
    pub fn recorded(
        &self,
        earlier: Option<Beside>,
        transactions: (u64, u64),
        left: Timestamp,
        witness: Option<(RelPath, Sha256)>,
    ) -> Beside {
        let mut folders = earlier.map_or(Vec::new(), |it| it.folders);
        for folder in folders.iter_mut().filter(|it| it.name == self.new) {
            folder.name = self.aside.clone().unwrap_or(self.new.clone());
        }
        folders.retain(|it| it.name != self.new && it.name != self.old);
        folders.push(OldFolder {
            name: self.old.clone(),
            first_name: self.old.clone(),
            transactions,
            left,
            witness,
        });
        Beside {
            link: self.link.clone(),
            folders,
        }
    }
}
