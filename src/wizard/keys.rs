//! The one key table. Dispatch, the footer, the `?` overlay and `docs/keys.md` all read it.

use crossterm::event::KeyCode::{
    self, BackTab, Backspace, Char, Down, End, Enter, Esc, Home, Left, PageDown, PageUp, Right,
    Tab, Up,
};
use crossterm::event::{Event as Input, KeyEvent, KeyModifiers};

use super::screens::{self, KeyScope};
use super::widgets::diff::Seek;
use super::widgets::motion::Motion;
use crate::engine::Answer;
use crate::plan::decision::Choice;
use crate::plan::row::Action;
use crate::text::merge::Pick;

// The owners of commands, by the names that the table uses.
use screens::{
    apply::Command as Apply, changes::Command as Changes, decisions::Command as Decisions,
    diff::Command as Diff, done::Command as Done, merge::Command as Merge,
    overview::Command as Overview, row::Command as Row, rules::Command as Rules,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    General(General),
    Screen(screens::Command),
}

/// The commands that belong to no one screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum General {
    Move(Motion),
    ScrollPane(isize),
    Search,
    NextScreen,
    PreviousScreen,
    Back,
    Save,
    TakeLayout,
    SwitchPlacement,
    EditCommands,
    Help,
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    /// The binding is among the last to be dropped from a footer that is too long.
    Essential,
}

pub struct KeyBinding {
    pub scopes: &'static [KeyScope],
    /// The keys' name in the footer and the help.
    pub name: &'static str,
    pub keys: &'static [(KeyCode, Command)],
    /// The footer's word for the binding. `None` keeps it out of the footer.
    pub short: Option<&'static str>,
    pub long: &'static str,
    pub tags: &'static [Tag],
}

macro_rules! command {
    (General, $variant:expr) => {
        Command::General({
            use General::*;
            $variant
        })
    };
    ($owner:ident, $variant:expr) => {
        Command::Screen(screens::Command::$owner({
            use $owner::*;
            $variant
        }))
    };
}

