//! What a plan depends on besides its table and the decisions.

use crate::manifest::Sha256;
use crate::plan::data::{DataPlan, EarlierCommands};
use crate::plan::options::Options;
use crate::root::local_work::KeptWork;
use crate::root::settings::Service;

pub struct Circumstances<'a> {
    pub options: &'a Options,
    pub service: &'a Service,
    pub data: &'a DataPlan,
    pub earlier: Option<&'a EarlierCommands>,
    /// Whether the package or any of refit's stores has this content.
    pub has_content: &'a dyn Fn(&Sha256) -> bool,
    /// Binary or large local work in the undo records that the run would prune.
    pub expiring: &'a [KeptWork],
}
