//! The pane from two texts to what is on the screen.

use std::time::Instant;

use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier};

use super::syntax::{Lexer, SourceLanguage, Token};
use super::{DiffPane, Layout, Seek, Sheet, WantedView, draw, pieces};
use crate::manifest::RelPath;
use crate::plan::sides::{DiffBody, Sides, View};
use crate::text::diff::Diff;

fn pane(path: &str, old: &str, new: &str) -> DiffPane {
    let path = RelPath::new(path).unwrap();
    let sides = Sides {
        path: path.clone(),
        from: None,
        to: None,
    };
    let body = DiffBody::Text {
        encodings: Default::default(),
        diff: Diff::between(old, new),
    };
    let sheet = Sheet::new(&sides, &body);
    let wanted = WantedView {
        path,
        view: View::Vendor,
        sides,
    };
    let mut pane = DiffPane::default();
    pane.want(Some(wanted.clone()));
    pane.receive(&wanted, sheet);
    pane
}

fn render(pane: &DiffPane, layout: Layout, width: u16, height: u16) -> Buffer {
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    let drawn = terminal.draw(|frame| _ = draw(frame, frame.area(), pane, layout, "", Vec::new()));
    drawn.unwrap().buffer.clone()
}

/// The rows below the title.
fn rows(pane: &DiffPane, layout: Layout, width: u16, height: u16) -> Vec<String> {
    let buffer = render(pane, layout, width, height);
    let rows = buffer.content.chunks(width.into()).skip(1);
    rows.map(|row| row.iter().map(|cell| cell.symbol()).collect())
        .collect()
}

fn tokens<'a>(lexer: &mut Lexer, line: &'a str) -> Vec<(Token, &'a str)> {
    let found = lexer.line(line).into_iter();
    found.map(|it| (it.token, &line[it.bytes])).collect()
}

#[test]
fn the_lexer_tells_comments_strings_numbers_and_keywords_apart() {
    let mut lexer = Lexer::at_top(SourceLanguage::of(b"a.min.JS").unwrap());
    assert_eq!(
        tokens(&mut lexer, r#"if (é1 > 20) iffy("\"//é") /* if"#),
        [
            (Token::Keyword, "if"),
            (Token::Number, "20"),
            (Token::String, r#""\"//é""#),
            (Token::Comment, "/* if")
        ]
    );
    assert_eq!(
        tokens(&mut lexer, "if */ new"),
        [(Token::Comment, "if */"), (Token::Keyword, "new")]
    );
}

#[test]
fn a_hunk_that_begins_in_a_docstring_is_not_inside_out() {
    let python = SourceLanguage::of(b"a.py").unwrap();
    let mut lexer = Lexer::within(python, "if so.\n\"\"\"\nreturn\n");
    assert_eq!(tokens(&mut lexer, "if so."), [(Token::String, "if so.")]);
    let mut lexer = Lexer::within(python, "def f():\n\"\"\"\nif so.\n");
    assert_eq!(tokens(&mut lexer, "def f():"), [(Token::Keyword, "def")]);
}

#[test]
fn changed_lines_keep_their_colour_and_keywords_are_bold_everywhere() {
    let pane = pane("a.py", "if a:\n", "if a:\nreturn x\n");
    let buffer = render(&pane, Layout::Unified, 40, 5);
    for (row, colour) in [(2, Color::Magenta), (3, Color::Green)] {
        assert_eq!(buffer[(7, row)].fg, colour);
        assert_eq!(buffer[(7, row)].modifier, Modifier::BOLD);
    }
}

#[test]
fn wrapping_shows_every_character_at_any_width() {
    let mut pane = pane("a", &"ä\t".repeat(30), &"語\x07".repeat(40));
    pane.switch_wrapping();
    for layout in [Layout::Unified, Layout::SideBySide] {
        for width in 52..70 {
            let text = rows(&pane, layout, width, 60).concat();
            for (shown, times) in [("ä", 30), ("語", 40), ("\\x07", 40), ("newline)", 2)] {
                assert_eq!(text.matches(shown).count(), times, "{text}");
            }
        }
    }
}

#[test]
fn jumps_land_on_the_right_row_of_wrapped_lines() {
    let filler = "x".repeat(300);
    let same = "same\n".repeat(9);
    let new = format!("{filler}Needle{filler}needle{filler}\n{same}b\n{same}");
    for layout in [Layout::Unified, Layout::SideBySide] {
        let mut pane = pane("a", &format!("a\n{same}a\n{same}"), &new);
        pane.switch_wrapping();
        pane.search = "needle".to_owned();
        rows(&pane, layout, 60, 4);
        for start in ['N', 'n'] {
            assert!(pane.go_to_match(layout, Seek::Next));
            assert!(rows(&pane, layout, 60, 4)[0].contains(start));
        }
        assert!(!pane.go_to_match(layout, Seek::Next));
        assert!(pane.go_to_hunk(layout, Seek::Next));
        assert!(rows(&pane, layout, 60, 4)[0].contains("@@ -8,7"));
        pane.switch_wrapping();
        assert!(rows(&pane, layout, 45, 4)[0].contains("@@ -8,7"));
    }
}

#[test]
fn a_minified_file_shows_its_changed_pieces() {
    let code: String = (0..2000).map(|n| format!("f({n});")).collect();
    let old = format!("// head\n{code}\n");
    let new = old
        .replace("f(700)", "eval(x)")
        .replace("f(1500);", "f(1500);\ng();");
    let text = rows(&pane("a.js", &old, &new), Layout::Unified, 90, 14).join("\n");
    for expected in [
        "@@ line 2, column 4,791 @@",
        "2   - …6);f(697);f(698);f(699);f(700);f(701);",
        "  2 + …6);f(697);f(698);f(699);eval(x);f(701);",
        "  3 + g();f(1501);",
    ] {
        assert!(text.contains(expected), "{expected} in\n{text}");
    }
}

#[test]
fn pieces_lose_no_change_when_time_is_up() {
    let old = format!("{} a {}", "é".repeat(500), "b c ".repeat(50));
    let new = old.replacen("éé", "éè", 1).replace("c b", "d");
    let mut rebuilt = old.clone();
    for [from, to] in pieces::between([&old, &new], Instant::now()).iter().rev() {
        for (from, to) in from.changed.iter().zip(&to.changed).rev() {
            rebuilt.replace_range(from.clone(), &new[to.clone()]);
        }
    }
    assert_eq!(rebuilt, new);
}
