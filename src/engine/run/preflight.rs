//! Runs the operator's command in a copy of the tree that the run will leave.

use super::Run;
use crate::engine::command::Runner;
use crate::engine::copy::throwaway::Throwaway;
use crate::error::Result;
use crate::manifest::path::STATE_DIR;
use crate::text::escape::Label;

impl Run<'_> {
    pub(super) fn preflight(&mut self, command: &Label) -> Result<()> {
        let (workspace, order) = (self.workspace, self.order);
        let copy = Throwaway::of(&workspace.io, &order.root, &order.follow, self.control)?;
        copy.apply(workspace, order.ready.transactions(), self.control)?;
        // Operators keep their scripts beside the settings.
        let state = copy.dir.at(STATE_DIR);
        if command.raw().contains(STATE_DIR) && !state.exists()? {
            workspace
                .io
                .symlink(order.root.state.as_os_str().as_encoded_bytes(), state)?;
        }
        self.try_in(&copy.dir.path, command)?;
        copy.delete()
    }

    pub(super) fn try_in(&mut self, folder: &std::path::Path, command: &Label) -> Result<()> {
        self.control.progress.begin("", 0);
        let runner = Runner {
            workspace: self.workspace,
            control: Some(self.control),
        };
        let ran = runner.shell_in(folder, command, self.operator)?;
        self.log_and_judge(ran)
    }
}
