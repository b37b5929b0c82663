//! What each release's planner did. `apply` works a saved plan out again as its own release would,
//! so that a plan which was approved then gives the same rows and steps now.

/// The release that made a plan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Edition {
    V0_1,
    V0_2,
    #[default]
    Current,
}

/// The behaviours that an earlier release lacked. Code asks for one of these by name, and only
/// [`Edition::behaviour`] knows which release has it. A new plan has them all.
#[derive(Clone, Copy, Debug)]
pub struct Behaviour {
    /// Reads contents to find moves, other line ends, and how well the old release fits.
    pub examines_contents: bool,
    /// Keeps the modes that the operator tightened, and notices the files that they deleted.
    pub notices_intent: bool,
    /// Takes a name in another Unicode normal form for the same file.
    pub matches_normal_forms: bool,
    pub reads_pkg_as_makesis: bool,
    /// Knows that any file may be the operator's when `--from` names the root itself.
    pub doubts_root_as_release: bool,
    /// Shows the vendor's change to a kept file from the version that the file descends from.
    pub diffs_kept_files_from_base: bool,
    /// Lets `--follow` name a symlink to a file.
    pub follows_links_to_files: bool,
    /// Can save `--strict` in a plan.
    pub saves_strict: bool,
    /// Refuses a package that would remove nearly every file.
    pub refuses_mass_removal: bool,
    /// Runs the data steps even if no file is written, and never treats data as a leftover.
    pub protects_data: bool,
    /// Ships no `.git` from a folder, and removes nothing from one.
    pub spares_repositories: bool,
    /// Never converts the line ends of a `#!` script.
    pub spares_scripts: bool,
    /// With `--as-file`, keeps `lib-1.0-sources.jar` when `lib-1.0.jar` is replaced.
    pub spares_siblings: bool,
    /// Keeps the owner, group and attributes of a file that moves.
    pub moves_rights: bool,
    /// Does not take the 64 of `x86_64`, or the like, for the version in a file name.
    pub passes_over_platforms: bool,
    /// Looks for another layout, counts moved files as shared, and notices a bundled add-on.
    pub knows_layouts: bool,
}

impl Edition {
    pub fn behaviour(self) -> Behaviour {
        let (since_0_2, since_current) = (self >= Self::V0_2, self >= Self::Current);
        Behaviour {
            examines_contents: since_0_2,
            notices_intent: since_0_2,
            matches_normal_forms: since_0_2,
            reads_pkg_as_makesis: since_0_2,
            doubts_root_as_release: since_0_2,
            diffs_kept_files_from_base: since_0_2,
            follows_links_to_files: since_0_2,
            saves_strict: since_0_2,
            refuses_mass_removal: since_0_2,
            protects_data: since_current,
            spares_repositories: since_current,
            spares_scripts: since_current,
            spares_siblings: since_current,
            moves_rights: since_current,
            passes_over_platforms: since_current,
            knows_layouts: since_current,
        }
    }

    /// The edition's version number. `None` for the current release.
    pub fn earlier_release(self) -> Option<&'static str> {
        match self {
            Self::V0_1 => Some("0.1"),
            Self::V0_2 => Some("0.2"),
            Self::Current => None,
        }
    }
}
