use std::io::Read;

use crossterm::event::{KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::support::seeded;
use crate::wizard::app;
use crate::wizard::menu::{self, Page};
use crate::wizard::shared::{CoachingPoint, Screen};
use crate::wizard::terminal::size::SMALLEST;

fn sizes() -> impl Iterator<Item = (u16, u16)> {
    [0, 1, 2, 5, 11, 24, 43, 79, 110, 140, 200]
        .into_iter()
        .flat_map(|width| [0, 1, 2, 3, 4, 5, 7, 12, 24, 60].map(|height| (width, height)))
}

#[test]
fn every_screen_and_overlay_is_drawn_at_every_size() {
    let sandbox = acme(Sandbox::default());
    sandbox.sh("printf '[parts]\\ndocs = [\"世界\"]' >> web-2.0/refit.toml");
    let mut wizard = Wizard::on(sandbox, "web-2.0");
    wizard.driver.app.as_mut().unwrap().shared.setup.coach.words =
        [(CoachingPoint::Changes, "Some words of advice.".to_owned())].into();
    for keys in ["w", "^"].into_iter().chain(TOUR.map(|(_, keys)| keys)) {
        wizard.keys(keys);
        sizes().for_each(|(width, height)| {
            assert_eq!(
                wizard.render(width, height).content.len(),
                usize::from(width * height)
            )
        });
    }
    assert_eq!(wizard.app().screen(), Screen::Done);
    let progress = crate::progress::Progress::default();
    progress.begin("Reading", 10);
    let closing = Page {
        text: "世界 words".into(),
        checks: vec![(true, "fine".into())],
        ..Page::default()
    };
    for (width, height) in sizes() {
        render(width, height, |frame| {
            app::draw_loading(frame, &progress, false)
        });
        for page in [
            closing.clone(),
            Page {
                choices: vec![("a".into(), "b".into())],
                ..closing.clone()
            },
        ] {
            render(width, height, |frame| {
                menu::draw(
                    frame,
                    &page,
                    &Default::default(),
                    &Default::default(),
                    THEME,
                )
            });
        }
    }
}

#[test]
fn the_smallest_screen_shows_the_question_whatever_the_coach_says() {
    let mut wizard = Wizard::on(acme(Sandbox::default()), "web-2.0");
    wizard.driver.app.as_mut().unwrap().shared.setup.coach.words =
        [(CoachingPoint::Apply, "Some words of advice. ".repeat(20))].into();
    let text = wizard
        .keys("\t\ta\tU\t")
        .text(SMALLEST.width, SMALLEST.height);
    assert!(
        text.contains("Run step 1 of") && text.contains("y run this step"),
        "{text}"
    );
}

fn anything_but_consent() -> impl Strategy<Value = Input> {
    let keys = "\t\t\t\t\t<\n\n^ /?1234jjkgGJKhltvxnNfF[]suomeUOMrabqY"
        .chars()
        .collect::<Vec<_>>();
    let kinds = vec![
        MouseEventKind::Down(MouseButton::Left),
        MouseEventKind::ScrollDown,
        MouseEventKind::ScrollUp,
    ];
    prop_oneof![
        12 => select(keys).prop_map(key_press),
        2 => (select(kinds), 0..90u16, 0..24u16).prop_map(|(kind, column, row)| Input::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE })),
        1 => Just(Input::Paste("yA".into())),
    ]
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn no_key_but_y_or_a_changes_the_root(ready in any::<bool>(), inputs in prop::collection::vec(anything_but_consent(), 150), width in select(vec![30, 80, 150])) {
        let mut wizard = Wizard::on(acme(Sandbox::default()), "web-2.0");
        let before = (wizard.sandbox.exact("root"), wizard.sandbox.exact("root/.refit"));
        wizard.keys(if ready { "\t\ta\tU\t" } else { "" });
        for input in &inputs {
            wizard.render(width, 24);
            wizard.input(input);
        }
        prop_assert!(!wizard.app().shared.run.has_started());
        prop_assert_eq!((wizard.sandbox.exact("root"), wizard.sandbox.exact("root/.refit")), before);
    }
}

/// Runs itself again in a pseudo-terminal, where it panics on the screen's thread.
#[test]
fn a_panic_restores_the_terminal_and_is_readable() {
    const INSIDE: &str = "REFIT_TEST_PANIC";
    if std::env::var_os(INSIDE).is_some() {
        return assert!(
            crate::wizard::supervise::<()>(&Arc::default(), true, |_| panic!("on purpose"))
                .is_err()
        );
    }
    let pair = portable_pty::native_pty_system()
        .openpty(Default::default())
        .unwrap();
    let mut command = portable_pty::CommandBuilder::new(std::env::current_exe().unwrap());
    command.args(["--nocapture", "a_panic_restores_the_terminal"]);
    command.env(INSIDE, "1");
    command.env("RUST_BACKTRACE", "0");
    let mut child = pair.slave.spawn_command(command).unwrap();
    drop(pair.slave);
    let mut output = Vec::new();
    _ = pair
        .master
        .try_clone_reader()
        .unwrap()
        .read_to_end(&mut output);
    assert!(
        child.wait().unwrap().success() && String::from_utf8_lossy(&output).contains("\x1b[?1049h")
    );
    let mut parser = vt100::Parser::default();
    parser.process(&output);
    let screen = parser.screen();
    assert!(
        screen.contents().contains("on purpose")
            && !screen.alternate_screen()
            && !screen.hide_cursor()
    );
    // SAFETY: `pair.master` keeps the descriptor open.
    let modes = rustix::termios::tcgetattr(unsafe {
        std::os::fd::BorrowedFd::borrow_raw(pair.master.as_raw_fd().unwrap())
    })
    .unwrap();
    assert!(
        modes
            .local_modes
            .contains(rustix::termios::LocalModes::ECHO | rustix::termios::LocalModes::ICANON)
    );
}
