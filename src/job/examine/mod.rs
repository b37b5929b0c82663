//! The examine stage: reads the few files whose contents say more than their checksums.

mod line_ends;
mod other_releases;

use super::request::Request;
use super::sources::Sources;
use super::{other_layout, renamed};
use crate::limits::TEXT_BYTES;
use crate::manifest::{Entry, Files, RelPath, Sha256};
use crate::plan::evidence::{Evidence, OtherLayout, StatedNames};
use crate::plan::fit::{Allowances, Fit};
use crate::plan::moves;
use crate::plan::route::{Goal, Route};
use crate::progress::Progress;
use crate::root::contents::Contents;
use crate::root::disk::Disk;
use crate::text::decode::decode;
use crate::text::escape::Label;

use crate::sys;

/// Reads shipped files and those in the tree.
struct Texts<'a> {
    disk: &'a Disk,
    contents: &'a Contents,
}

impl Texts<'_> {
    fn found(&self, path: &RelPath) -> Option<&Entry> {
        Some(&self.disk.node_at(path)?.entry)
    }

    /// A small file in the tree, if it is still what the scan found.
    fn on_disk(&self, path: &RelPath) -> Option<Vec<u8>> {
        let found = self
            .found(path)
            .filter(|found| found.size() <= Some(TEXT_BYTES))?;
        let digest = found.sha256()?;
        let file = self
            .disk
            .scanned_paths
            .get(path)?
            .place
            .on_disk(self.disk.root.as_path());
        let mut bytes = Vec::new();
        let file = sys::at_any_length(&file, sys::open_to_read).ok()?;
        std::io::Read::read_to_end(&mut std::io::Read::take(file, TEXT_BYTES), &mut bytes).ok()?;
        (Sha256::of(&bytes) == digest).then_some(bytes)
    }

    /// A small shipped file, if it can be read without a pass over an archive.
    fn shipped(&self, path: &RelPath, entry: &Entry) -> Option<Vec<u8>> {
        let at_hand = entry
            .sha256()
            .and_then(|digest| self.contents.read_at_hand(&digest));
        if at_hand.is_none() && self.found(path)?.same_content(entry) {
            return self.on_disk(path);
        }
        at_hand
    }
}

fn stated_names(texts: &Texts, old: &Files, new: &Files) -> Option<StatedNames> {
    let name_in = |bytes: Vec<u8>| {
        let text = decode(&bytes)?.content;
        let value: serde_json::Value = serde_json::from_str(&text).ok()?;
        value.get("name")?.as_str().map(Label::from)
    };
    ["package.json", "composer.json"]
        .into_iter()
        .find_map(|name| {
            let (file, shipped) = new.get_key_value(name.as_bytes())?;
            let installed = texts
                .shipped(file, old.get(file)?)
                .or_else(|| texts.on_disk(file))?;
            let shipped = texts
                .shipped(file, shipped)
                .or_else(|| texts.contents.read(&shipped.sha256()?))?;
            Some(StatedNames {
                file: file.clone(),
                old: name_in(installed)?,
                new: name_in(shipped)?,
            })
        })
}

fn find_layout(
    request: &Request,
    sources: &Sources,
    route: &Route,
    disk: &Disk,
) -> Option<OtherLayout> {
    let package = sources.package().filter(|it| {
        it.symbian.is_none() && it.manifest.parts.is_empty() && it.manifest.private.is_empty()
    })?;
    let (root, layout, payloads) = (
        &request.root,
        &package.layout,
        &sources.contents.payloads[..],
    );
    let (old, new) = (&*route.first().old, &*package.manifest.files);
    if route.starts_unproven() || disk.entries.is_empty() && !route.is_adoption() {
        return None;
    }
    let is_mostly_absent = |files: &Files| {
        files
            .keys()
            .filter(|path| disk.node_at(path).is_some())
            .count()
            * 2
            < files.len()
    };
    let (release, is_installed) = if old.is_empty() {
        (new, false)
    } else {
        (old, true)
    };
    // A stored record has the root's paths already. Only a release that is being read can be wrapped.
    let is_being_read = sources.installed.records.len() > sources.stored.records.len()
        || route.is_adoption()
        || old.is_empty();
    let wrapped = || {
        (is_being_read && is_mostly_absent(release))
            .then(|| other_layout::wrapped(root, release, layout, payloads, is_installed))?
    };
    let new_wrapper = || {
        // A full release in a folder may be one that moves its files. Changed files are never that.
        let find = if request.options.partial {
            other_layout::wrapped
        } else {
            other_layout::wrapper
        };
        (is_installed && is_mostly_absent(new)).then(|| find(root, new, layout, payloads, false))?
    };
    wrapped()
        .or_else(|| renamed::find(root, disk, [release, new], layout))
        .or_else(new_wrapper)
}

pub fn examine(
    request: &Request,
    sources: &Sources,
    route: &Route,
    disk: &Disk,
    progress: &Progress,
) -> Evidence {
    // A rollback puts back exactly what was there.
    if route.is_rollback() {
        let sides = [&*route.first().old, &*route.last().new];
        return Evidence {
            other_layout: renamed::since_the_run(&request.root, disk, sides),
            ..Evidence::default()
        };
    }
    if !request.options.behaviour().examines_contents {
        return Evidence::default();
    }
    let texts = Texts {
        disk,
        contents: &sources.contents,
    };
    let (old, new) = (&route.first().old, &route.last().new);
    let is_edited = |path: &RelPath, entry: &Entry| {
        texts
            .found(path)
            .is_some_and(|found| !found.same_content(entry))
    };
    let moves = match &request.moves {
        Some(saved) => saved.clone(),
        None => moves::find(
            old,
            new,
            &|path, entry| texts.shipped(path, entry),
            &is_edited,
        ),
    };
    let mut evidence = Evidence {
        line_ends: line_ends::find(&texts, old, new, request.options.behaviour().spares_scripts),
        moves,
        stated_names: stated_names(&texts, old, new),
        ..Evidence::default()
    };

    let has_old_release = match &sources.goal {
        Goal::Adopt(adoption) => !adoption.is_unproven,
        Goal::Install { .. } => !route.starts_unproven(),
        Goal::Remove(_) | Goal::Restore | Goal::Rollback { .. } => false,
    };
    if request.options.behaviour().knows_layouts && request.options.as_file.is_none() {
        evidence.other_layout = find_layout(request, sources, route, disk);
    }
    if has_old_release && !old.is_empty() {
        let allowances = Allowances {
            new,
            line_ends: &evidence.line_ends,
            omit: &sources.settings.omit,
        };
        let fit = Fit::of(old, disk, allowances);
        evidence.fit = Some(fit);
        evidence.is_from_flag = sources.installed.records.len() > sources.stored.records.len();
        if fit.doubt().is_some()
            && evidence.other_layout.is_none()
            && route.first().before != route.last().after
        {
            evidence.better_fit =
                other_releases::better_fit(&request.root, &request.task.packages(), fit, progress);
        }
    }
    if let Some((file, files)) = &sources.contradicting_from {
        evidence.contradicting_from = other_releases::measure(&request.root, file, files);
    }
    evidence
}
