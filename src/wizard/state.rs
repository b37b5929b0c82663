//! Everything that the wizard knows. Views only read it, except to note where they drew things.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};

use ratatui::layout::Rect;
use serde::Deserialize;

use super::decisions::Resolver;
use super::keys::Place;
use super::pane::Pane;
use super::run::RunState;
use super::table::Table;
use super::{Setup, Subject};
use crate::manifest::RelPath;
use crate::plan::Plan;
use crate::plan::row::{Action, Row};
use crate::plan::rules::{Rule, Severity, Violation};
use crate::text::words::count;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Screen {
    Overview,
    Changes,
    Rules,
    Decisions,
    Apply,
    Done,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    By(isize),
    Pages(isize),
    First,
    Last,
}

impl Motion {
    pub fn from(self, position: usize, last: usize, page: usize) -> usize {
        match self {
            Self::By(lines) => position.saturating_add_signed(lines),
            Self::Pages(pages) => {
                position.saturating_add_signed(pages * page.saturating_sub(1).max(1) as isize)
            }
            Self::First => 0,
            Self::Last => last,
        }
        .min(last)
    }
}

/// A list's selection, and the window that was last drawn around it.
#[derive(Debug, Default)]
pub struct Cursor {
    pub at: usize,
    top: Cell<usize>,
    height: Cell<usize>,
}

impl Cursor {
    pub fn go(&mut self, motion: Motion, length: usize) {
        self.at = motion.from(self.at, length.saturating_sub(1), self.height.get());
    }

    pub fn window(&self, length: usize, height: usize) -> std::ops::Range<usize> {
        let top = self
            .top
            .get()
            .min(self.at)
            .max((self.at + 1).saturating_sub(height))
            .min(length.saturating_sub(height));
        self.top.set(top);
        self.height.set(height);
        top..length.min(top + height)
    }

    pub fn top(&self) -> usize {
        self.top.get()
    }
}

/// A text's first visible line, and the limits that it was last drawn with.
#[derive(Debug, Default)]
pub struct Scroll {
    pub top: usize,
    last: Cell<usize>,
    height: Cell<usize>,
}

impl Scroll {
    pub fn go(&mut self, motion: Motion) {
        self.top = motion.from(
            self.top.min(self.last.get()),
            self.last.get(),
            self.height.get(),
        );
    }

    pub fn window(&self, length: usize, height: usize) -> std::ops::Range<usize> {
        self.last.set(length.saturating_sub(height));
        self.height.set(height);
        let top = self.top.min(self.last.get());
        top..length.min(top + height)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    SearchRows,
    SearchDiff,
    SavePlan,
}

/// What has the keyboard, in front of the screen.
pub enum Overlay {
    Typing(Purpose, String),
    Merge(Resolver),
    /// Quitting would lose decisions.
    ConfirmQuit,
}

/// Where things were drawn, for the mouse.
#[derive(Default)]
pub struct Targets {
    pub tabs: Vec<(Rect, Screen)>,
    pub filters: Vec<(Rect, Action)>,
    pub list: Rect,
    pub pane: Rect,
}

/// The paths that a violation concerns.
pub type Flagged = HashMap<RelPath, Severity>;

/// What takes a pass over all rows, and so is not worked out for each frame.
#[derive(Default)]
pub struct Summary {
    pub counts: [usize; 4],
    pub bytes: [u64; 4],
    /// The rows that need a decision.
    pub decisions: Vec<usize>,
    pub open: usize,
    pub drifted: usize,
    pub flagged: Flagged,
    pub verdict: String,
}

impl Summary {
    pub fn of(plan: &Plan) -> Self {
        let mut summary = Self {
            verdict: crate::report::text::verdict(plan),
            ..Self::default()
        };
        for (index, row) in plan.rows.iter().enumerate() {
            summary.counts[row.action as usize] += 1;
            summary.bytes[row.action as usize] += row
                .new
                .as_ref()
                .or(row.old.as_ref())
                .and_then(|entry| entry.size())
                .unwrap_or(0);
            summary
                .decisions
                .extend(row.needs_decision().then_some(index));
            summary.open += usize::from(plan.decisions.on(row).is_open());
            summary.drifted += usize::from(row.has_drifted());
        }
        // Errors come first, and must win.
        for violation in plan.violations.iter().rev() {
            summary.flagged.extend(
                violation
                    .paths
                    .iter()
                    .map(|path| (path.clone(), violation.rule.severity())),
            );
        }
        summary
    }
}

pub struct App {
    pub setup: Setup,
    pub subject: Subject,
    pub summary: Summary,
    pub screen: Screen,
    pub overlay: Option<Overlay>,
    /// In front of everything else.
    pub help: Option<Scroll>,
    /// The diff fills the screen.
    pub zoomed: bool,
    pub table: Table,
    pub pane: Pane,
    /// The selection on Overview, Rules, Decisions and Apply.
    pub cursors: [Cursor; 6],
    /// The text pane of the current screen.
    pub detail: Scroll,
    pub acknowledged: HashSet<(Rule, String)>,
    pub read: HashSet<RelPath>,
    /// Edits that were left with conflict markers, to come back to.
    pub drafts: HashMap<RelPath, Vec<u8>>,
    /// There are decisions that were made here and not saved.
    pub unsaved: bool,
    pub run: RunState,
    /// Read when Apply is shown.
    pub programs: std::collections::BTreeMap<usize, String>,
    /// A line of feedback, until the next key.
    pub flash: Option<String>,
    pub remarks: Vec<String>,
    pub targets: RefCell<Targets>,
}

impl App {
    pub fn new(setup: Setup, subject: Subject, run: RunState) -> Self {
        let summary = Summary::of(subject.plan());
        let table = Table::new(&subject.plan().rows, &summary.flagged);
        let (pane, cursors, detail, acknowledged, read, drafts, remarks, targets, programs) =
            Default::default();
        Self {
            setup,
            subject,
            summary,
            screen: Screen::Overview,
            overlay: None,
            help: None,
            zoomed: false,
            table,
            pane,
            cursors,
            detail,
            acknowledged,
            read,
            drafts,
            unsaved: false,
            run,
            flash: None,
            remarks,
            targets,
            programs,
        }
    }

