//! Changes: the table, with the selected row's diff beside it on a wide terminal.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::diff;
use super::parts::{self, put, split_off_top, titled_rule};
use crate::manifest::Entry;
use crate::plan::row::{Action, Row};
use crate::text::escape::visible;
use crate::text::words::{number, size};
use crate::wizard::state::App;
use crate::wizard::table::Item;
use crate::wizard::{fit, theme};

const WIDE: u16 = 140;
const ACTION: usize = 14;
const SIZE: usize = 8;

struct Columns {
    path: usize,
    /// Zero where there is no room, or nothing to show.
    sums: usize,
    status: usize,
}

impl Columns {
    fn new(app: &App, width: usize) -> Self {
        let status = if app.plan().root.is_none() {
            0
        } else if width >= 110 {
            34
        } else if app.summary.decisions.is_empty() && app.summary.drifted == 0 {
            12
        } else {
            18
        };
        let room = width.saturating_sub(3 + ACTION + SIZE + 2 + status);
        let sums = 14 + usize::from(!app.setup.theme.unicode);
        // Paths come first. The selected row's checksums then go under the table.
        let sums = if room >= sums + app.table.average_path_length().max(16) {
            sums
        } else {
            0
        };
        Self {
            path: (room - sums).max(8),
            sums,
            status,
        }
    }
}

fn size_change(row: &Row) -> String {
    match (
        row.action,
        row.old.as_ref().and_then(Entry::size),
        row.new.as_ref().and_then(Entry::size),
    ) {
        (Action::Overwrite, Some(old), Some(new)) => {
            format!(
                "{}{}",
                if new < old { '-' } else { '+' },
                size(new.abs_diff(old))
            )
        }
        (Action::Remove, Some(old), _) => format!("-{}", size(old)),
        (.., new) => new.map(size).unwrap_or_default(),
    }
}

fn checksums(row: &Row, arrow: &str) -> String {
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

/// The mark for a rule or for having been read, and the action.
pub fn lead(app: &App, row: &Row) -> [Span<'static>; 2] {
    let mark = match app.summary.flagged.get(&row.path) {
        _ if app.read.contains(&row.path) => Span::styled("✓ ", theme::GOOD),
        Some(severity) => Span::styled("! ", theme::of_severity(*severity)),
        None => Span::raw("  "),
    };
    [
        mark,
        Span::styled(
            format!("{} {:<10}", row.action.symbol(), row.action.word()),
            theme::of_action(row.action),
        ),
    ]
}

fn row_spans(app: &App, index: usize, columns: &Columns) -> Vec<Span<'static>> {
    let row = &app.rows()[index];
    let slash = if row.is_dir() { "/" } else { "" };
    let (indent, name) = match app.table.tree {
        true => (
            "  ".repeat(app.table.depth_of(index) + 1),
            visible(row.path.name()),
        ),
        false => (String::new(), row.path.to_string()),
    };
    let path =
        indent.clone() + &fit::path(&(name + slash), columns.path.saturating_sub(indent.len()));
    let status =
        Some(crate::report::text::status(app.decided(row))).filter(|status| !status.is_empty());
    let style = if app.decided(row).is_open() {
        theme::CAUTION.patch(theme::STRONG)
    } else if status.is_some() {
        theme::PLAIN
    } else {
        theme::FAINT
    };
    let status = status
        .or(row.disk.as_ref().map(|disk| disk.word().to_owned()))
        .unwrap_or_default();
    let cells = [
        Span::raw(format!(
            "{}{:>SIZE$}  ",
            fit::pad(&path, columns.path),
            size_change(row)
        )),
        Span::styled(
            fit::pad(&checksums(row, app.setup.theme.arrow()), columns.sums),
            theme::FAINT,
        ),
        Span::styled(fit::cut(&status, columns.status), style),
    ];
    lead(app, row).into_iter().chain(cells).collect()
}

