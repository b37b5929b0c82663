//! The table of a merge: each setting's old default, the operator's value, the new default and the
//! result.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::layout::{labelled, put, rule, split_off_top};
use super::list::{self, Cursor};
use super::scroll::{self, Scroll};
use super::{fit, theme};
use crate::report::merge::{cells, quoted, reason};
use crate::text::escape::visible;
use crate::text::merge::{Reason, SettingRow};

const HEADINGS: [&str; 4] = ["Old default", "Yours", "New default", "Result"];
/// The selection's mark, the sign, and the scrollbar.
const MARGINS: usize = 6;

pub struct SettingsTable<'a> {
    pub rows: &'a [SettingRow],
    pub shows_secrets: bool,
}

impl SettingsTable<'_> {
    fn row(&self, at: usize) -> SettingRow {
        if self.shows_secrets {
            self.rows[at].clone()
        } else {
            self.rows[at].masked()
        }
    }

    /// The widths of the name and of each value.
    fn widths(&self, area: Rect) -> (usize, usize) {
        let room = usize::from(area.width).saturating_sub(MARGINS);
        let longest = self
            .rows
            .iter()
            .map(|row| row.name.width())
            .max()
            .unwrap_or(0);
        let name = (longest + 2).max(10).min(room / 3);
        (name, ((room - name) / 4).min(28))
    }

    /// Draws the headings and the rows. Without `has_selection`, the cursor only scrolls.
    pub fn draw_rows(
        &self,
        frame: &mut Frame,
        mut area: Rect,
        cursor: &Cursor,
        has_selection: bool,
    ) {
        let (name, value) = self.widths(area);
        let heading = format!(
            "     {}{}",
            fit::pad("Setting", name),
            HEADINGS.map(|it| fit::pad(it, value)).concat()
        );
        put(
            frame,
            split_off_top(&mut area, 1),
            [Line::styled(heading, theme::STRONG)],
        );
        list::draw_one_of_several(frame, area, cursor, self.rows.len(), has_selection, |at| {
            let row = self.row(at);
            let (sign, style) = match row.reason {
                Reason::Open => ("? ", theme::CAUTION),
                Reason::OnlyNewChanged => ("  ", theme::PLAIN),
                _ => ("✓ ", theme::GOOD),
            };
            let [base, mine, new, result] =
                cells(&row).map(|it| fit::pad(&fit::cut(&it, value.saturating_sub(1)), value));
            let setting = fit::pad(&fit::end(&visible(&row.name), name.saturating_sub(1)), name);
            vec![
                Span::styled(sign, style),
                Span::raw(setting),
                Span::styled(base, theme::FAINT),
                Span::styled(mine, theme::ACCENT),
                Span::raw(new),
                Span::styled(result, theme::STRONG),
            ]
        });
    }

    /// Draws the table, and under it all that there is to say of the selected setting. Returns the
    /// area of that.
    pub fn draw(
        &self,
        frame: &mut Frame,
        mut area: Rect,
        cursor: &Cursor,
        doubt: Option<String>,
        scroll: &Scroll,
    ) -> Rect {
        let (name, value) = self.widths(area);
        let height = (self.rows.len() + 1)
            .min(usize::from(area.height) * 3 / 5)
            .max(2);
        self.draw_rows(frame, split_off_top(&mut area, height), cursor, true);
        let row = self.row(cursor.at);
        let title = visible(&row.name);
        rule(frame, split_off_top(&mut area, 1), &title);
        let mut lines = labelled(
            "",
            &doubt.unwrap_or(reason(&row).to_owned()),
            theme::PLAIN,
            area,
        );
        if let Some(successor) = &row.successor {
            let hint = match row.reason {
                Reason::Moved => format!("That was {}.", visible(successor)),
                _ => format!("{} is new, and may be its new name.", visible(successor)),
            };
            lines.extend(labelled("", &hint, theme::ACCENT, area));
        }
        if title.width() > name.max(usize::from(area.width).saturating_sub(5)) {
            lines.extend(labelled(
                &fit::pad("Setting", 13),
                &title,
                theme::PLAIN,
                area,
            ));
        }
        for (heading, cell) in HEADINGS
            .iter()
            .zip(cells(&row))
            .filter(|(_, it)| it.width() >= value)
        {
            lines.extend(labelled(&fit::pad(heading, 13), &cell, theme::PLAIN, area));
        }
        if !row.comment.is_empty() {
            lines.extend([
                Line::default(),
                Line::styled(" The vendor says", theme::STRONG),
            ]);
            lines.extend(
                quoted(&row.comment).flat_map(|line| labelled("", line.trim(), theme::FAINT, area)),
            );
        }
        scroll::draw(frame, area, lines, scroll);
        area
    }
}
