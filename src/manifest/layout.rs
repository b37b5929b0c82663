//! Where a release's folders are in a root that is laid out otherwise.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::entry::check_nesting;
use super::{Files, Manifest, RelPath};
use crate::text::escape::{Bytes, shell_word};

/// One `--map`. An empty folder is the top.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FolderMap {
    pub from: Bytes,
    pub to: Bytes,
}

/// A folder as a flag gives it, with `.` for the top.
pub fn folder(text: &[u8]) -> Result<Bytes, String> {
    match text {
        b"." | b"./" => Ok(Bytes::default()),
        _ => Ok(Bytes::new(RelPath::new(text)?.bytes())),
    }
}

/// What follows `folder` in `path`, with the slash before it. `None` if the path is elsewhere.
fn rest_after(folder: &[u8], path: &[u8]) -> Option<Vec<u8>> {
    if folder.is_empty() {
        return Some([b"/", path].concat());
    }
    let rest = path.strip_prefix(folder)?;
    (rest.is_empty() || rest[0] == b'/').then(|| rest.to_vec())
}

impl FolderMap {
    pub fn new(from: &[u8], to: &[u8]) -> Self {
        Self {
            from: Bytes::new(from),
            to: Bytes::new(to),
        }
    }

    /// Reads `FROM=TO`.
    pub fn parse(text: &[u8]) -> Result<Self, String> {
        let at = text
            .iter()
            .rposition(|&byte| byte == b'=')
            .ok_or("expected FROM=TO, as in admin=backoffice")?;
        Ok(Self {
            from: folder(&text[..at])?,
            to: folder(&text[at + 1..])?,
        })
    }

    /// `None` if the path is not in the folder.
    pub fn apply(&self, path: &[u8]) -> Option<Vec<u8>> {
        let mapped = [&self.to[..], &rest_after(&self.from, path)?].concat();
        Some(mapped.strip_prefix(b"/").unwrap_or(&mapped).to_vec())
    }

    /// Whether it makes one folder the whole application.
    pub fn is_to_the_top(&self) -> bool {
        self.to.is_empty()
    }

    pub fn flag(&self) -> String {
        let [from, to] =
            [&self.from, &self.to].map(|it| if it.is_empty() { &b"."[..] } else { it });
        let word = shell_word([from, b"=", to].concat());
        format!(
            "--map{}{word}",
            if from.starts_with(b"-") { '=' } else { ' ' }
        )
    }
}

/// The state and saved plans hold these names.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Layout {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub maps: Vec<FolderMap>,
    /// The archive inside the download that is the release. As a flag, an empty one says "none".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inner: Option<Bytes>,
}

/// The result of the map with the longest folder that has the path.
fn closest<'a>(
    maps: impl Iterator<Item = &'a FolderMap>,
    path: &[u8],
) -> Option<(&'a FolderMap, Vec<u8>)> {
    maps.filter_map(|map| Some((map, map.apply(path)?)))
        .max_by_key(|(map, _)| map.from.len())
}

impl Layout {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// This layout with what flags give. A map replaces one of the same folder, and a map of a
    /// folder to itself takes that one back.
    pub fn with(&self, given: &Self) -> Self {
        let mut maps = self.maps.clone();
        for map in &given.maps {
            maps.retain(|it| it.from != map.from);
            maps.extend((map.from != map.to).then(|| map.clone()));
        }
        maps.sort_by(|a, b| a.from.cmp(&b.from));
        Self {
            maps,
            inner: given
                .inner
                .clone()
                .or(self.inner.clone())
                .filter(|it| !it.is_empty()),
        }
    }

    /// The flags that give this layout, as shell text.
    pub fn flags(&self) -> String {
        let inner = self
            .inner
            .iter()
            .map(|it| format!("--inner {}", shell_word(&it[..])));
        Vec::from_iter(inner.chain(self.maps.iter().map(FolderMap::flag))).join(" ")
    }

    /// Where a path of the release is in the root. `None` if it is left out. After a map to the top,
    /// the other maps apply to what that gives.
    pub fn place(&self, path: &[u8]) -> Option<Vec<u8>> {
        let renames = || self.maps.iter().filter(|map| !map.is_to_the_top());
        match closest(self.maps.iter(), path) {
            Some((map, inside)) if map.is_to_the_top() => {
                Some(closest(renames(), &inside).map_or(inside, |(_, renamed)| renamed))
            }
            Some((_, renamed)) => Some(renamed),
            None => (!self.maps.iter().any(FolderMap::is_to_the_top)).then(|| path.to_vec()),
        }
    }

    /// The release's name for a folder of the root.
    pub fn in_release(&self, folder: &[u8]) -> Vec<u8> {
        let renames = self.maps.iter().filter(|map| !map.is_to_the_top());
        let backwards = Vec::from_iter(renames.map(|map| FolderMap::new(&map.to, &map.from)));
        closest(backwards.iter(), folder).map_or(folder.to_vec(), |(_, name)| name)
    }

    /// The values under the paths that they have in the root. Fails if two would have one path.
    pub fn place_all<T: Clone>(
        &self,
        by_path: &BTreeMap<RelPath, T>,
    ) -> Result<BTreeMap<RelPath, T>, String> {
        let mut placed = BTreeMap::new();
        for (path, value) in by_path {
            if let Some(place) = self.place(path.bytes()).filter(|it| !it.is_empty()) {
                let place = RelPath::new(place)?;
                if placed.insert(place.clone(), value.clone()).is_some() {
                    return Err(format!("it puts two files at {place}"));
                }
            }
        }
        Ok(placed)
    }

    pub fn place_files(&self, files: &Files) -> Result<Files, String> {
        let files = self.place_all(files)?;
        check_nesting(&files)?;
        Ok(files)
    }

    /// The manifest with the root's paths.
    pub fn place_manifest(&self, manifest: &Manifest) -> Result<Manifest, String> {
        // Two folders may become one, and then either's mode will do.
        let dirs = manifest.dirs.iter().filter_map(|(path, mode)| {
            Some((RelPath::new(self.place(path.bytes())?).ok()?, *mode))
        });
        Ok(Manifest {
            files: Arc::new(self.place_files(&manifest.files)?),
            dirs: dirs.collect(),
            run: self.place_all(&manifest.run)?,
            ..manifest.clone()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_goes_by_its_closest_map() {
        for (maps, path, place) in [
            ("admin=b", "admin/x", Some("b/x")),
            ("admin=b", "administrator/x", Some("administrator/x")),
            ("admin=b admin/x=c", "admin/x/y", Some("c/y")),
            ("a=b b=a", "a/x", Some("b/x")),
            ("up=.", "README", None),
            ("up=. admin=b", "up/admin/x", Some("b/x")),
            ("up=. up/admin=b", "up/admin/x", Some("b/x")),
            (".=web", "x", Some("web/x")),
        ] {
            let maps = maps
                .split(' ')
                .map(|it| FolderMap::parse(it.as_bytes()).unwrap())
                .collect();
            let layout = Layout { maps, inner: None };
            assert_eq!(
                layout.place(path.as_bytes()),
                place.map(Vec::from),
                "{path}"
            );
        }
    }
}
