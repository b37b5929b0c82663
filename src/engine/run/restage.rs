//! Brings what is staged up to date with files that the service rewrote as it stopped.

use super::Run;
use crate::engine::records::{self, RecordWriter};

use crate::engine::workspace::scratch;
use crate::engine::{Event, Order, next_try, pristine_pack, rewritten, stage};
use crate::error::Result;
use crate::manifest::Sha256;
use crate::root::layout;
use crate::root::log::CommandRun;
use crate::text::escape::Label;

impl Run<'_> {
    /// Stops the service, and notes which of the plan's files it rewrites on the way.
    pub(super) fn stop_and_watch(&mut self, command: &Label) -> Result<()> {
        // A new folder has its merges already, and should be on the disk before the service is down.
        let watched = match self.replica {
            Some(_) => self.sync().map(|()| Vec::new())?,
            None => rewritten::watch(self.workspace, self.order)?,
        };
        self.stop(command)?;
        self.wait_for_survivors()?;
        self.rewritten = rewritten::among(self.workspace, &watched)?;
        Ok(())
    }

    /// Merges again the files that the service rewrote, and stages the results. No journal is live
    /// yet, so recovery reads nothing that this writes. All of it is durable before a journal goes
    /// live.
    pub(super) fn merge_rewritten_files(&mut self) -> Result<()> {
        let files = std::mem::take(&mut self.rewritten);
        if files.is_empty() {
            return Ok(());
        }
        let planned = self.order;
        let revised = rewritten::merge_again(self.workspace, planned, &files)?;
        self.order = self.revised.get_or_init(|| revised);
        self.swap = None;
        next_try::keep(self.workspace, &self.order.next_try)?;
        let results = self.stage_again(planned)?;
        pristine_pack::extend(self.workspace, self.order, &mut self.packed, &results)?;
        for file in &files {
            let title = format!("Merge {} again", file.path);
            let result = "the service rewrote it as it stopped, and that merged cleanly";
            self.operator
                .tell(Event::Output(format!("{title}: {result}")));
            self.entries[0].commands.push(CommandRun {
                title: title.as_str().into(),
                result: result.to_owned(),
                output: String::new(),
            });
        }
        self.write_records_again()?;
        self.workspace.sync()
    }

    /// Replaces each staged file that is no longer as planned, and returns the new digests.
    fn stage_again(&self, planned: &Order) -> Result<Vec<Sha256>> {
        let mut digests = Vec::new();
        let transactions = planned
            .ready
            .transactions()
            .iter()
            .zip(self.order.ready.transactions());
        for (id, (was, is)) in (self.workspace.run.first..).zip(transactions) {
            for (index, op) in is.ops.iter().enumerate() {
                if op.after != was.ops[index].after {
                    stage::replace(
                        self.workspace,
                        id,
                        index,
                        op,
                        &self.order.contents,
                        self.control,
                    )?;
                    digests.extend(op.after.as_ref().and_then(|node| node.entry.sha256()));
                }
            }
        }
        Ok(digests)
    }

    fn write_records_again(&self) -> Result<()> {
        let workspace = self.workspace;
        let mut writer = RecordWriter::new(workspace, self.order, self.packed.digests())?;
        for (entry, transaction) in self.entries.iter().zip(self.order.ready.transactions()) {
            let folder = workspace.areas(entry.id)?.main.top;
            for name in [
                scratch::ORIGINAL,
                layout::BEFORE,
                scratch::AFTER,
                scratch::IDLE_JOURNAL,
            ] {
                workspace.io.delete(folder.at(name))?;
            }
            writer.write(entry.id, transaction)?;
            records::write_log(workspace, &folder, entry)?;
        }
        Ok(())
    }
}
