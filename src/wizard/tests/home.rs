//! The home's pages.

use crossterm::event::KeyCode;

use super::{THEME, render};
use crate::wizard::home::{HomeAnswer, HomeItem, HomePage, Open};
use crate::wizard::page::OpenPage;

fn item(key: Option<char>, text: &str, command: &str) -> HomeItem {
    HomeItem {
        key,
        text: text.to_owned(),
        command: command.to_owned(),
    }
}

fn text(open: &Open) -> String {
    let buffer = render(80, 24, |frame| open.draw(frame, THEME));
    let line = |row: &[ratatui::buffer::Cell]| {
        String::from_iter(row.iter().map(|cell| cell.symbol()))
            .trim_end()
            .to_owned()
            + "\n"
    };
    buffer.content.chunks(80).map(line).collect()
}

#[test]
fn the_first_page_shows_the_command_of_the_selected_action() {
    let mut open = Open::new(HomePage {
        title: "/opt/acme".to_owned(),
        facts: vec![
            ("Installed", "acme 2.0".to_owned()),
            ("Local changes", "1 file: etc/web.conf".to_owned()),
        ],
        items: vec![
            item(Some('u'), "Upgrade", "refit upgrade NEW"),
            item(Some('b'), "Roll back the last change", "refit rollback"),
        ],
        is_first: true,
        ..HomePage::default()
    });
    assert_eq!(open.press(KeyCode::Down.into()), None);
    insta::assert_snapshot!("first_page", text(&open));
    assert_eq!(open.press(KeyCode::Esc.into()), None);
    assert_eq!(open.press(KeyCode::Enter.into()), Some(HomeAnswer::Item(1)));
    assert_eq!(
        open.press(KeyCode::Char('u').into()),
        Some(HomeAnswer::Item(0))
    );
}
