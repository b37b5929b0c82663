//! The one key table. Dispatch, the footer, the `?` overlay and `docs/keys.md` all read it.

use crossterm::event::KeyCode::{
    self, BackTab, Backspace, Char, Down, End, Enter, Esc, Home, Left, PageDown, PageUp, Right,
    Tab, Up,
};

use super::state::Motion;
use crate::engine::Answer;
use crate::plan::decision::Choice;
use crate::plan::row::Action;
use crate::text::merge::Pick;

/// Where a key is pressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Overview,
    Changes,
    Diff,
    Rules,
    Decisions,
    Merge,
    Apply,
    Done,
    Everywhere,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Move(Motion),
    ScrollPane(isize),
    NextScreen,
    PreviousScreen,
    Help,
    Quit,
    Back,
    Save,
    TickPart,
    Open,
    Search,
    Filter(Action),
    Tree,
    Fold(bool),
    Version,
    TickRead,
    Hunk(isize),
    Match(isize),
    File(isize),
    Sideways(isize),
    SideBySide,
    View,
    Acknowledge,
    Decide(Choice),
    DecideAll(Choice),
    Edit,
    Pick(Pick),
    Unpick,
    Answer(Answer),
    Sign,
}

pub struct Binding {
    pub places: &'static [Place],
    /// As written in the footer and the help.
    pub name: &'static str,
    pub keys: &'static [(KeyCode, Command)],
    /// The footer's word for it, if it goes there.
    pub short: Option<&'static str>,
    pub long: &'static str,
}

macro_rules! table {
    ($([$($place:ident)+] $name:literal $(/ $short:literal)? $long:literal { $($key:expr => $command:expr),* })*) => {
        &[$(Binding {
            places: &[$(Place::$place),+],
            name: $name,
            keys: &[$(($key, { use Command::*; $command })),*],
            short: [$(Some($short),)? None][0],
            long: $long,
        }),*]
    };
}

