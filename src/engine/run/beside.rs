//! The steps that make a new folder beside the old one, and switch the link to it.

use super::Run;
use crate::engine::conclude::ServiceIs;
use crate::engine::copy::replica::Replica;
use crate::engine::copy::switch::Switching;
use crate::engine::workspace::scratch;
use crate::error::{Error, Result};
use crate::plan::step::Work;
use crate::root::log::CommandRun;
use crate::root::place::Place;
use crate::root::state::{State, missing};
use crate::text::words::list;

fn no_new_folder() -> Error {
    Error::input("this run has no new folder")
}

impl<'a> Run<'a> {
    fn switching(&self) -> Result<Switching<'a>> {
        Switching::of(self.opened)?.ok_or_else(no_new_folder)
    }

    pub(super) fn replica(&mut self) -> Result<&mut Replica<'a>> {
        self.replica.as_mut().ok_or_else(no_new_folder)
    }

    pub(super) fn copy(&mut self) -> Result<()> {
        let workspace = self.switching()?.begin(self.order.is_at_home)?;
        let workspace = self.in_new_folder.get_or_init(|| workspace);
        let transactions = self.order.ready.transactions();
        self.replica = Some(Replica::make(
            self.opened,
            &workspace.tree,
            transactions,
            self.control,
        )?);
        (self.workspace, self.swap, self.unsynced, self.needs_recheck) =
            (workspace, None, true, true);
        Ok(())
    }

    pub(super) fn bring_over(&mut self) -> Result<()> {
        self.unsynced = true;
        self.replica()?.catch_up(true)
    }

    pub(super) fn take_old_data(&mut self) -> Result<()> {
        let order = self.order;
        let data = order
            .data
            .copying
            .old_data
            .as_ref()
            .ok_or_else(no_new_folder)?;
        // The new folder may have taken its name.
        let renamed = order
            .switch()
            .filter(|it| order.root.sibling(&it.new) == data.folder);
        let aside = renamed.and_then(|it| Some(order.root.sibling(it.aside.as_ref()?)));
        let folder = aside.as_ref().unwrap_or(&data.folder);
        // Somebody may have thinned the old folder out, and the release must stay whole.
        let records = order
            .ready
            .transactions()
            .iter()
            .flat_map(|it| &it.after.records);
        let shipped = records.flat_map(|it| it.manifest().files.keys());
        let lacking = shipped.filter(|it| folder.join(it.as_path()).symlink_metadata().is_err());
        let kept = Vec::from_iter(lacking.map(Place::from).chain(order.kept.iter().cloned()));
        self.replica()?.take_data_from(folder, &kept)
    }

    pub(super) fn switch(&mut self) -> Result<()> {
        let before = self.order.ready.steps()[..self.step].iter().rev();
        let mut since = before
            .take_while(|it| it.work != Work::BringOver)
            .peekable();
        let is_quiet = self.service == ServiceIs::Down;
        // Once another step has changed the new folder, the old one's files could undo that.
        if (since.peek().is_some() || !is_quiet) && since.all(|it| it.work.saves_data()) {
            self.sync()?;
            self.unsynced = true;
            self.replica()?.catch_up(false)?;
        }
        self.sync()?;
        self.control.check()?;
        self.switching()?.switch(&self.workspace.tree)?;
        if !is_quiet {
            self.unsynced = true;
            self.replica()?.add_late_arrivals()?;
        }
        Ok(())
    }

    /// Adds the old folder to the state that is about to be committed, and logs what it alone has.
    pub(super) fn record_switch(&mut self) -> Result<()> {
        let (workspace, as_of) = (self.workspace, self.replica()?.as_of);
        let (io, run) = (&workspace.io, &workspace.run);
        self.left_behind = self.replica()?.left_behind()?;
        if !self.left_behind.is_empty() {
            self.entries[self.committed].commands.push(CommandRun {
                title: "Changed in the old folder, and not brought over".into(),
                result: list(&self.left_behind),
                output: String::new(),
            });
        }
        let top = workspace.areas(run.last)?.main.top;
        let file = top.at(scratch::AFTER);
        let mut state = State::read(&file.path())?.ok_or_else(|| missing(&file.path()))?;
        let replaced = self.order.ready.transactions()[0]
            .ops
            .iter()
            .filter_map(|op| {
                let entry = &op.before.as_ref()?.entry;
                Some((
                    entry.size().filter(|it| *it > 0)?,
                    (op.place.in_root()?, entry.sha256()?),
                ))
            });
        let (earlier, witness) = (
            self.order.root.beside(&state).cloned(),
            replaced.min().map(|it| it.1),
        );
        state.beside = run
            .switch
            .as_ref()
            .map(|it| it.recorded(earlier, (run.first, run.last), as_of, witness));
        io.delete(file)?;
        io.write(file, state.to_toml()?.as_bytes())?;
        self.unsynced = true;
        Ok(())
    }
}
