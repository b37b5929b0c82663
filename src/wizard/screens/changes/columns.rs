//! The table's columns: how wide each is, and what a row or a folder has in it.

use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::groups;
use super::table::{ChangesTable, TableLayout};
use crate::manifest::Entry;
use crate::plan::decision::Decided;
use crate::plan::row::{Action, Row};
use crate::report::text::{movement, status};
use crate::text::escape::visible;
use crate::text::words::{number, size};
use crate::wizard::screens::row::lead;
use crate::wizard::shared::Shared;
use crate::wizard::widgets::per_action::PerAction;
use crate::wizard::widgets::{fit, theme};

const ACTION: usize = 14;
const SIZE: usize = 8;

pub struct Columns {
    path: usize,
    /// Zero if there is nothing to show.
    status: usize,
}

impl Columns {
    pub fn new(shared: &Shared, width: usize) -> Self {
        let summary = shared.counts();
        let status = if !summary.has_statuses {
            0
        } else if width >= 110 {
            34
        } else {
            18
        };
        let room = width.saturating_sub(4 + ACTION + SIZE + 2 + status);
        Self {
            path: room.max(8),
            status,
        }
    }

    pub fn heading(&self) -> Line<'static> {
        let heading = format!(
            "     {:<12}{}{:>SIZE$}  {}",
            "Action",
            fit::pad("Path", self.path),
            "Size",
            fit::cut("On disk", self.status)
        );
        Line::styled(heading, theme::STRONG)
    }

    pub fn of_row(
        &self,
        shared: &Shared,
        table: &ChangesTable,
        index: usize,
    ) -> Vec<Span<'static>> {
        let row = &shared.plan().rows_of(table.version)[index];
        let mut indent = String::new();
        let mut name = row.path.to_string();
        if table.layout == TableLayout::Tree {
            indent = "  ".repeat(table.depth_of(index) + 1);
            name = visible(row.path.name());
        }
        if row.is_dir() {
            name.push('/');
        }
        let room = self.path.saturating_sub(indent.len());
        let remark = remark(shared, row, room.saturating_sub(name.width()));
        let name = fit::path(&name, room.saturating_sub(remark.width()));
        let path = indent + &name;
        let remark = fit::pad(&remark, self.path.saturating_sub(path.width()));
        let mut spans = lead(shared, row);
        spans.extend([
            Span::raw(path),
            Span::styled(remark, theme::FAINT),
            Span::raw(format!("{:>SIZE$}  ", size_change(row))),
            self.on_disk(shared.decided(row)),
        ]);
        spans
    }

    fn on_disk(&self, decided: Decided) -> Span<'static> {
        let text = status(decided);
        let style = if decided.is_open() {
            theme::CAUTION.patch(theme::STRONG)
        } else {
            theme::PLAIN
        };
        Span::styled(fit::cut(&text, self.status), style)
    }

    pub fn of_folder(
        &self,
        shared: &Shared,
        table: &ChangesTable,
        id: usize,
    ) -> Vec<Span<'static>> {
        let folder = &table.folders[id];
        let indent = "  ".repeat(folder.depth - 1);
        let sign = if table.is_open(id) { '▾' } else { '▸' };
        let name = format!("{indent}{sign} {}/", folder.name);
        let mut spans = vec![
            Span::raw(" ".repeat(ACTION)),
            Span::styled(fit::pad(&name, self.path), theme::STRONG),
        ];
        spans.extend(counts(folder.counts));
        if table.version.is_none() && shared.counts().open > 0 {
            let asking = shared.counts().decisions_among(table.rows_under(id));
            let is_open = |index: &&usize| shared.decided(&shared.plan().rows[**index]).is_open();
            let open = asking.iter().filter(is_open).count();
            if open > 0 {
                spans.push(Span::styled(
                    format!("  ?{}", number(open)),
                    theme::CAUTION.patch(theme::STRONG),
                ));
            }
        }
        spans
    }
}

fn counts(counts: PerAction<usize>) -> impl Iterator<Item = Span<'static>> {
    let present = Action::ALL
        .into_iter()
        .filter(move |action| counts[*action] > 0);
    present.map(move |action| {
        let text = format!("  {}{}", action.symbol(), number(counts[action]));
        Span::styled(text, theme::of_action(action))
    })
}

/// A group's heading.
pub fn of_group(table: &ChangesTable, group: usize) -> Vec<Span<'static>> {
    let tally = &table.tallies[group];
    let sign = if table.is_group_open(group) {
        '▾'
    } else {
        '▸'
    };
    let name = format!("{sign} {}", groups::name(group));
    let mut spans = vec![Span::styled(name, theme::STRONG)];
    spans.extend(counts(tally.counts));
    // A folded group can still list some rows. They must not be taken for the whole group.
    if tally.hidden > 0 && tally.hidden < tally.total() {
        let text = format!("  ({} more folded)", number(tally.hidden));
        spans.push(Span::styled(text, theme::FAINT));
    }
    spans
}

/// The remark after a file's name: its mode, or its move. A mode is shown even if the name must be
/// cut for it. A move is shortened or left out to fit `room`.
fn remark(shared: &Shared, row: &Row, room: usize) -> String {
    match shared.decided(row).modes() {
        Some((before, after)) if before == after => return format!("  stays {after}"),
        Some((before, after)) => return format!("  {before}{}{after}", shared.setup.theme.arrow()),
        None => {}
    }
    let movement = movement(row);
    if movement.is_empty() {
        return movement;
    }
    let forms = [format!("  {movement}"), "  moved".to_owned()];
    forms
        .into_iter()
        .find(|form| form.width() <= room)
        .unwrap_or_default()
}

fn size_change(row: &Row) -> String {
    let old = row.old.as_ref().and_then(Entry::size);
    let new = row.new.as_ref().and_then(Entry::size);
    match (row.action, old, new) {
        (Action::Overwrite, Some(old), Some(new)) => {
            let sign = if new < old { '-' } else { '+' };
            format!("{sign}{}", size(new.abs_diff(old)))
        }
        (Action::Remove, Some(old), _) => format!("-{}", size(old)),
        _ => new.map(size).unwrap_or_default(),
    }
}

pub fn checksums(row: &Row, arrow: &str) -> String {
    let short = |entry: &Option<Entry>| match entry {
        Some(Entry::File { sums, .. }) => {
            sums.md5.map_or("?".to_owned(), |md5| format!("{md5:.6}"))
        }
        Some(Entry::Link(_)) => "link".to_owned(),
        Some(Entry::Dir { .. }) => "dir".to_owned(),
        None => String::new(),
    };
    if row.action == Action::Keep {
        short(&row.new)
    } else {
        format!("{:>6}{arrow}{}", short(&row.old), short(&row.new))
    }
}
