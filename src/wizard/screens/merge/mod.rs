//! Merge: which value does each setting get? Conflicts between lines are shown one at a time.

mod view;

use std::collections::BTreeMap;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};

use super::contract::{Reply, ScreenBody, ScreenKeys};
use super::row::{open_editor, take_merged};
use crate::report::merge::usable_result;
use crate::text::merge::{Conflict, Merge, Pick, Reason, SettingRow, masked_lines};
use crate::wizard::shared::{MergeResult, Shared};
use crate::wizard::widgets::list::Cursor;
use crate::wizard::widgets::motion::Motion;
use crate::wizard::widgets::scroll::Scroll;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Choose(Pick),
    /// Drops the setting, and gives its likely new name the operator's value.
    MoveValue,
    PreviousConflict,
    Edit,
    SwitchSecrets,
    SwitchWholeFile,
    Cancel,
}

#[derive(Default)]
pub struct MergeScreen {
    /// The file's position among the plan's net rows.
    index: usize,
    /// `None` for a merge that is decided, and only shown.
    merge: Option<Box<Merge>>,
    /// One for each conflict.
    picks: Vec<Option<Pick>>,
    /// For the conflicts whose values move, the old and the new name.
    moves: BTreeMap<usize, [String; 2]>,
    /// The conflicts first, and then the other settings. Empty if any conflict is between lines.
    rows: Vec<SettingRow>,
    /// Its position is also that of the conflict.
    cursor: Cursor,
    scroll: Scroll,
    /// Whether the file is one of settings. In code, a line that names a password seldom has one.
    is_of_settings: bool,
    shows_secrets: bool,
    whole_file: Option<Vec<u8>>,
}

