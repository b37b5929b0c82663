//! Which command a key means now, and what the general commands do.

use std::env;
use std::path::{Path, PathBuf};

use crossterm::event::KeyCode;

use super::commands_form::{CommandsForm, FormAnswer};
use super::state::{App, Overlay, Purpose};
use crate::error::Result;
use crate::job::{Job, approval};
use crate::root::Root;
use crate::root::settings::Service;
use crate::text::escape::shown;
use crate::user_file::expand_home;
use crate::wizard::keys::{self, Command, General};
use crate::wizard::screens::KeyScope;
use crate::wizard::shared::{Effect, Screen};
use crate::wizard::widgets::prompt::TextPrompt;
use crate::wizard::widgets::scroll::Scroll;

/// How far a key or a notch of the wheel scrolls a pane.
pub const PANE_STEP: isize = 3;

/// The first of the key's commands that is available.
pub fn for_key(app: &App, key: KeyCode) -> Option<Command> {
    keys::commands(app.screens.scope(), key).find(|&command| is_available(app, command))
}

pub fn is_available(app: &App, command: Command) -> bool {
    let general = match command {
        Command::Screen(command) => return command.is_available(&app.screens, &app.shared),
        Command::General(general) => general,
    };
    let is_merging = app.screens.scope() == KeyScope::Merge;
    match general {
        General::NextScreen => !is_merging && next_screen(app).is_some(),
        General::PreviousScreen => !is_merging && previous_screen(app).is_some(),
        General::EditCommands => app.shared.is_editable(),
        General::SwitchPlacement => goes_beside(app).is_some(),
        General::TakeLayout => {
            app.shared.is_editable()
                && app
                    .shared
                    .subject()
                    .job()
                    .and_then(Job::other_layout)
                    .is_some()
        }
        General::Back if app.shared.run.has_started() => false,
        General::Back => app.screen() != Screen::Overview || app.shared.setup.is_from_home,
        General::Save => {
            let job = app.shared.subject().job();
            !is_merging && app.shared.is_editable() && job.is_some_and(Job::can_be_saved)
        }
        General::Move(_)
        | General::ScrollPane(_)
        | General::Search
        | General::Help
        | General::Quit => true,
    }
}

pub fn perform(app: &mut App, command: Command) -> Option<Effect> {
    match command {
        Command::General(general) => perform_general(app, general),
        Command::Screen(command) => {
            let reply = command.perform(&mut app.screens, &mut app.shared)?;
            app.take_reply(reply)
        }
    }
}

fn perform_general(app: &mut App, command: General) -> Option<Effect> {
    match command {
        General::Move(motion) => app.screens.front_mut().go(&mut app.shared, motion),
        General::ScrollPane(direction) => {
            let front = app.screens.front_mut();
            front.scroll_pane(&mut app.shared, direction * PANE_STEP);
        }
        General::Search => {
            let prompt = TextPrompt::new("Search", "");
            app.overlay = Some(Overlay::Typing(Purpose::Search, prompt));
            app.screens.front_mut().search(&mut app.shared, "");
        }
        General::NextScreen => {
            let screen = next_screen(app)?;
            app.screens.show(&mut app.shared, screen);
        }
        General::PreviousScreen => {
            let screen = previous_screen(app)?;
            app.screens.show(&mut app.shared, screen);
        }
        General::Back if app.screen() == Screen::Overview => return app.quit(),
        General::Back => app.screens.show(&mut app.shared, Screen::Overview),
        General::Save => {
            let file = usual_plan_file(app.shared.subject().job()?.root());
            let prompt = TextPrompt::new("Save the plan as", &file.to_string_lossy());
            app.overlay = Some(Overlay::Typing(Purpose::SavePlan, prompt));
        }
        General::EditCommands => {
            let job = app.shared.subject().job()?;
            let form = app
                .unused_form
                .take()
                .unwrap_or_else(|| Box::new(CommandsForm::new(job)));
            app.overlay = Some(Overlay::Commands(form));
        }
        General::TakeLayout => {
            if let Err(error) = app.shared.change_route(Job::take_other_layout) {
                app.shared.say(error.message);
            }
            app.screens.rows_replaced(&mut app.shared);
            app.screens.show(&mut app.shared, Screen::Overview);
        }
        General::SwitchPlacement => {
            let is_beside = !goes_beside(app)?;
            match app.shared.change_route(|job| job.go_beside(is_beside)) {
                Ok(()) if is_beside => app
                    .shared
                    .say("refit will make a new folder, and switch the link to it."),
                Ok(()) => app.shared.say("refit will change the present folder."),
                Err(error) => app.shared.say(format!("Note: {error}.")),
            }
            app.screens.rows_replaced(&mut app.shared);
        }
        General::Help => app.overlay = Some(Overlay::Help(Scroll::default())),
        General::Quit => return app.quit(),
    }
    None
}

