//! The form in which the operator sets the service's commands.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::job::Job;
use crate::manifest::glob::Glob;
use crate::report::init;
use crate::root::proposals::Proposals;
use crate::root::settings::Service;
use crate::text::escape::{Label, shown, visible};
use crate::wizard::widgets::layout::{hints, labelled, put, rule, split_off_top};
use crate::wizard::widgets::list::{self, Cursor};
use crate::wizard::widgets::prompt::TextPrompt;
use crate::wizard::widgets::{fit, theme};

/// Each field's label, and what it is for.
const FIELDS: [(&str, &str); 9] = [
    ("Stop", "Stops the service before any file changes."),
    ("Start", "Starts the service on the new files."),
    (
        "Check",
        "Must succeed after the start. If it fails, you can try it again or undo the run.",
    ),
    (
        "Wait",
        "The seconds for which the check is repeated until it passes.",
    ),
    (
        "Snapshot",
        "Data in this folder that is copied after the stop, and put back if the run is undone. Give paths or patterns, with commas between them.",
    ),
    (
        "Backup",
        "Saves data that is elsewhere, such as in a database server, into $REFIT_BACKUP_DIR.",
    ),
    ("Migrate", "Runs on the new files, before the start."),
    (
        "Restore",
        "Brings the backup back from $REFIT_BACKUP_DIR if the run is undone.",
    ),
    (
        "Preflight",
        "Tries the result in a copy, before the stop. If it fails, nothing is changed.",
    ),
];
const WAIT: usize = 3;
const SNAPSHOT: usize = 4;
const BUTTONS: [(&str, &str); 2] = [
    (
        "[ Use them for this run ]",
        "They become steps of the plan. Nothing runs until you confirm it on Apply.",
    ),
    (
        "[ Use them, and save them as settings ]",
        "Every later upgrade and rollback of this installation then uses them too.",
    ),
];
const LABEL: usize = 11;

pub struct CommandsForm {
    fields: [TextPrompt; FIELDS.len()],
    /// What refit proposed for each field that was empty.
    proposed: [String; FIELDS.len()],
    /// The fields, and then the buttons.
    cursor: Cursor,
    buttons: usize,
    folder: String,
}

pub enum FormAnswer {
    Use { service: Box<Service>, saves: bool },
    Refused(String),
    Left,
}

fn texts(service: &Service) -> [String; FIELDS.len()] {
    let text = |command: &Option<Label>| command.as_ref().map_or("", Label::raw).to_owned();
    let patterns = Vec::from_iter(service.snapshot.iter().cloned().map(String::from));
    [
        text(&service.stop),
        text(&service.start),
        text(&service.check),
        service
            .check_wait
            .map(|it| it.to_string())
            .unwrap_or_default(),
        patterns
            .iter()
            .map(|it| it.replace(", ", "[,] "))
            .collect::<Vec<_>>()
            .join(", "),
        text(&service.backup),
        text(&service.migrate),
        text(&service.restore),
        text(&service.preflight),
    ]
}

impl CommandsForm {
    /// Starts with the job's commands. Only if it has none at all are the proposals filled in, so
    /// that a field which the operator has emptied stays empty.
    pub fn new(job: &Job) -> Self {
        let commands = job.commands();
        let proposals = (commands == Service::default() && !job.plan.outline.is_rehearsal())
            .then(|| Proposals::find(job.root()).ok())
            .flatten();
        let proposed = proposals.as_ref().map(init::service).unwrap_or_default();
        Self {
            proposed: texts(&proposed),
            fields: texts(&commands.or(proposed)).map(|text| TextPrompt::new("", &text)),
            cursor: Cursor::default(),
            buttons: 1 + usize::from(job.can_save_commands()),
            folder: shown(&job.root().path),
        }
    }

