//! The finding that the table is narrowed to, and what it says of the selected row.

use std::sync::Arc;

use crate::manifest::RelPath;
use crate::report::findings;
use crate::text::words::number;
use crate::wizard::shared::{PlanFindings, Serious};

/// A finding as it was when it was chosen, so that its rows stay listed as they are decided.
pub struct ChosenFinding {
    pub findings: Arc<PlanFindings>,
    pub at: usize,
}

impl ChosenFinding {
    pub fn serious(&self) -> &Serious {
        &self.findings.serious[self.at]
    }

    pub fn title(&self) -> String {
        findings::title(&self.serious().finding)
    }

    /// The finding's items at a path, in no more than `room` lines.
    pub fn lines_about(&self, path: &RelPath, room: usize) -> Vec<String> {
        let items = self.serious().finding.items.iter();
        let items: Vec<_> = items
            .filter(|item| item.path.as_ref() == Some(path))
            .collect();
        let shown = if items.len() > room {
            room.saturating_sub(1)
        } else {
            items.len()
        };
        let mut lines: Vec<String> = items[..shown]
            .iter()
            .map(|item| findings::item(item))
            .collect();
        if shown < items.len() {
            lines.push(format!("and {} more", number(items.len() - shown)));
        }
        lines
    }
}