/// As [`Job::goes_beside`], while the plan can be changed.
pub fn goes_beside(app: &App) -> Option<bool> {
    app.shared
        .subject()
        .job()
        .filter(|_| app.shared.is_editable())?
        .goes_beside()
}

fn next_screen(app: &App) -> Option<Screen> {
    let mut tabs = app.tabs().iter().copied();
    tabs.find(|&screen| screen > app.screen() && app.can_turn_to(screen))
}

fn previous_screen(app: &App) -> Option<Screen> {
    let mut tabs = app.tabs().iter().copied();
    tabs.rfind(|&screen| screen < app.screen() && app.can_turn_to(screen))
}

fn use_commands(app: &mut App, service: &Service, saves: bool) -> Result<()> {
    app.shared.change_route(|job| job.set_commands(service))?;
    app.shared.set_unsaved(true);
    app.shared
        .say("The plan has these commands now. Apply lists its steps.");
    let mut file = None;
    let saved = match saves {
        true => app
            .shared
            .change_route(|job| job.save_commands().map(|it| file = Some(it))),
        false => Ok(()),
    };
    app.screens.rows_replaced(&mut app.shared);
    if let Some(file) = file {
        let remark = format!("Saved the commands in {}.", shown(&file));
        app.shared.say(&remark);
        app.remarks.push(remark);
    }
    saved.map_err(|error| error.within("they are used for this run, but not saved"))
}

/// Acts on the form's answer. The form stays open after a refusal.
pub fn take_form(app: &mut App, form: Box<CommandsForm>, answer: FormAnswer) {
    let why = match answer {
        FormAnswer::Left => {
            app.unused_form = Some(form);
            return app
                .shared
                .say("The commands are as they were. c opens the form as you left it.");
        }
        FormAnswer::Refused(why) => why,
        FormAnswer::Use { service, saves } => match use_commands(app, &service, saves) {
            Ok(()) => return,
            Err(error) => format!("Note: {error}."),
        },
    };
    app.shared.say(why);
    app.overlay = Some(Overlay::Commands(form));
}

/// A plan can hold passwords, and an installation may be served or backed up. So the plan goes into
/// the current folder only if that is outside it.
fn usual_plan_file(root: &Root) -> PathBuf {
    const NAME: &str = "refit-plan.json";
    if !root.holds(Path::new(".")) {
        return NAME.into();
    }
    let home = env::home_dir().filter(|home| home.is_dir() && !root.holds(home));
    home.unwrap_or_else(env::temp_dir).join(NAME)
}

/// Saves the plan and says how that went. An empty name saves nothing.
pub fn save_plan(app: &mut App, name: &str) {
    let Some(job) = app.shared.subject().job() else {
        return;
    };
    if name.is_empty() {
        return;
    }
    let file = expand_home(name);
    if let Err(error) = approval::save(&job.save(true), &file) {
        return app.shared.say(format!("Not saved: {error}."));
    }
    let mut remark = format!("Saved the plan to {}.", shown(&file));
    if job.root().holds(&file) {
        remark.push_str(" That is inside the installation, and a plan can hold passwords.");
    }
    if job.plan.is_blocked() {
        remark.push_str(" It cannot be applied as it is.");
    }
    app.shared.set_unsaved(false);
    app.shared.say(&remark);
    app.remarks.push(remark);
}