fn folder_spans(app: &App, id: usize, columns: &Columns) -> Vec<Span<'static>> {
    let folder = &app.table.folders[id];
    let name = format!(
        "{}{} {}/",
        "  ".repeat(folder.depth - 1),
        if app.table.is_open(id) { '▾' } else { '▸' },
        folder.name
    );
    let present = Action::ALL
        .into_iter()
        .filter(|&action| folder.counts[action as usize] > 0);
    let counts = present.map(|action| {
        Span::styled(
            format!(
                "  {}{}",
                action.symbol(),
                number(folder.counts[action as usize])
            ),
            theme::of_action(action),
        )
    });
    [
        Span::raw(" ".repeat(ACTION)),
        Span::styled(fit::pad(&name, columns.path), theme::STRONG),
    ]
    .into_iter()
    .chain(counts)
    .collect()
}

fn filters(frame: &mut Frame, area: Rect, app: &App) {
    let mut line = Line::from(" ");
    for action in Action::ALL {
        let text = format!(
            "{} {} {}",
            action.symbol(),
            number(app.table.counts[action as usize]),
            action.word()
        );
        let span = if app.table.shown[action as usize] {
            Span::styled(text, theme::of_action(action))
        } else {
            Span::styled(text + " (hidden)", theme::FAINT)
        };
        app.targets
            .borrow_mut()
            .filters
            .push((parts::span_area(area, &line, &span), action));
        line.extend([span, Span::raw("   ")]);
    }
    put(frame, area, [line]);
}

pub fn draw(frame: &mut Frame, mut area: Rect, app: &App) {
    let table = &app.table;
    filters(frame, split_off_top(&mut area, 1), app);
    if area.width >= WIDE {
        let [left, right] = parts::columns(frame, area, (area.width * 11 / 20).max(80));
        diff::draw(frame, right, app);
        area = left;
    }
    let version = match table.version.and_then(|at| app.plan().by_version.get(at)) {
        Some(shown) => Some(format!("only version {}", shown.version)),
        None => {
            (!app.plan().by_version.is_empty()).then(|| "net effect of all versions".to_owned())
        }
    };
    let search =
        (!table.search.is_empty()).then(|| format!("matching \"{}\"", visible(&table.search)));
    let read = if app.is_review() {
        format!("{} read, ", number(app.read.len()))
    } else {
        String::new()
    };
    let position = format!(
        "{read}{} of {}",
        number(table.lines.len().min(table.cursor.at + 1)),
        number(table.lines.len())
    );
    titled_rule(
        frame,
        split_off_top(&mut area, 1),
        &crate::text::words::list(version.into_iter().chain(search)),
        &position,
    );

    let columns = Columns::new(app, area.width.into());
    let heading = format!(
        "     {:<12}{}{:>SIZE$}  {}{}",
        "Action",
        fit::pad("Path", columns.path),
        "Size",
        fit::pad("MD5", columns.sums),
        fit::cut("On disk", columns.status)
    );
    put(
        frame,
        split_off_top(&mut area, 1),
        [Line::styled(heading, theme::STRONG)],
    );
    if columns.sums == 0 {
        let selected = app.selected_row().map(|row| {
            let sums = format!("  MD5 {}", checksums(row, app.setup.theme.arrow()).trim());
            let width = usize::from(area.width).saturating_sub(sums.len());
            Line::styled(
                format!(
                    " {}{sums}",
                    fit::pad(&fit::path(&row.path.to_string(), width), width)
                ),
                theme::FAINT,
            )
        });
        put(frame, parts::split_off_bottom(&mut area, 1), selected);
    }
    if table.lines.is_empty() {
        let advice = if table.search.is_empty() {
            "     No rows to show. 1-4 show the hidden ones."
        } else {
            "     No shown row matches. Esc clears the search; 1-4 show hidden rows."
        };
        put(frame, area, [Line::default(), Line::from(advice)]);
    }
    app.targets.borrow_mut().list = area;
    parts::list(
        frame,
        area,
        &table.cursor,
        table.lines.len(),
        |at| match table.lines[at] {
            Item::Row(index) => row_spans(app, index, &columns),
            Item::Folder(id) => folder_spans(app, id, &columns),
        },
    );
}
