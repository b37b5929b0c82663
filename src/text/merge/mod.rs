//! Three-way merge: by line, or by setting where that asks less and a guard accepts the result.

mod best_match;
mod by_setting;
mod choose;
mod coding;
mod doubts;
mod flaws;
mod guard;
mod lines;
mod references;
mod repeatable;
mod rewritten;
mod table;
mod terms;
#[cfg(test)]
mod tests;

use choose::{ChosenMethod, Method, ParsedFiles};
use coding::Coding;
use flaws::Standard;
use lines::LineMerge;
pub use table::{Reason, SettingRow, masked_lines, of as table_of};
pub use terms::{Conflict, Doubt, Flaw, Pick, Three, Unmergeable};

use super::decode::decode;
use super::settings;

#[derive(Clone, Debug)]
pub struct Merge {
    method: Method,
    coding: Coding,
    conflicts: Vec<Conflict>,
    name: Vec<u8>,
    files: Three<Vec<u8>>,
    standard: Option<Standard>,
}

/// Whether the bytes are text with a marker line that opens or closes a conflict.
pub fn has_markers(bytes: &[u8]) -> bool {
    let marker = |line: &str| line.starts_with("<<<<<<< ") || line.starts_with(">>>>>>> ");
    decode(bytes).is_some_and(|text| text.content.lines().any(marker))
}

impl Merge {
    /// Merges three files, in a few seconds at most. `name` helps to tell the syntax. Conflicts are
    /// not an error here.
    pub fn of(name: &[u8], base: &[u8], mine: &[u8], new: &[u8]) -> Result<Self, Unmergeable> {
        let files = Three { base, mine, new };
        let (coding, texts) = Coding::of(files)?;
        let texts = texts.each().map(String::as_str);
        let syntax = settings::recognise(name, &texts.all());
        let read = syntax.and_then(|syntax| {
            let documents = texts.map(|text| settings::read(syntax, text)).all_some()?;
            Some((syntax, Standard::of(syntax, documents.each()), documents))
        });
        let (method, conflicts) = if mine == base || new == base || mine == new {
            (Method::Whole(files.merged().to_vec()), Vec::new())
        } else {
            let chosen = match &read {
                Some((syntax, standard, documents)) => ParsedFiles {
                    syntax: *syntax,
                    documents: documents.each(),
                    standard,
                }
                .merge(),
                None => ChosenMethod::by_line(LineMerge::of(texts)),
            };
            (chosen.method, chosen.conflicts)
        };
        let mut merge = Self {
            name: name.to_vec(),
            files: files.map(<[u8]>::to_vec),
            standard: read.map(|(_, standard, _)| standard),
            method,
            coding,
            conflicts,
        };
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

    pub fn conflicts(&self) -> &[Conflict] {
        &self.conflicts
    }

    /// What `result` holds for each setting that differs. Empty if the files are not settings.
    pub fn table(&self, result: &[u8]) -> Vec<SettingRow> {
        // With three equal files, nothing is known of the vendor's defaults.
        if self.files.base == self.files.mine && self.files.base == self.files.new {
            return Vec::new();
        }
        table::of(&self.name, self.files.each().map(Vec::as_slice), result)
    }

    /// `result` with the operator's value of one setting given to another. `None` if it does not
    /// fit there.
    pub fn with_value_moved(&self, result: &[u8], names: [&str; 2]) -> Option<Vec<u8>> {
        let [mine, result] = [&self.files.mine, result].map(|bytes| self.coding.text(bytes));
        Some(self.coding.bytes(&table::with_value_moved(
            &self.name, &mine?, &result?, names,
        )?))
    }

    /// The file as it was shipped, and as the operator has it.
    pub fn own_change(&self) -> [&[u8]; 2] {
        [&self.files.base, &self.files.mine]
    }

    /// The result, if there is no conflict and no flaw.
    pub fn clean(&self) -> Result<Vec<u8>, Unmergeable> {
        let result = self
            .result(&[])
            .ok_or(Unmergeable::Conflicts(self.conflicts.len()))?;
        match self.flaw(&result) {
            Some(flaw) => Err(Unmergeable::Flawed(flaw)),
            None => Ok(result),
        }
    }

    /// The merged file, or `None` while a conflict has no pick. It can have a [flaw](Self::flaw).
    pub fn result(&self, picks: &[Pick]) -> Option<Vec<u8>> {
        match &self.method {
            _ if picks.len() < self.conflicts.len() => None,
            Method::Settings(merge) => Some(self.coding.bytes(&merge.run(picks, Pick::Mine)?.text)),
            _ => Some(self.draft(picks)),
        }
    }

    /// The file for an editor. Conflicts that have no pick are written between markers.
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

    /// What is wrong with a result that was not wrong with the three files. The result need not
    /// come from this merge.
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
