//! Draws Decisions: the rows with their choices, and the diff.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::plan::decision::Choice;
use crate::plan::row::{Action, Mark, Origin};
use crate::text::merge::Unmergeable;
use crate::text::words::{count, number};
use crate::wizard::screens::row::draw_diff;
use crate::wizard::shared::Shared;
use crate::wizard::widgets::layout::{put, split_off_top, titled_rule};
use crate::wizard::widgets::list::{self, Cursor};
use crate::wizard::widgets::settings::SettingsTable;
use crate::wizard::widgets::{fit, theme};

const OWN_CHANGE: usize = 25;

pub fn badge(shared: &Shared) -> Span<'static> {
    match shared.counts().open {
        0 => Span::raw(" ✓"),
        open => Span::styled(format!(" {}", number(open)), theme::CAUTION),
    }
}

pub fn draw(frame: &mut Frame, mut area: Rect, shared: &Shared, cursor: &Cursor) -> Rect {
    let listed = &shared.counts().decisions;
    let decided = listed.len() - shared.counts().open;
    let progress = format!("{} of {} decided", number(decided), number(listed.len()));
    let title = "Your files that the release changes too";
    titled_rule(frame, split_off_top(&mut area, 1), title, &progress);
    let height = listed.len().min(usize::from(area.height) / 3).max(1);
    let list_area = split_off_top(&mut area, height);
    let width = usize::from(list_area.width)
        .saturating_sub(OWN_CHANGE + 30)
        .min(60);
    list::draw(frame, list_area, cursor, listed.len(), |at| {
        let row = &shared.plan().rows[listed[at]];
        let path = fit::pad(
            &fit::path(&row.path.to_string(), width.saturating_sub(1)),
            width,
        );
        let own_change = fit::pad(&own_change(shared, listed[at]), OWN_CHANGE);
        vec![
            Span::raw(path),
            Span::raw(own_change),
            choice(shared, listed[at]),
        ]
    });
    if let added @ 1.. = shared.added_files().len() {
        let text = match added {
            1 => format!(
                "   {} is in no release, and stays.",
                shared.added_files()[0]
            ),
            _ => format!("   {} paths that are in no release stay.", number(added)),
        };
        put(
            frame,
            split_off_top(&mut area, 1),
            [Line::styled(text, theme::FAINT)],
        );
    }
    draw_table(frame, &mut area, shared);
    draw_diff(frame, area, shared)
}

/// Draws the start of the selected row's merge, and leaves half of `area` to the diff.
fn draw_table(frame: &mut Frame, area: &mut Rect, shared: &Shared) {
    let merge = shared.selected_row().and_then(|row| shared.merge_of(row));
    let Some(rows @ [_, ..]) = merge.map(|merge| &merge.table[..]) else {
        return;
    };
    let shown = rows
        .len()
        .min((usize::from(area.height) / 2).saturating_sub(1));
    let note = if shown < rows.len() {
        format!("t shows all {}", number(rows.len()))
    } else {
        String::new()
    };
    titled_rule(frame, split_off_top(area, 1), "The merged settings", &note);
    let table = SettingsTable {
        rows: &rows[..shown],
        shows_secrets: false,
    };
    table.draw_rows(
        frame,
        split_off_top(area, shown + 1),
        &Cursor::default(),
        false,
    );
}

fn own_change(shared: &Shared, index: usize) -> String {
    let row = &shared.plan().rows[index];
    let known = shared.forecast(index).and_then(|it| it.own_change.clone());
    match row.local_work().map(|work| work.origin) {
        Some(Origin::Untracked) => "you have a file there".to_owned(),
        _ => known.unwrap_or(row.disk.as_ref().map_or("", |disk| disk.word()).to_owned()),
    }
}

/// What a merge would do with an open row.
fn outlook(shared: &Shared, index: usize) -> Span<'static> {
    let row = &shared.plan().rows[index];
    let words = match shared.forecast(index).map(|it| &it.obstacle) {
        _ if row.action == Action::Remove && row.moved_to().is_none() => {
            "the release removes it".to_owned()
        }
        None => "undecided".to_owned(),
        Some(None) => return Span::raw("? merges cleanly"),
        Some(Some(Unmergeable::Conflicts(questions))) => {
            format!("merge asks {}", count(*questions, "question"))
        }
        Some(Some(_)) => "cannot be merged".to_owned(),
    };
    Span::styled(format!("? {words}"), theme::CAUTION.patch(theme::STRONG))
}

fn choice(shared: &Shared, index: usize) -> Span<'static> {
    let row = &shared.plan().rows[index];
    if shared
        .merge_of(row)
        .is_some_and(|merge| merge.warning.is_some())
    {
        return Span::styled("! flawed edit", theme::CAUTION.patch(theme::STRONG));
    }
    let words = match shared.decided(row).choice() {
        None => return outlook(shared, index),
        _ if row.mark == Some(Mark::Protected) => "✓ protected",
        Some(Choice::TakeNew) if row.action == Action::Remove => "✓ remove it",
        Some(Choice::TakeNew | Choice::Restore) => "✓ use the new",
        Some(Choice::KeepMine) => "✓ keep yours",
        Some(Choice::Merge) if shared.merge_of(row).is_some_and(|it| it.is_edited) => "✓ your edit",
        Some(Choice::Merge) => "✓ merged",
    };
    Span::styled(words, theme::GOOD)
}