/// The first binding that has the key, and whose command is available, wins.
pub const TABLE: &[Binding] = table! {
    [Overview] "Space" / "tick part" "install or leave out the selected part" { Char(' ') => TickPart }
    [Changes] "Enter" / "diff" "open the diff, or fold a directory" { Enter => Open }
    [Changes Diff] "x" / "mark read" "tick the row as read, and go to the next" { Char('x') => TickRead }
    [Diff] "Esc" / "back" "back to the list" { Esc => Back, Enter => Back, Char('q') => Back }
    [Diff] "n N" / "hunk" "next and previous hunk" { Char('n') => Hunk(1), Char('N') => Hunk(-1) }
    [Decisions] "u" / "use new" "use the new file; yours goes to the undo store" { Char('u') => Decide(Choice::TakeNew) }
    [Decisions] "o" / "keep own" "keep my own file" { Char('o') => Decide(Choice::KeepMine) }
    [Decisions] "m" / "merge" "merge my change with the vendor's" { Char('m') => Decide(Choice::Merge) }
    [Decisions] "e" / "edit" "edit the result in $VISUAL or $EDITOR" { Char('e') => Edit }
    [Decisions] "U O M" "the same choice for every listed row" {
        Char('U') => DecideAll(Choice::TakeNew), Char('O') => DecideAll(Choice::KeepMine), Char('M') => DecideAll(Choice::Merge)
    }
    [Decisions] "Enter" "open the diff" { Enter => Open }
    [Changes Diff] "r" / "restore" "restore an edited or missing file, or cancel that" { Char('r') => Decide(Choice::Restore) }
    [Diff Decisions] "v" / "view" "the vendor's change, my change, or disk to result" { Char('v') => View }
    [Changes] "v" / "version" "each version's changes, or the net effect" { Char('v') => Version }
    [Diff] "s" / "side by side" "side by side, or unified" { Char('s') => SideBySide }
    [Changes Diff] "/" / "search" "search, without regard to case" { Char('/') => Search }
    [Changes] "Esc" / "clear" "clear the search" { Esc => Back }
    [Diff] "f F" / "match" "next and previous match" { Char('f') => Match(1), Char('F') => Match(-1) }
    [Diff] "] [" / "file" "next and previous file" { Char(']') => File(1), Char('[') => File(-1) }
    [Diff] "← → h l" "scroll sideways" { Left => Sideways(-1), Right => Sideways(1), Char('h') => Sideways(-1), Char('l') => Sideways(1) }
    [Changes] "1-4" / "show or hide" "show or hide add, overwrite, remove and keep" {
        Char('1') => Filter(Action::Add), Char('2') => Filter(Action::Overwrite), Char('3') => Filter(Action::Remove), Char('4') => Filter(Action::Keep)
    }
    [Changes] "t" / "tree" "fold the table into directories, or flatten it" { Char('t') => Tree }
    [Changes] "← → h l" "close and open a directory of the tree" { Left => Fold(false), Right => Fold(true), Char('h') => Fold(false), Char('l') => Fold(true) }
    [Changes Diff] "u o m e" "decide, as on the Decisions screen" {
        Char('u') => Decide(Choice::TakeNew), Char('o') => Decide(Choice::KeepMine), Char('m') => Decide(Choice::Merge), Char('e') => Edit
    }
    [Rules] "a" / "acknowledge" "acknowledge the warning, or take that back" { Char('a') => Acknowledge, Char(' ') => Acknowledge }
    [Merge] "o" / "my own" "keep my lines here" { Char('o') => Pick(self::Pick::Mine) }
    [Merge] "u" / "use new" "use the new lines here" { Char('u') => Pick(self::Pick::New) }
    [Merge] "b" / "both" "mine, then the new ones" { Char('b') => Pick(self::Pick::Both) }
    [Merge] "e" / "edit" "finish in $VISUAL or $EDITOR" { Char('e') => Edit }
    [Merge] "←" / "previous" "back to the previous conflict" { Left => Unpick, Backspace => Unpick }
    [Merge] "Esc" / "cancel" "leave the row as it was" { Esc => Back, Char('q') => Back }
    [Apply] "y" / "run this step" "run this step" { Char('y') => Answer(self::Answer::Yes) }
    [Apply] "s" / "file by file" "take this step file by file" { Char('s') => Answer(self::Answer::FileByFile) }
    [Apply] "A" / "run all the rest" "run all the remaining steps" { Char('A') => Answer(self::Answer::All) }
    [Apply] "n" / "stop and undo" "stop, and undo what has been done" { Char('n') => Answer(self::Answer::No) }
    [Apply] "y" / "approve and sign" "in refit approve: sign the plan" { Char('y') => Sign }
    [Done] "Enter" / "leave" "leave; the summary stays in the scrollback" { Enter => Quit }
    [Overview Changes Rules Decisions Apply] "J K" "scroll the lower or side pane" { Char('J') => ScrollPane(1), Char('K') => ScrollPane(-1) }
    [Everywhere] "Tab" / "next" "next screen" { Tab => NextScreen }
    [Everywhere] "Shift-Tab" "previous screen" { BackTab => PreviousScreen }
    [Everywhere] "↑ ↓ k j" "move" { Up => Move(Motion::By(-1)), Down => Move(Motion::By(1)), Char('k') => Move(Motion::By(-1)), Char('j') => Move(Motion::By(1)) }
    [Everywhere] "PgUp PgDn" "move by a page" { PageUp => Move(Motion::Pages(-1)), PageDown => Move(Motion::Pages(1)) }
    [Everywhere] "g G" "first and last" { Char('g') => Move(Motion::First), Char('G') => Move(Motion::Last), Home => Move(Motion::First), End => Move(Motion::Last) }
    [Everywhere] "w" / "save plan" "save the plan for review" { Char('w') => Save }
    [Everywhere] "?" / "help" "the keys of this screen" { Char('?') => Help }
    [Everywhere] "q" / "quit" "quit; during Apply, stop and undo" { Char('q') => Quit }
    [Everywhere] "Ctrl-C" "the same, without asking" {}
    [Everywhere] "Ctrl-Z" "suspend" {}
};

pub fn at(place: Place) -> impl Iterator<Item = &'static Binding> {
    TABLE.iter().filter(move |binding| {
        binding.places.contains(&place) || binding.places == [Place::Everywhere]
    })
}

pub fn commands(place: Place, key: KeyCode) -> impl Iterator<Item = Command> {
    at(place)
        .flat_map(|binding| binding.keys)
        .filter(move |(its, _)| *its == key)
        .map(|(_, command)| *command)
}