/// Each binding is: `[scopes] "name" / "footer's word" "help" #tags Owner { key => command }`.
/// The footer's word and the tags are optional. The commands are variants of the owner's enum.
macro_rules! table {
    ($(
        [$($scope:ident)+] $name:literal $(/ $short:literal)? $long:literal $(# $tag:ident)*
        $owner:ident { $($key:expr => $command:expr),* }
    )*) => {
        &[$(KeyBinding {
            scopes: &[$(KeyScope::$scope),+],
            name: $name,
            keys: &[$(($key, command!($owner, $command))),*],
            short: [$(Some($short),)? None][0],
            long: $long,
            tags: &[$(Tag::$tag),*],
        }),*]
    };
}

/// The first binding that has the key, and whose command is available, wins.
pub const TABLE: &[KeyBinding] = table! {
    [Overview Rules] "m" / "that is right" "use the layout that refit has found, and plan again" #Essential
        General { Char('m') => TakeLayout }
    [Overview] "b" / "beside" "make a new folder and switch the link, or change this folder"
        General { Char('b') => SwitchPlacement }
    [Overview] "Space" / "tick part" "install or leave out the selected part"
        Overview { Char(' ') => TickPart }
    [Overview] "Enter" / "read" "list all of a finding, or open an item in its diff"
        Overview { Enter => Open }
    [Overview] "Esc" / "back" "back to the Overview"
        Overview { Esc => Close }
    [Overview] "i" / "details" "the status in full, and the files that stay"
        Overview { Char('i') => Details }
    [Overview] "D" / "data back too" "in a rollback: take the data back too, or leave it"
        Overview { Char('D') => RestoreData }
    [Changes] "Enter" / "diff" "open the diff, or fold a group or a directory"
        Changes { Enter => Open }
    [Changes Diff] "x" / "mark read" "tick the row as read, and go to the next"
        Row { Char('x') => TickRead }
    [Diff] "Esc" / "back" "back to the list" Diff { Esc => Back, Enter => Back, Char('q') => Back }
    [Diff] "n N" / "hunk" "next and previous hunk"
        Diff { Char('n') => Hunk(Seek::Next), Char('N') => Hunk(Seek::Previous) }
    [Decisions] "x" / "take back" "take the decision back"
        Row { Char('x') => Undecide, Backspace => Undecide }
    [Decisions] "u" / "use new" "use the new file; yours goes to the undo store"
        Row { Char('u') => Decide(Choice::TakeNew) }
    [Decisions] "o" / "keep yours" "keep your file" Row { Char('o') => Decide(Choice::KeepMine) }
    [Decisions] "m" / "merge" "merge your change with the vendor's"
        Row { Char('m') => Decide(Choice::Merge) }
    [Decisions] "e" / "edit" "edit the result in $VISUAL or $EDITOR" Row { Char('e') => Edit }
    [Decisions] "t" / "table" "the merge as a table of settings"
        Row { Char('t') => ShowTable }
    [Decisions] "U O M" "the same choice for every listed row"
        Decisions {
            Char('U') => DecideAll(Choice::TakeNew),
            Char('O') => DecideAll(Choice::KeepMine),
            Char('M') => DecideAll(Choice::Merge)
        }
    [Decisions] "f" / "by folder" "decide by folder, in the table's tree" Decisions { Char('f') => ByFolder }
    [Decisions] "Enter" "open the diff" Decisions { Enter => Open }
    [Changes] "u o m" / "decide" "decide all local work in the selected directory"
        Changes {
            Char('u') => DecideFolder(Choice::TakeNew),
            Char('o') => DecideFolder(Choice::KeepMine),
            Char('m') => DecideFolder(Choice::Merge)
        }
    [Changes Diff] "r" / "restore" "restore an edited or missing file, or cancel that"
        Row { Char('r') => Decide(Choice::Restore) }
    [Diff Decisions] "v" / "view" "your change, the vendor's, or the result"
        Row { Char('v') => NextView }
    [Changes] "v" / "version" "each version's changes, or the net effect"
        Changes { Char('v') => NextVersion }
    [Diff] "s" / "side by side" "side by side, or unified" Diff { Char('s') => SwitchLayout }
    [Changes] "/" / "search" "search: word, *.glob, +changed-text, !not-this"
        General { Char('/') => Search }
    [Diff] "/" / "search" "search, without regard to case" General { Char('/') => Search }
    [Changes] "Esc" / "clear" "clear the search" Changes { Esc => Clear }
    [Diff] "f F" / "match" "next and previous match"
        Diff { Char('f') => Match(Seek::Next), Char('F') => Match(Seek::Previous) }
    [Diff] "] [" / "file" "next and previous file"
        Diff { Char(']') => File(1), Char('[') => File(-1) }
    [Diff] "z" / "wrap" "wrap long lines, or cut them" Diff { Char('z') => SwitchWrapping }
    [Diff] "← → h l" "scroll sideways"
        Diff {
            Left => Sideways(-1),
            Right => Sideways(1),
            Char('h') => Sideways(-1),
            Char('l') => Sideways(1)
        }
    [Changes] "1-4" / "show or hide" "show or hide add, overwrite, remove and keep"
        Changes {
            Char('1') => Filter(Action::Add),
            Char('2') => Filter(Action::Overwrite),
            Char('3') => Filter(Action::Remove),
            Char('4') => Filter(Action::Keep)
        }
    [Changes] "t" / "tree" "group by category, list flat, or fold into a tree"
        Changes { Char('t') => NextLayout }
    [Changes] "← → h l" "close and open a group or a directory"
        Changes {
            Left => CloseFolder,
            Right => OpenFolder,
            Char('h') => CloseFolder,
            Char('l') => OpenFolder
        }
    [Changes Diff] "u o m e" "decide, as on the Decisions screen"
        Row {
            Char('u') => Decide(Choice::TakeNew),
            Char('o') => Decide(Choice::KeepMine),
            Char('m') => Decide(Choice::Merge),
            Char('e') => Edit
        }
    [Rules] "a" / "acknowledge" "acknowledge the warning, or take that back"
        Rules { Char('a') => Acknowledge, Char(' ') => Acknowledge }
    [Rules] "o" / "keep them away" "keep deleted files from coming back" Rules { Char('o') => KeepAway }
    [Rules] "m" / "move them" "move your files along with their folder"
        Rules { Char('m') => MoveLeftovers }
    [Rules] "s" / "stop its unit" "stop and start the systemd unit that is running from here"
        Rules { Char('s') => StopUnit }
    [Rules] "d" / "remove them" "remove the leftovers too; a rollback brings them back"
        Rules { Char('d') => RemoveLeftovers }
    [Rules] "D" / "data back too" "in a rollback: take the data back too, or leave it"
        Rules { Char('D') => RestoreData }
    [Rules] "!" / "allow" "let this rule through, as --allow does, or take that back"
        Rules { Char('!') => Allow }
    [Merge] "o" / "yours" "keep your value or lines here" Merge { Char('o') => Choose(Pick::Mine) }
    [Merge] "u" / "use new" "use the new value or lines here" Merge { Char('u') => Choose(Pick::New) }
    [Merge] "r" / "to its new name" "move your value to the setting's likely new name" #Essential
        Merge { Char('r') => MoveValue }
    [Merge] "b" / "both" "your lines and the new ones; a new value as a comment" Merge { Char('b') => Choose(Pick::Both) }
    [Merge] "e" / "edit" "finish in $VISUAL or $EDITOR" Merge { Char('e') => Edit }
    [Merge] "s" / "show secrets" "show or hide the values that look like secrets"
        Merge { Char('s') => SwitchSecrets }
    [Merge] "v" / "whole file" "the whole file as it stands, secrets too"
        Merge { Char('v') => SwitchWholeFile }
    [Merge] "←" / "previous" "back to the previous conflict"
        Merge { Left => PreviousConflict, Backspace => PreviousConflict }
    [Merge] "Esc" / "back" "back, and leave the file's decision as it was" #Essential Merge { Esc => Cancel, Char('q') => Cancel }
    [Apply] "y" / "run this step" "run this step, or try a failed one again" #Essential
        Apply { Char('y') => Respond(Answer::Yes) }
    [Apply] "s" / "file by file" "take this step file by file" #Essential
        Apply { Char('s') => Respond(Answer::FileByFile) }
    [Apply] "A" / "run all the rest" "run all the remaining steps" #Essential
        Apply { Char('A') => Respond(Answer::All) }
    [Apply] "n" / "stop and undo" "stop, and undo what has been done" #Essential
        Apply { Char('n') => Respond(Answer::No) }
    [Apply] "y" / "approve and sign" "in refit approve: sign the plan"
        Apply { Char('y') => Sign }
    [Apply] "Enter" / "approve or apply" "in a review: go on to approving or applying the plan" #Essential
        Apply { Enter => GoOn }
    [Done] "Enter" / "back to the decisions" "after a failed preflight: change the plan, and try again"
        Done { Enter => GoBack }
    [Done] "Enter" / "leave" "leave; the summary stays in the scrollback" Done { Enter => Leave }
    [Overview Rules Decisions Apply] "c" / "commands" "set the stop, start, check and data commands"
        General { Char('c') => EditCommands }
    [Overview Changes Rules Decisions Apply Merge] "J K" "scroll the lower or side pane"
        General { Char('J') => ScrollPane(1), Char('K') => ScrollPane(-1) }
    [Overview Changes Rules Decisions Apply] "Esc" "back to the Overview, and from there to the home" General { Esc => Back }
    [Everywhere] "Tab" / "next" "next screen" General { Tab => NextScreen }
    [Everywhere] "Shift-Tab" "previous screen" General { BackTab => PreviousScreen }
    [Everywhere] "↑ ↓ k j" "move"
        General {
            Up => Move(Motion::By(-1)),
            Down => Move(Motion::By(1)),
            Char('k') => Move(Motion::By(-1)),
            Char('j') => Move(Motion::By(1))
        }
    [Everywhere] "PgUp PgDn" "move by a page"
        General { PageUp => Move(Motion::Pages(-1)), PageDown => Move(Motion::Pages(1)) }
    [Everywhere] "g G" "first and last"
        General {
            Char('g') => Move(Motion::First),
            Char('G') => Move(Motion::Last),
            Home => Move(Motion::First),
            End => Move(Motion::Last)
        }
    [Everywhere] "w" / "save plan" "save the plan for review" General { Char('w') => Save }
    [Everywhere] "?" / "help" "the keys of this screen" #Essential General { Char('?') => Help }
    [Everywhere] "q" / "quit" "leave; during Apply, stop and undo" General { Char('q') => Quit }
    [Everywhere] "Ctrl-C" "leave or stop, without asking" General {}
    [Everywhere] "Ctrl-Z" "suspend" General {}
};

/// The bindings of a scope and those for everywhere, in the table's order.
pub fn bindings(scope: KeyScope) -> impl Iterator<Item = &'static KeyBinding> {
    TABLE.iter().filter(move |binding| {
        binding.scopes.contains(&scope) || binding.scopes == [KeyScope::Everywhere]
    })
}

/// What a key can mean in a scope, in the order in which to try.
pub fn commands(scope: KeyScope, key: KeyCode) -> impl Iterator<Item = Command> {
    bindings(scope)
        .flat_map(|binding| binding.keys)
        .filter(move |(bound, _)| *bound == key)
        .map(|(_, command)| *command)
}

/// Whether the input is `letter` pressed with Ctrl.
pub fn is_control(input: &Input, letter: char) -> bool {
    input.as_key_press_event().is_some_and(|key| {
        key.code == KeyCode::Char(letter) && key.modifiers.contains(KeyModifiers::CONTROL)
    })
}

/// Whether the key is pressed without Ctrl or Alt, and so can be one of the table's.
pub fn is_plain_press(key: &KeyEvent) -> bool {
    let held = KeyModifiers::CONTROL | KeyModifiers::ALT;
    key.is_press() && !key.modifiers.intersects(held)
}
