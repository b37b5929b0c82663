//! Films the first lesson as it plays itself. That is the README's picture.

use std::fmt::Write;
use std::path::Path;

use vt100::{Cell, Color, Screen};

use crate::pty::Terminal;
use crate::run::*;

const COLUMNS: u16 = 100;
const ROWS: u16 = 24;
const BACKGROUND: &str = "#1c1e26";

/// For each key of the play: the key, texts on the screen before it, and the seconds that this
/// screen is shown for.
const SCENES: [(&str, &[&str], u32); 10] = [
    ("Enter", &["Give refit both tarballs"], 6),
    ("Tab", &["Settings   "], 4),
    ("Tab", &["edited, decide"], 4),
    ("Enter", &["+ port = 9090", "merges cleanly"], 4),
    ("Esc", &["side by side"], 0),
    ("m", &["? merges cleanly"], 0),
    // The result's diff is worked out in the background, and comes after its summary.
    ("Tab", &["search.enabled", "RESULT", "@@"], 4),
    ("y", &["Run step 1 of 4?"], 3),
    ("A", &["Run step 2 of 4?"], 2),
    ("Enter", &["To undo:"], 4),
];
/// What is shown where pictures do not move.
const STILL: usize = 2;

fn colour(cell: &Cell) -> &'static str {
    match cell.fgcolor() {
        Color::Idx(1) => "#ef7a85",
        Color::Idx(2) => "#7ec97e",
        Color::Idx(3) => "#e5c07b",
        Color::Idx(5) => "#c792ea",
        Color::Idx(6) => "#62c5d6",
        _ if cell.dim() => "#80838f",
        _ => "#d8dae3",
    }
}

/// Word by word, so that no renderer's idea of white space can shift a column.
fn draw(screen: &Screen) -> String {
    let mut out = String::new();
    for row in 0..ROWS {
        let cells = Vec::from_iter((0..COLUMNS).map(|column| screen.cell(row, column).unwrap()));
        let look = |cell: &Cell| {
            let is_blank = cell.contents().trim().is_empty();
            (is_blank, colour(cell), cell.bold(), cell.inverse())
        };
        let (mut x, y) = (0, row * 18);
        for word in cells.chunk_by(|a, b| look(a) == look(b)) {
            let (is_blank, mut fill, is_bold, is_inverse) = look(word[0]);
            let width = word.len() * 9;
            if is_inverse {
                _ = write!(
                    out,
                    r#"<rect x="{x}" y="{y}" width="{width}" height="18" fill="{fill}"/>"#
                );
                fill = BACKGROUND;
            }
            if !is_blank {
                let text = String::from_iter(word.iter().map(|cell| cell.contents()));
                let text = text.replace('&', "&amp;").replace('<', "&lt;");
                let weight = if is_bold {
                    r#" font-weight="bold""#
                } else {
                    ""
                };
                _ = write!(
                    out,
                    r#"<text x="{x}" y="{}" textLength="{width}" fill="{fill}"{weight}>{text}</text>"#,
                    y + 14
                );
            }
            x += width;
        }
        out.push('\n');
    }
    let sandbox = regex::Regex::new(r"refit-demo-\w{6}").unwrap();
    sandbox.replace_all(&out, "refit-demo-lesson").into_owned()
}

/// Each frame with its seconds. A style sheet shows them in turn.
fn animate(frames: &[(String, u32)]) -> String {
    let total: u32 = frames.iter().map(|(_, seconds)| seconds).sum();
    let (mut style, mut groups, mut start) = (String::new(), String::new(), 0);
    for (n, (frame, seconds)) in frames.iter().enumerate() {
        let [from, to] = [start, start + seconds].map(|at| f64::from(100 * at) / f64::from(total));
        _ = writeln!(
            style,
            "#f{n} {{ animation: f{n} {total}s step-end infinite }} \
             @keyframes f{n} {{ 0% {{ opacity: 0 }} {from:.2}% {{ opacity: 1 }} {to:.2}% {{ opacity: 0 }} }}"
        );
        let opacity = u8::from(n == STILL);
        _ = writeln!(groups, "<g id=\"f{n}\" opacity=\"{opacity}\">\n{frame}</g>");
        start += seconds;
    }
    let (width, height) = (COLUMNS * 9 + 16, ROWS * 18 + 16);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" shape-rendering=\"crispEdges\" viewBox=\"-8 -8 {width} {height}\" \
         font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"15\">\n\
         <style>@media not (prefers-reduced-motion) {{\n{style}}}</style>\n\
         <rect x=\"-8\" y=\"-8\" width=\"{width}\" height=\"{height}\" rx=\"6\" fill=\"{BACKGROUND}\"/>\n\
         {groups}</svg>\n"
    )
}

/// Without what has a digit in it, since times and free space differ from run to run.
fn words(picture: &str) -> Vec<&str> {
    let texts = picture
        .split("</text>")
        .filter_map(|it| it.rsplit('>').next());
    texts
        .filter(|word| !word.contains(|c: char| c.is_ascii_digit()))
        .collect()
}

#[test]
fn the_picture_in_the_readme_is_the_first_lesson_as_it_plays() {
    let s = Sandbox::default();
    let play = "stty cols 100; TMPDIR=/tmp exec refit demo tarballs --play --pace 200";
    let mut terminal = Terminal::open(&s, play);
    terminal.resize(COLUMNS, ROWS).see("Playing,").keys(" ");
    let mut frames = Vec::new();
    for (key, texts, seconds) in SCENES {
        texts.iter().for_each(|text| _ = terminal.see(text));
        terminal.see(&format!("Paused, next key: {key} "));
        // The text may have come with the first half of a frame.
        terminal.drain(100);
        frames.extend((seconds > 0).then(|| (draw(terminal.screen()), seconds)));
        terminal.keys("\r");
    }
    terminal.see("Your port survived").see("q quit");
    frames.push((draw(terminal.screen()), 4));
    terminal.keys("q").exits(0);

    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/wizard.svg");
    let picture = animate(&frames);
    if std::env::var_os("REFIT_UPDATE_DOCS").is_some() {
        std::fs::write(&file, &picture).unwrap();
    }
    assert_eq!(
        words(&std::fs::read_to_string(file).unwrap()).join(" "),
        words(&picture).join(" "),
        "docs/wizard.svg is out of date: run REFIT_UPDATE_DOCS=1 cargo test"
    );
}
