//! Draws how the run ended.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;

use crate::error::{Error, Failure};
use crate::report::text::{headline, short_headline};
use crate::text::escape::visible_lines;
use crate::wizard::shared::{Link, Phase, Shared};
use crate::wizard::widgets::layout::{labelled, rule, split_off_top};
use crate::wizard::widgets::scroll::{self, Scroll};
use crate::wizard::widgets::theme;

pub fn draw(frame: &mut Frame, mut area: Rect, shared: &Shared, scroll: &Scroll) -> Rect {
    rule(frame, split_off_top(&mut area, 1), "");
    let run = &shared.run;
    let (Phase::Ended(result), Some(job)) = (&run.phase, shared.subject().job()) else {
        return Rect::ZERO;
    };
    let paragraphs = match result {
        Ok(applied) => job.done(applied, shared.setup.theme.arrow()),
        Err(error) => error_paragraphs(error),
    };
    let (sign, style) = match result {
        Ok(_) => ("✓ ", theme::GOOD),
        Err(error) if error.failure == Failure::Cancelled => ("✗ ", theme::CAUTION),
        Err(_) => ("✗ ", theme::BAD),
    };
    let [long, short] = [headline, short_headline]
        .map(|words| words(&job.plan.outline, shared.setup.theme.arrow()));
    let headline =
        capitalised(paragraphs.first().map_or("", String::as_str)).replace(&long, &short);
    let mut lines = vec![Line::default()];
    lines.extend(labelled(sign, &headline, style.patch(theme::STRONG), area));
    lines.push(Line::default());
    for paragraph in paragraphs.iter().skip(1) {
        lines.extend(labelled("  ", paragraph, theme::PLAIN, area));
    }
    for (label, step) in [("  Output   ", run.step), ("  Undoing  ", Link::UNDOING)] {
        let output = run.link.output_of(step);
        if result.is_err() && !output.is_empty() {
            lines.push(Line::default());
            lines.extend(labelled(label, &output.join("\n"), theme::PLAIN, area));
        }
    }
    scroll::draw(frame, area, lines, scroll);
    area
}

fn error_paragraphs(error: &Error) -> Vec<String> {
    let message = visible_lines(&error.message);
    let mut paragraphs: Vec<String> = message.lines().map(str::to_owned).collect();
    if let Some(hint) = &error.hint {
        paragraphs.extend(format!("Next: {hint}").lines().map(str::to_owned));
    }
    paragraphs
}

fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    match chars.next() {
        Some(first) => first.to_uppercase().chain(chars).collect(),
        None => String::new(),
    }
}