    /// The error has the field that is at fault.
    fn service(&self) -> Result<Service, (usize, String)> {
        let [
            stop,
            start,
            check,
            wait,
            snapshot,
            backup,
            migrate,
            restore,
            preflight,
        ] = self
            .fields
            .each_ref()
            .map(|field| Some(field.text()).filter(|it| !it.trim().is_empty()));
        let patterns = snapshot.into_iter().flat_map(|it| it.split(", "));
        let patterns = patterns.map(|it| {
            Glob::try_from(it.trim().to_owned())
                .map_err(|why| (SNAPSHOT, format!("Snapshot: {why}.")))
        });
        Ok(Service {
            preflight: preflight.map(Label::from),
            stop: stop.map(Label::from),
            start: start.map(Label::from),
            check: check.map(Label::from),
            check_wait: wait
                .map(|it| it.trim().parse())
                .transpose()
                .map_err(|_| (WAIT, "Wait takes a number of seconds.".to_owned()))?,
            snapshot: patterns.collect::<Result<_, _>>()?,
            backup: backup.map(Label::from),
            migrate: migrate.map(Label::from),
            restore: restore.map(Label::from),
        })
    }

    pub fn press(&mut self, key: KeyEvent) -> Option<FormAnswer> {
        let (at, length) = (self.cursor.at, FIELDS.len() + self.buttons);
        match (key.code, self.fields.get_mut(at)) {
            (KeyCode::Esc, _) => return Some(FormAnswer::Left),
            (KeyCode::Up | KeyCode::BackTab, _) => self.cursor.at = (at + length - 1) % length,
            (KeyCode::Down | KeyCode::Tab, _) | (KeyCode::Enter, Some(_)) => {
                self.cursor.at = (at + 1) % length
            }
            (_, Some(field)) => _ = field.press(key),
            (KeyCode::Enter, None) => {
                return Some(match self.service() {
                    Ok(service) => FormAnswer::Use {
                        service: Box::new(service),
                        saves: at > FIELDS.len(),
                    },
                    Err((field, why)) => {
                        self.cursor.at = field;
                        FormAnswer::Refused(why)
                    }
                });
            }
            (_, None) => {}
        }
        None
    }

    pub fn paste(&mut self, text: &str) {
        if let Some(field) = self.fields.get_mut(self.cursor.at) {
            field.paste(text);
        }
    }

    pub fn footer(&self) -> Line<'static> {
        let enter = if self.cursor.at < FIELDS.len() {
            "next"
        } else {
            "choose this"
        };
        hints(&[("↑ ↓", "move"), ("Enter", enter), ("Esc", "back")])
    }

    fn spans(&self, at: usize, room: usize) -> Vec<Span<'static>> {
        let Some(field) = self.fields.get(at) else {
            let style = if at == self.cursor.at {
                theme::SELECTED
            } else {
                theme::STRONG
            };
            return vec![Span::styled(BUTTONS[at - FIELDS.len()].0, style)];
        };
        let is_proposed = !field.text().is_empty() && field.text() == self.proposed[at];
        let remark = if is_proposed { "  (proposed)" } else { "" };
        let room = room.saturating_sub(remark.len());
        let mut spans = vec![Span::styled(fit::pad(FIELDS[at].0, LABEL), theme::STRONG)];
        match at == self.cursor.at {
            true => spans.extend(field.spans(room)),
            false => spans.push(Span::raw(fit::cut(&visible(field.text()), room))),
        }
        spans.push(Span::styled(remark, theme::FAINT));
        spans
    }

    pub fn draw(&self, frame: &mut Frame, mut area: Rect) {
        rule(frame, split_off_top(&mut area, 1), "Service commands");
        let folder = fit::path(&self.folder, usize::from(area.width).saturating_sub(43));
        let place = format!(" Each is optional, and a shell runs it in {folder}");
        put(frame, split_off_top(&mut area, 2), [Line::from(place)]);
        let (length, room) = (
            FIELDS.len() + self.buttons,
            usize::from(area.width).saturating_sub(LABEL + 5),
        );
        let list_area = split_off_top(&mut area, length);
        list::draw_unreversed(frame, list_area, &self.cursor, length, |at| {
            self.spans(at, room)
        });
        rule(frame, split_off_top(&mut area, 1), "");
        let purpose = FIELDS
            .iter()
            .chain(&BUTTONS)
            .nth(self.cursor.at)
            .map_or("", |(_, purpose)| purpose);
        put(frame, area, labelled("", purpose, theme::PLAIN, area));
    }
}
