//! Three-way merge: by setting where the files can be read as settings, and else by line.

mod by_setting;
mod coding;
mod flaws;
mod lines;
mod terms;
#[cfg(test)]
mod tests;

use by_setting::SettingsMerge;
use coding::Coding;
use flaws::Standard;
use lines::LineMerge;
use terms::Three;
pub use terms::{Conflict, Flaw, Pick, Summary, Unmergeable};

use super::decode::decode;
pub use super::settings::VendorChange;
use super::settings::{self, vendor_changes};

#[derive(Clone, Debug)]
enum Method {
    /// One side is as the base or as the other, so the result is a whole file.
    Whole(Vec<u8>),
    Lines(LineMerge),
    Settings(Box<SettingsMerge>),
}

#[derive(Clone, Debug)]
pub struct Merge {
    method: Method,
    coding: Coding,
    conflicts: Vec<Conflict>,
    summary: Option<Summary>,
    standard: Option<Standard>,
}

/// Whether it is text with a line that opens or closes a conflict.
pub fn has_markers(bytes: &[u8]) -> bool {
    let marker = |line: &str| line.starts_with("<<<<<<< ") || line.starts_with(">>>>>>> ");
    decode(bytes).is_some_and(|text| text.content.lines().any(marker))
}

impl Merge {
    /// `name` helps to tell the syntax. Conflicts are no error here. It takes a few seconds at most.
    pub fn of(name: &[u8], base: &[u8], mine: &[u8], new: &[u8]) -> Result<Self, Unmergeable> {
        let files = Three { base, mine, new };
        let (coding, texts) = Coding::of(files)?;
        let texts = texts.each().map(String::as_str);
        let lines = LineMerge::of(texts);
        let mut merge = Self {
            conflicts: lines.conflicts(),
            method: Method::Lines(lines),
            coding,
            summary: None,
            standard: None,
        };
        merge.try_by_setting(name, texts);
        if mine == base || new == base || mine == new {
            merge.method = Method::Whole(files.merged().to_vec());
            merge.conflicts.clear();
        }
        for conflict in &mut merge.conflicts {
            let sides = [
                &mut conflict.setting,
                &mut conflict.base,
                &mut conflict.mine,
                &mut conflict.new,
            ];
            for text in sides
                .into_iter()
                .flatten()
                .chain([&mut conflict.before, &mut conflict.after])
            {
                *text = merge.coding.readable(text);
            }
        }
        Ok(merge)
    }

    /// Replaces the line merge, if the files can be read as settings and merged so.
    fn try_by_setting(&mut self, name: &[u8], texts: Three<&str>) -> Option<()> {
        let syntax = settings::recognise(name, &texts.all())?;
        let documents = texts.map(|text| settings::read(syntax, text)).all_some()?;
        self.standard = Some(Standard::of(syntax, documents.each()));
        let vendor = vendor_changes(&documents.base, &documents.new);
        let by_setting = SettingsMerge::new(syntax, documents);
        let outcome = by_setting.run(&[], Pick::Mine)?;
        // Any pick must give a result too.
        if !outcome.conflicts.is_empty() {
            by_setting.run(&[], Pick::New)?;
        }
        self.summary = Some(Summary {
            carried: outcome.carried,
            vendor,
        });
        // Where the line merge comes to the same settings, it also keeps the operator's layout.
        if let Method::Lines(lines) = &self.method
            && self.conflicts.is_empty()
            && outcome.conflicts.is_empty()
            && settings::read(syntax, &lines.text(&[]))
                .is_some_and(|result| result.root.digest == outcome.digest)
            && self.flaw(&self.draft(&[])).is_none()
        {
            return Some(());
        }
        self.conflicts = outcome.conflicts;
        self.method = Method::Settings(Box::new(by_setting));
        Some(())
    }

    pub fn conflicts(&self) -> &[Conflict] {
        &self.conflicts
    }

    /// `None` unless the files were merged by setting.
    pub fn summary(&self) -> Option<&Summary> {
        self.summary.as_ref()
    }

    /// The result, if it takes no answer from anyone and has no flaw.
    pub fn clean(&self) -> Result<Vec<u8>, Unmergeable> {
        let result = self
            .result(&[])
            .ok_or(Unmergeable::Conflicts(self.conflicts.len()))?;
        match self.flaw(&result) {
            Some(flaw) => Err(Unmergeable::Flawed(flaw)),
            None => Ok(result),
        }
    }

    /// `None` while a conflict has no pick. It can have a [flaw](Self::flaw).
    pub fn result(&self, picks: &[Pick]) -> Option<Vec<u8>> {
        match &self.method {
            _ if picks.len() < self.conflicts.len() => None,
            Method::Settings(merge) => Some(self.coding.bytes(&merge.run(picks, Pick::Mine)?.text)),
            _ => Some(self.draft(picks)),
        }
    }

    /// The file for an editor: conflicts beyond `picks` stand between markers.
    pub fn draft(&self, picks: &[Pick]) -> Vec<u8> {
        match &self.method {
            Method::Whole(bytes) => bytes.clone(),
            Method::Lines(merge) => self.coding.bytes(&merge.text(picks)),
            Method::Settings(merge) => {
                let text = |rest| {
                    merge
                        .run(picks, rest)
                        .map_or_else(|| merge.own_text(rest).to_owned(), |outcome| outcome.text)
                };
                self.coding
                    .bytes(&lines::with_markers(&text(Pick::Mine), &text(Pick::New)))
            }
        }
    }

    /// What is wrong with a result, from anywhere, that was not wrong with the three files.
    pub fn flaw(&self, result: &[u8]) -> Option<Flaw> {
        if matches!(&self.method, Method::Whole(bytes) if bytes == result) {
            return None;
        }
        if self.coding.is_mixed(result) {
            return Some(Flaw::MixedEncodings);
        }
        self.standard.as_ref()?.flaw(&self.coding.text(result)?)
    }
}