    pub fn plan(&self) -> &Plan {
        self.subject.plan()
    }

    pub fn cursor(&self) -> &Cursor {
        if self.screen == Screen::Changes {
            &self.table.cursor
        } else {
            &self.cursors[self.screen as usize]
        }
    }

    pub fn place(&self) -> Place {
        match self.screen {
            _ if matches!(self.overlay, Some(Overlay::Merge(_))) => Place::Merge,
            _ if self.zoomed => Place::Diff,
            Screen::Overview => Place::Overview,
            Screen::Changes => Place::Changes,
            Screen::Rules => Place::Rules,
            Screen::Decisions => Place::Decisions,
            Screen::Apply => Place::Apply,
            Screen::Done => Place::Done,
        }
    }

    /// The screens in the top bar.
    pub fn screens(&self) -> &'static [Screen] {
        const ALL: [Screen; 5] = [
            Screen::Overview,
            Screen::Changes,
            Screen::Rules,
            Screen::Decisions,
            Screen::Apply,
        ];
        if matches!(self.subject, Subject::Compared(..)) {
            &ALL[..2]
        } else {
            &ALL
        }
    }

    /// How many items a screen lists.
    pub fn length(&self, screen: Screen) -> usize {
        match screen {
            Screen::Overview => self.plan().outline.parts.len(),
            Screen::Changes => self.table.lines.len(),
            Screen::Rules => self.plan().violations.len(),
            Screen::Decisions => self.summary.decisions.len(),
            Screen::Apply => self.plan().steps.len(),
            Screen::Done => 0,
        }
    }

    pub fn is_empty(&self, screen: Screen) -> bool {
        match screen {
            Screen::Changes => self.plan().rows.is_empty(),
            Screen::Rules | Screen::Decisions => self.length(screen) == 0,
            _ => false,
        }
    }

    /// The rows of the table: the net effect, or one version's changes.
    pub fn rows(&self) -> &[Row] {
        self.plan().rows_of(self.table.version)
    }

    /// The selected row's position among the plan's net rows, where decisions are made.
    pub fn selected_index(&self) -> Option<usize> {
        match self.screen {
            Screen::Changes => self
                .table
                .selected_row()
                .filter(|_| self.table.version.is_none()),
            Screen::Decisions => self.summary.decisions.get(self.cursor().at).copied(),
            _ => None,
        }
    }

    pub fn selected_row(&self) -> Option<&Row> {
        match self.screen {
            Screen::Changes => self.rows().get(self.table.selected_row()?),
            _ => self.plan().rows.get(self.selected_index()?),
        }
    }

    pub fn decided<'a>(&'a self, row: &'a Row) -> crate::plan::decision::Decided<'a> {
        self.plan().decisions.on(row)
    }

    pub fn is_acknowledged(&self, violation: &Violation) -> bool {
        self.acknowledged
            .contains(&(violation.rule, violation.message.clone()))
    }

    pub fn is_review(&self) -> bool {
        matches!(self.subject, Subject::Review(_) | Subject::Approval(_))
    }

    pub fn is_editable(&self) -> bool {
        matches!(self.subject, Subject::Live(_)) && !self.run.has_started()
    }

    /// Everything that keeps Apply, or signing, closed.
    pub fn obstacles(&self) -> Vec<String> {
        let plan = self.plan();
        let errors = plan.violations_of(Severity::Error).count();
        let unread = plan
            .violations_of(Severity::Warning)
            .filter(|warning| !self.is_acknowledged(warning))
            .count();
        let unapproved = self
            .subject
            .job()
            .and_then(|job| job.lacks_approval(&self.subject.authority()));
        let obstacles = [
            (errors > 0).then(|| format!("{}: see Rules.", count(errors, "broken rule"))),
            (unread > 0)
                .then(|| format!("{} to acknowledge: see Rules.", count(unread, "warning"))),
            (self.summary.open > 0).then(|| {
                format!(
                    "{}: see Decisions.",
                    count(self.summary.open, "open decision")
                )
            }),
            unapproved.map(|error| format!("Not approved: {}. Press w to save it.", error.message)),
        ];
        obstacles.into_iter().flatten().collect()
    }
}
