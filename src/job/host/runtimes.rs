//! Holds the minimum versions that a release raises against the host's interpreters.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::host::runtime::{RUNTIMES, Runtime};
use crate::job::request::Request;
use crate::limits::TEXT_BYTES;
use crate::manifest::path::split;
use crate::manifest::{Files, RelPath};
use crate::plan::host::UnmetRuntime;
use crate::plan::route::Route;
use crate::root::contents::Contents;
use crate::summary::lists::{self, Topic, runtime};
use crate::text::decode::decode;

/// The runtime whose minimum a file states for the whole release. A pin such as `.nvmrc` is no minimum.
fn stated_in(path: &RelPath) -> Option<&'static str> {
    Some(match split(path.bytes()) {
        (b"", b"package.json") => "Node",
        (b"", b"composer.json") => "PHP",
        (b"", b"pyproject.toml" | b"setup.cfg" | b"setup.py" | b"PKG-INFO") => "Python",
        (folder, b"METADATA") if folder.ends_with(b".dist-info") && !folder.contains(&b'/') => {
            "Python"
        }
        (b"", name) if name == b"Gemfile" || name.ends_with(b".gemspec") => "Ruby",
        (b"", b"pom.xml" | b"build.gradle" | b"build.gradle.kts") => "Java",
        _ => return None,
    })
}

/// Whether a `package.json` has something for Node to run.
fn runs_on_node(text: &str) -> bool {
    let document: serde_json::Value = serde_json::from_str(text).unwrap_or_default();
    ["/main", "/bin", "/scripts/start"]
        .iter()
        .any(|key| document.pointer(key).is_some())
}

struct Side<'a> {
    files: &'a Files,
    stating: Vec<(&'a RelPath, &'static str)>,
}

impl<'a> Side<'a> {
    fn of(files: &'a Files) -> Self {
        Self {
            files,
            stating: files
                .keys()
                .filter_map(|path| Some((path, stated_in(path)?)))
                .collect(),
        }
    }

    /// Each range that the release states for the runtime, with its file.
    fn ranges(
        &self,
        name: &str,
        request: &Request,
        contents: &Contents,
    ) -> Vec<(&'a RelPath, String)> {
        let in_file = |path: &'a RelPath| {
            let digest = self.files.get(path)?.sha256()?;
            let on_disk = || {
                Contents::read_file(&request.root.path.join(path.as_path()), &digest, TEXT_BYTES)
            };
            let text = decode(
                &contents
                    .read_at_hand(&digest)
                    .or_else(on_disk)
                    .or_else(|| contents.read(&digest))?,
            )?
            .content;
            // Beside another language's manifest, Node usually only builds the styles and scripts.
            if name == "Node"
                && self.stating.iter().any(|(_, other)| *other != name)
                && !runs_on_node(&text)
            {
                return None;
            }
            let ranges = lists::read(path, &text)?
                .0
                .remove(&(name.to_owned(), Topic::Runtime))?;
            Some(ranges.into_iter().map(move |range| (path, range)))
        };
        self.stating
            .iter()
            .filter(|(_, its)| *its == name)
            .filter_map(|(path, _)| in_file(path))
            .flatten()
            .collect()
    }
}

pub fn unmet(request: &Request, route: &Route, contents: &Contents) -> Vec<UnmetRuntime> {
    if route.incoming().is_none() || route.first().old.is_empty() {
        return Vec::new();
    }
    let (old, new) = (Side::of(&route.first().old), Side::of(&route.last().new));
    let check = |host: &Runtime| {
        let is_changed = |(path, name): &(&RelPath, &str)| {
            *name == host.name && old.files.get(*path) != new.files.get(*path)
        };
        if !new.stating.iter().any(is_changed) {
            return None;
        }
        let [was, now] = [&old, &new].map(|side| side.ranges(host.name, request, contents));
        let [was_set, now_set] = [&was, &now]
            .map(|ranges| BTreeSet::from_iter(ranges.iter().map(|(_, it)| it.as_str())));
        let is_bundled = || {
            let is_interpreter =
                |path: &RelPath| host.programs.iter().any(|it| it.as_bytes() == path.name());
            new.files.iter().any(|(path, entry)| {
                is_interpreter(path)
                    && entry.mode().is_some_and(|it| it.0 & 0o111 != 0)
                    && entry.size() > Some(TEXT_BYTES)
            })
        };
        if now_set.is_subset(&was_set) || is_bundled() {
            return None;
        }
        let (file, range) = now
            .iter()
            .max_by_key(|(_, range)| runtime::minimum(range))?;
        let packages = request
            .task
            .packages()
            .into_iter()
            .flat_map(|it| it.canonicalize());
        let untrusted: Vec<PathBuf> = packages.chain([request.root.path.clone()]).collect();
        let found = host.find(&untrusted);
        let is_raised = runtime::is_raised(&was_set, &now_set);
        let is_unmet = match found.as_ref().and_then(|it| it.version.as_ref()) {
            None => is_raised,
            Some(version) => {
                let is_low = |range: &str| runtime::is_too_low(range, version, host.name == "Node");
                is_low(range) && (is_raised || !was_set.iter().any(|it| is_low(it)))
            }
        };
        is_unmet.then(|| UnmetRuntime {
            name: host.name,
            file: (*file).clone(),
            range: range.as_str().into(),
            found,
        })
    };
    RUNTIMES.iter().filter_map(check).collect()
}
