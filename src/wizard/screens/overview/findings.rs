//! Draws the findings under the verdict: the serious ones as a list, and the others as a count.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use crate::report::findings::{item, title};
use crate::text::words::{self, count, number};
use crate::wizard::shared::{PlanFindings, Serious};
use crate::wizard::widgets::layout::{put, split_off_top};
use crate::wizard::widgets::list::{self, Cursor};
use crate::wizard::widgets::{fit, theme};

/// How many of a finding's items are worded. That is more than fit on its line.
const ITEMS_SHOWN: usize = 40;

/// Draws the findings at the top of `area`, and removes those lines from it. It leaves room for
/// `facts` more lines, but may always take half of `area`. With no findings it takes nothing.
pub fn draw(
    frame: &mut Frame,
    area: &mut Rect,
    findings: &PlanFindings,
    cursor: &Cursor,
    has_selection: bool,
    facts: usize,
) {
    let serious = &findings.serious;
    if serious.is_empty() && findings.routine == 0 {
        return;
    }
    let height = usize::from(area.height);
    let room = height.saturating_sub(facts + 2).max(height / 2).max(1);
    let listed = serious.len().min(room);
    let list_area = split_off_top(area, listed);
    let width = usize::from(area.width).saturating_sub(4);
    list::draw_one_of_several(
        frame,
        list_area,
        cursor,
        serious.len(),
        has_selection,
        |at| spans(&serious[at], width),
    );
    let mut others = Vec::new();
    if listed < serious.len() {
        others.push(format!("{} more (↑ ↓)", number(serious.len() - listed)));
    }
    if findings.routine > 0 {
        others.push(count(findings.routine, "routine finding"));
    }
    if !others.is_empty() {
        let line = Line::styled(format!("   {}", words::list(others)), theme::FAINT);
        put(frame, split_off_top(area, 1), [line]);
    }
    split_off_top(area, 1);
}

fn spans(serious: &Serious, width: usize) -> Vec<Span<'static>> {
    let title = title(&serious.finding);
    let items = words::list(serious.finding.items.iter().take(ITEMS_SHOWN).map(item));
    let items = fit::cut(&format!("  {items}"), width.saturating_sub(title.width()));
    vec![Span::styled(title, theme::STRONG), Span::raw(items)]
}
