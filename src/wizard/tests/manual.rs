//! Keeps the manual's key list and the README's picture equal to what the wizard does.

use std::fmt::Write;

use ratatui::style::{Color, Modifier};

use super::*;
use crate::support::assert_generated;
use crate::text::words::list;
use crate::wizard::keys::TABLE;

#[test]
fn the_key_reference_is_the_key_table() {
    let mut page = "# Keys\n\nGenerated from the wizard's key table; `?` shows the same for the current screen. The wheel scrolls,\n\
        and a click selects a tab, filter or row. The mouse never confirms; `--no-mouse` leaves it to the terminal.\n\
        `NO_COLOR` turns colour off, and a locale that is not UTF-8 gets ASCII.\n\n| Where | Keys | What |\n| --- | --- | --- |\n"
        .to_owned();
    for binding in TABLE {
        let scopes = list(binding.scopes.iter().map(|scope| format!("{scope:?}")));
        _ = writeln!(page, "| {scopes} | `{}` | {} |", binding.name, binding.long);
    }
    assert_generated("docs/keys.md", &page);
}

fn svg(buffer: &Buffer) -> String {
    const BACKGROUND: &str = "#1c1e26";
    let (width, height) = (
        usize::from(buffer.area.width),
        usize::from(buffer.area.height),
    );
    let mut out = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"-8 -8 {0} {1}\" font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"15\">\n\
         <rect x=\"-8\" y=\"-8\" width=\"{0}\" height=\"{1}\" rx=\"6\" fill=\"{BACKGROUND}\"/>\n",
        width * 9 + 16,
        height * 18 + 16
    );
    for (row, cells) in buffer.content.chunks(width).enumerate() {
        let mut column = 0;
        for run in cells.chunk_by(|a, b| (a.fg, a.modifier) == (b.fg, b.modifier)) {
            let has = |modifier| run[0].modifier.contains(modifier);
            let mut fill = match run[0].fg {
                Color::Green => "#7ec97e",
                Color::Yellow => "#e5c07b",
                Color::Red => "#ef7a85",
                Color::Cyan => "#62c5d6",
                _ if has(Modifier::DIM) => "#80838f",
                _ => "#d8dae3",
            };
            if has(Modifier::REVERSED) {
                _ = writeln!(
                    out,
                    "<rect x=\"{}\" y=\"{}\" width=\"{}\" height=\"18\" fill=\"{fill}\"/>",
                    column * 9,
                    row * 18,
                    run.len() * 9
                );
                fill = BACKGROUND;
            }
            // Word by word, so that no renderer's idea of white space can shift a column.
            for word in run.chunk_by(|a, b| (a.symbol() == " ") == (b.symbol() == " ")) {
                let text = String::from_iter(word.iter().map(|cell| cell.symbol()))
                    .replace('&', "&amp;")
                    .replace('<', "&lt;");
                if !text.starts_with(' ') {
                    let weight = if has(Modifier::BOLD) {
                        " font-weight=\"bold\""
                    } else {
                        ""
                    };
                    _ = writeln!(
                        out,
                        "<text x=\"{}\" y=\"{}\" textLength=\"{}\" fill=\"{fill}\"{weight}>{text}</text>",
                        column * 9,
                        row * 18 + 14,
                        word.len() * 9
                    );
                }
                column += word.len();
            }
        }
    }
    out + "</svg>\n"
}

#[test]
fn the_picture_in_the_readme_is_the_real_screen() {
    let mut wizard = Wizard::on(acme(Sandbox::default()), "web-2.0");
    assert_generated(
        "docs/wizard.svg",
        &svg(&wizard.keys("\tjjj").render(140, 16)),
    );
}