fn covers(conflict: &Conflict, row: &SettingRow) -> bool {
    let rest = conflict
        .setting
        .as_ref()
        .and_then(|name| row.name.strip_prefix(name));
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

fn with_moves(
    merge: &Merge,
    result: Vec<u8>,
    moves: &BTreeMap<usize, [String; 2]>,
) -> Option<Vec<u8>> {
    moves.values().try_fold(result, |so_far, [from, to]| {
        merge.with_value_moved(&so_far, [from, to])
    })
}

fn rows_of(
    merge: &Merge,
    picks: &[Option<Pick>],
    moves: &BTreeMap<usize, [String; 2]>,
) -> Option<Vec<SettingRow>> {
    let so_far = Vec::from_iter(picks.iter().map(|pick| pick.unwrap_or(Pick::Mine)));
    let table = merge
        .result(&so_far)
        .and_then(|it| with_moves(merge, it, moves))
        .map(|it| merge.table(&it))
        .unwrap_or_default();
    let mut rows = Vec::new();
    for (conflict, pick) in merge.conflicts().iter().zip(picks) {
        let (reason, result) = match pick {
            None => (Reason::Open, &None),
            Some(Pick::New) => (Reason::ChoseNew, &conflict.new),
            Some(Pick::Mine | Pick::Both) => (Reason::ChoseMine, &conflict.mine),
        };
        rows.push(SettingRow {
            name: conflict.setting.clone()?,
            base: conflict.base.clone(),
            mine: conflict.mine.clone(),
            new: conflict.new.clone(),
            result: result.clone(),
            reason,
            successor: table
                .iter()
                .find(|row| covers(conflict, row))
                .and_then(|row| row.successor.clone()),
            has_a_secrets_label: table
                .iter()
                .any(|row| covers(conflict, row) && row.has_a_secrets_label),
            comment: conflict.before.clone(),
        });
    }
    rows.extend(
        table
            .into_iter()
            .filter(|row| !merge.conflicts().iter().any(|it| covers(it, row))),
    );
    Some(rows)
}

impl MergeScreen {
    /// The merge must have a conflict.
    pub fn asking(index: usize, merge: Box<Merge>) -> Self {
        let picks = vec![None; merge.conflicts().len()];
        Self {
            index,
            rows: rows_of(&merge, &picks, &BTreeMap::new()).unwrap_or_default(),
            picks,
            is_of_settings: !merge.table(merge.own_change()[1]).is_empty(),
            merge: Some(merge),
            ..Self::default()
        }
    }

    /// `None` unless the row is decided to merge.
    pub fn showing(shared: &Shared, index: usize) -> Option<Self> {
        let rows = shared.merge_of(&shared.plan().rows[index])?.table.clone();
        Some(Self {
            index,
            rows,
            ..Self::default()
        })
    }

    fn conflict(&self) -> Option<&Conflict> {
        self.merge.as_ref()?.conflicts().get(self.cursor.at)
    }

    fn masked_conflict(&self) -> Option<Conflict> {
        let mut conflict = self.conflict()?.clone();
        if self.is_of_settings {
            let texts = conflict
                .mine
                .iter_mut()
                .chain([&mut conflict.before, &mut conflict.after]);
            texts.for_each(|text| *text = masked_lines(text));
        }
        Some(conflict)
    }

    fn set_pick(&mut self, pick: Option<Pick>) {
        self.picks[self.cursor.at] = pick;
        self.moves.retain(|at, _| self.picks[*at].is_some());
        self.rows = self
            .merge
            .as_ref()
            .and_then(|it| rows_of(it, &self.picks, &self.moves))
            .unwrap_or_default();
        self.scroll = Scroll::default();
    }

    fn choose(&mut self, shared: &mut Shared, pick: Pick) -> Option<Reply> {
        self.set_pick(Some(pick));
        if let Some(open) = self.picks.iter().position(Option::is_none) {
            self.cursor.at = open;
            return None;
        }
        let merge = self.merge.as_ref()?;
        let moved = |result| {
            with_moves(merge, result, &self.moves)
                .ok_or("Not used: a value does not fit its new name.".to_owned())
        };
        match usable_result(merge, &Vec::from_iter(self.picks.iter().flatten().copied()))
            .and_then(moved)
        {
            Ok(merged) => Some(take_merged(
                shared,
                self.index,
                MergeResult::of(merge, merged),
                "Merged",
            )),
            Err(why) => {
                self.set_pick(None);
                shared.say(format!("{why} Pick again, or edit it (e)."));
                None
            }
        }
    }

    /// The file as it stands. The conflicts from the first open one on are between markers.
    fn draft(&self, shared: &Shared) -> Option<Vec<u8>> {
        match &self.merge {
            Some(merge) => {
                let draft = merge.draft(&Vec::from_iter(self.picks.iter().map_while(|pick| *pick)));
                Some(with_moves(merge, draft.clone(), &self.moves).unwrap_or(draft))
            }
            None => Some(
                shared
                    .decided(&shared.plan().rows[self.index])
                    .merged()?
                    .to_vec(),
            ),
        }
    }

    /// The selected question's setting and its likely new name, if that has no value of the
    /// operator's yet.
    fn possible_move(&self) -> Option<[String; 2]> {
        let row = self
            .conflict()
            .and(self.rows.get(self.cursor.at))
            .filter(|it| it.mine.is_some())?;
        let is_free = |it: &&SettingRow| {
            Some(&it.name) == row.successor.as_ref() && it.reason == Reason::OnlyNewChanged
        };
        Some([
            row.name.clone(),
            self.rows.iter().find(is_free)?.name.clone(),
        ])
    }

    fn previous_pick(&self) -> Option<usize> {
        self.picks
            .iter()
            .take(self.cursor.at)
            .rposition(Option::is_some)
    }
}

impl ScreenKeys for MergeScreen {
    type Command = Command;

    fn is_available(&self, _: &Shared, command: Command) -> bool {
        match command {
            Command::Edit => self.merge.is_some(),
            Command::SwitchWholeFile | Command::Cancel => true,
            _ if self.whole_file.is_some() => false,
            Command::MoveValue => self.possible_move().is_some(),
            Command::PreviousConflict => self.previous_pick().is_some(),
            Command::Choose(pick) => self
                .conflict()
                .is_some_and(|it| pick != Pick::Both || it.allows_both),
            Command::SwitchSecrets if self.rows.is_empty() => {
                self.masked_conflict().as_ref() != self.conflict()
            }
            Command::SwitchSecrets => self.rows.iter().any(SettingRow::is_masked),
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        match command {
            Command::Choose(pick) => {
                self.moves.remove(&self.cursor.at);
                return self.choose(shared, pick);
            }
            Command::MoveValue => {
                let names = self.possible_move()?;
                let merge = self.merge.as_ref()?;
                let dropped = merge.result(&vec![Pick::New; self.picks.len()])?;
                if merge
                    .with_value_moved(&dropped, [&names[0], &names[1]])
                    .is_some()
                {
                    self.moves.insert(self.cursor.at, names);
                    return self.choose(shared, Pick::New);
                }
                shared.say("Your value does not fit there as it is. e edits the file.");
            }
            Command::PreviousConflict => {
                self.cursor.at = self.previous_pick()?;
                self.set_pick(None);
            }
            Command::Edit => {
                return open_editor(shared, self.index, self.merge.clone()?, self.draft(shared)?);
            }
            Command::SwitchSecrets => self.shows_secrets = !self.shows_secrets,
            Command::Cancel if self.whole_file.is_none() => return Some(Reply::CloseMerge),
            Command::SwitchWholeFile | Command::Cancel => {
                self.whole_file = self.draft(shared).filter(|_| self.whole_file.is_none());
                self.scroll = Scroll::default();
            }
        }
        None
    }

    fn footer_word(
        &self,
        _: &Shared,
        command: Command,
        usual: &'static str,
    ) -> Option<&'static str> {
        match command {
            Command::SwitchSecrets if self.shows_secrets => Some("hide secrets"),
            Command::SwitchWholeFile if self.whole_file.is_some() => None,
            Command::Choose(Pick::New) if !self.rows.is_empty() => Some("new default"),
            _ => Some(usual),
        }
    }
}

impl ScreenBody for MergeScreen {
    fn draw(&self, frame: &mut Frame, area: Rect, shared: &Shared) -> Rect {
        view::draw(frame, area, &shared.plan().rows[self.index].path, self)
    }

    fn go(&mut self, _: &mut Shared, motion: Motion) {
        if self.rows.is_empty() || self.whole_file.is_some() || motion.is_by_page() {
            return self.scroll.go(motion);
        }
        self.cursor.go(motion, self.rows.len());
        self.scroll = Scroll::default();
    }

    fn scroll_pane(&mut self, _: &mut Shared, lines: isize) {
        self.scroll.go(Motion::By(lines));
    }

    fn click(&mut self, _: &mut Shared, position: Position) -> Option<Reply> {
        self.cursor.at = self.cursor.item_at(position, self.rows.len())?;
        None
    }
}
