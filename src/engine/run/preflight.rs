//! Runs the operator's command in a copy of the tree that the run will leave.

use super::Run;
use crate::engine::command::Runner;
use crate::engine::copy::throwaway::Throwaway;
use crate::engine::dir::Dir;
use crate::error::Result;
use crate::manifest::path::STATE_DIR;
use crate::plan::copying::changes_files_later;

use crate::root::listing::{COPY_PREFIX, Listing};
use crate::text::escape::Label;

impl Run<'_> {
    pub(super) fn preflight(&mut self, command: &Label) -> Result<()> {
        let (workspace, order) = (self.workspace, self.order);
        if self.replica.is_some() && !changes_files_later(order.ready.steps(), self.step) {
            let before = Listing::settled(&workspace.tree.path)?;
            self.try_in(&workspace.tree, command)?;
            self.unsynced = true;
            return self.replica()?.discard_changes_since(&before);
        }
        let copy = Throwaway::of(
            &workspace.io,
            COPY_PREFIX,
            &order.root,
            &order.follow,
            self.control,
        )?;
        copy.apply(workspace, order.ready.transactions(), self.control)?;
        self.try_in(&copy.dir, command)?;
        copy.delete()
    }

    fn try_in(&mut self, copy: &Dir, command: &Label) -> Result<()> {
        // Operators keep their scripts beside the settings.
        if command.raw().contains(STATE_DIR) && !copy.at(STATE_DIR).exists()? {
            let state = self.order.root.state.as_os_str().as_encoded_bytes();
            self.workspace.io.symlink(state, copy.at(STATE_DIR))?;
        }
        self.control.progress.begin("", 0);
        let runner = Runner {
            workspace: self.workspace,
            control: Some(self.control),
        };
        let ran = runner.shell_in(&copy.path, command, self.operator)?;
        self.log_and_judge(ran)
    }
}
