//! The command line. Help, completions, the manual page and `docs/commands.md` all come from here.

mod groups;

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};
use groups::relative_path;
pub use groups::{
    Choices, Commands, Consent, Doubts, DryRun, Global, IncomingArgs, LocalEdits, Naming,
    OutputFormat, Printing, ReadingArgs, SavingArgs, Vendors,
};

use crate::manifest::RelPath;
use crate::manifest::glob::Glob;

const EXIT_CODES: &str = "\
Exit codes: 0 done. 1 differences or a conflict. With nothing changed: 2 bad input, 3 blocked, 130
cancelled. Applying failed: 4 the tree is whole, 5 `refit recover` is needed.

Example:
  refit upgrade app-2.0.tar.gz --root /opt/app --from app-1.0.tar.gz
  refit     (with no command, it opens the root that you are in)";

/// `refit` with no command.
#[derive(Parser)]
pub struct Bare {
    #[command(flatten)]
    pub global: Global,
}

/// Review, confirm and undo upgrades of software that lives in a folder
#[derive(Parser)]
#[command(name = "refit", version, after_help = EXIT_CODES, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub global: Global,
}

#[derive(Args)]
pub struct Prune {
    /// How many transactions can still be rolled back afterwards [default: the keep setting]
    #[arg(long, value_name = "N")]
    pub keep: Option<usize>,
    /// Delete without asking, also what is the only copy
    #[arg(short, long)]
    pub yes: bool,
    /// Only list what would go
    #[arg(long, conflicts_with = "yes")]
    pub dry_run: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Plan, confirm and apply an install or upgrade
    #[command(
        visible_alias = "install",
        after_help = "Example:\n  refit upgrade app-2.0.tar.gz --root /opt/app --from \
                      app-1.0.tar.gz"
    )]
    Upgrade {
        #[command(flatten)]
        incoming: IncomingArgs,
        #[command(flatten)]
        choices: Choices,
        #[command(flatten)]
        consent: Consent,
    },
    /// Undo the last transaction; again to go further back
    #[command(after_help = "Example:\n  refit rollback --root /opt/app")]
    Rollback {
        /// Go back to just after this entry of the log, in one run
        #[arg(long, value_name = "N")]
        to: Option<u64>,
        /// Also take the data back to the upgrade's snapshot and backup. Right after a rollback
        /// that left the data, take back only that data
        #[arg(long)]
        restore_data: bool,
        /// After --beside: change the present folder, and do not switch the link
        #[arg(long, hide_short_help = true)]
        in_place: bool,
        #[command(flatten)]
        choices: Choices,
        #[command(flatten)]
        consent: Consent,
        #[command(flatten)]
        dry_run: DryRun,
    },
    /// List what is installed
    #[command(after_help = "Example:\n  refit status --root /opt/app --json")]
    Status,
    /// Show your local changes, or compare two packages
    #[command(after_help = "Example:\n  refit diff app-1.0.tar.gz app-2.0.tar.gz")]
    Diff {
        /// A package, a refit.toml or a checksum list [default: what is installed]
        #[arg(requires = "new")]
        old: Option<PathBuf>,
        /// The same, for the other side [default: the disk]
        new: Option<PathBuf>,
        #[command(flatten)]
        vendors: Vendors,
        #[command(flatten)]
        reading: ReadingArgs,
        #[command(flatten)]
        printing: Printing,
    },
    /// Show what happened, when and by whom, and where replaced files are kept
    #[command(
        after_help = "Example:\n  refit log 3 --file etc/web.conf --root /opt/app > \
                      web.conf.before"
    )]
    Log {
        /// One transaction, with its commands' output and its replaced files
        id: Option<u64>,
        /// Write the file that was replaced, rescued or saved at this path to standard output
        #[arg(long, value_name = "PATH", value_parser = relative_path(), conflicts_with_all = ["classic", "json"])]
        file: Option<RelPath>,
        /// Print the version log in the traditional form
        #[arg(long, conflicts_with = "id")]
        classic: bool,
    },
    /// Train in a sandbox
    #[command(after_help = "Example:\n  refit demo tarballs --play")]
    Demo {
        /// A lesson's name or number, or the folder of your own [default: a menu]
        lesson: Option<PathBuf>,
        /// List the lessons
        #[arg(long, conflicts_with = "lesson")]
        list: bool,
        /// Let the lesson play by itself; Space pauses, and Enter steps
        #[arg(long, conflicts_with = "list")]
        play: bool,
        /// Seconds before each key that is played; 0 waits for nothing
        #[arg(long, value_name = "SECONDS", default_value_t = 2, requires = "play")]
        pace: u8,
        /// Leave the sandbox to explore
        #[arg(long)]
        keep: bool,
    },
    /// Print or save what upgrade would do; writes nothing in the root
    #[command(
        after_help = "Example:\n  refit plan app-2.0.tar.gz --root /opt/app --local-edits merge \
                      -o upgrade.plan"
    )]
    Plan {
        #[command(flatten)]
        incoming: IncomingArgs,
        #[command(flatten)]
        choices: Choices,
        #[command(flatten)]
        saving: SavingArgs,
        #[command(flatten)]
        printing: Printing,
        /// Has no effect, so that an upgrade's flags can be reused as they are
        #[arg(short, long, hide = true)]
        yes: bool,
    },
    /// Try an upgrade on a throwaway copy of the root
    #[command(after_help = "Example:\n  refit rehearse app-2.0.tar.gz --root /opt/app")]
    Rehearse {
        #[command(flatten)]
        incoming: IncomingArgs,
        #[command(flatten)]
        choices: Choices,
        #[command(flatten)]
        consent: Consent,
        /// Leave the copy to explore
        #[arg(long)]
        keep: bool,
    },
    /// Read a saved plan; needs neither root nor package
    #[command(after_help = "Example:\n  refit review upgrade.plan --format markdown")]
    Review {
        /// A plan saved by `plan -o`, `remove -o` or the wizard
        plan: PathBuf,
        #[command(flatten)]
        printing: Printing,
    },
    /// Review a saved plan, then sign it with an SSH key
    #[command(after_help = "Example:\n  refit approve upgrade.plan --key ~/.ssh/id_ed25519")]
    Approve {
        /// The saved plan; the signature is put beside it
        plan: PathBuf,
        /// A private key, or the public key of one in the agent
        #[arg(long)]
        key: PathBuf,
        /// Sign without showing the review
        #[arg(short, long)]
        yes: bool,
    },
    /// Apply a saved plan, if it is still exactly what would happen
    #[command(after_help = "Example:\n  refit apply upgrade.plan app-2.0.tar.gz --root /opt/app")]
    Apply(ApplyArgs),
    /// Record what is already in the root; changes no file of the tree
    #[command(after_help = "Example:\n  refit adopt app-1.0.tar.gz --root /opt/app")]
    Adopt(Adopt),
    /// Write a commented settings.toml, with proposals from what is in the root
    #[command(
        after_help = "Without --root, the root is the current directory.\n\nExample:\n  refit \
                      init --root /opt/app"
    )]
    Init,
    /// Put back edited or deleted text files as they were shipped
    #[command(after_help = "Example:\n  refit restore etc/web.conf --root /opt/app")]
    Restore {
        /// Paths or globs, relative to the root
        #[arg(required = true, value_name = "PATH", value_parser = |text: &str| Glob::try_from(text.to_owned()))]
        paths: Vec<Glob>,
        #[command(flatten)]
        commands: Commands,
        #[command(flatten)]
        consent: Consent,
    },
    /// Uninstall a package or a patch
    #[command(after_help = "Example:\n  refit remove 'Extra Levels' --root /opt/app")]
    Remove {
        /// Its name or uid
        name: String,
        #[command(flatten)]
        choices: Choices,
        #[command(flatten)]
        consent: Consent,
        #[command(flatten)]
        dry_run: DryRun,
        #[command(flatten)]
        saving: SavingArgs,
    },
    /// After a crash, leave the tree wholly old or wholly new, and say which
    #[command(after_help = "Example:\n  refit recover --root /opt/app")]
    Recover {
        /// Go on without the restore command, once you have restored the data by hand
        #[arg(long)]
        skip_restore: bool,
        /// Run the restore command without a backup of the present data, which is then lost
        #[arg(long, conflicts_with = "skip_restore")]
        skip_backup: bool,
        /// Go on without the files of the snapshot that cannot be put back; their copies are kept
        #[arg(long)]
        skip_snapshot: bool,
        /// The root has moved since the interrupted run, whose commands are still the right ones
        #[arg(long, hide_short_help = true)]
        moved: bool,
        /// Has no effect: recovery asks nothing
        #[arg(short, long, hide = true)]
        yes: bool,
    },
    /// Free room in the state: old undo records, rescued data and unneeded copies
    #[command(after_help = "Example:\n  refit prune --keep 2 --root /opt/app")]
    Prune(Prune),
    /// Hash every installed file, and list those that differ
    #[command(after_help = "Example:\n  refit verify --root /opt/app")]
    Verify,
    /// Print a package's full manifest as TOML
    #[command(after_help = "Example:\n  refit show app-2.0.tar.gz > app-2.0.toml")]
    Show {
        /// A package, a refit.toml or a checksum list
        package: PathBuf,
        #[command(flatten)]
        reading: ReadingArgs,
    },
    /// Build an archive with a full manifest, reproducibly
    #[command(
        after_help = "Example:\n  refit pack build/ --name app --as-version 2.0 -o app-2.0.tar.gz"
    )]
    Pack {
        /// A package's folder, or a folder that is all payload
        directory: PathBuf,
        /// The archive: .tar.gz, .tar.xz, .tar.zst, .tar.bz2, .tar or .zip
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
        #[command(flatten)]
        naming: Naming,
    },
    /// Carry your changes to a file into its new version; needs no root
    #[command(
        after_help = "Example:\n  refit merge-file app.conf app.conf.orig app.conf.rpmnew -o \
                      merged.conf"
    )]
    MergeFile(MergeFile),
    /// Say what a rule protects and the way out, or list the rules
    #[command(after_help = "Example:\n  refit explain overwrites-patch")]
    Explain {
        /// A rule's id
        rule: Option<String>,
    },
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  refit completions bash > \
                            ~/.local/share/bash-completion/completions/refit")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  refit man | man -l -")]
    Man,
}

#[derive(Args)]
pub struct ApplyArgs {
    /// Why you do this, for the log
    #[arg(short, long, value_name = "TEXT", display_order = 100)]
    pub message: Option<String>,
    /// The saved plan; its signatures are looked for beside it
    pub plan: PathBuf,
    /// The package that was planned or is to be adopted; a removal has none
    pub package: Option<PathBuf>,
    /// The old release, if the plan was made with --from
    #[arg(long, value_name = "OLD")]
    pub from: Option<PathBuf>,
    #[command(flatten)]
    pub doubts: Doubts,
    #[command(flatten)]
    pub vendors: Vendors,
    #[command(flatten)]
    pub commands: Commands,
    #[command(flatten)]
    pub consent: Consent,
    #[command(flatten)]
    pub dry_run: DryRun,
}

#[derive(Args)]
pub struct Adopt {
    /// A package, a refit.toml, a checksum list or a ROM stub
    pub old: PathBuf,
    #[command(flatten)]
    pub naming: Naming,
    /// Correct the record of what is installed, after adopting the wrong release
    #[arg(long)]
    pub replace: bool,
    /// A plain package's uid, if later releases will state one [default: its name]
    #[arg(long)]
    pub uid: Option<String>,
    /// A plain package's vendor
    #[arg(long)]
    pub vendor: Option<String>,
    #[command(flatten)]
    pub reading: ReadingArgs,
    /// The read-only tree that a stub describes
    #[arg(long, value_name = "DIR")]
    pub rom: Option<PathBuf>,
    /// The root's earlier versions, in the form of `log --classic`
    #[arg(long, value_name = "FILE")]
    pub log: Option<PathBuf>,
    #[command(flatten)]
    pub doubts: Doubts,
    /// Save the adoption as a plan, for approve and apply; nothing is recorded now
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Has no effect: adopting asks nothing
    #[arg(short, long, hide = true)]
    pub yes: bool,
}

#[derive(Args)]
pub struct MergeFile {
    /// The file with your changes
    pub mine: PathBuf,
    /// The file as it was shipped, before your changes
    pub base: PathBuf,
    /// The file as it is shipped now
    pub new: PathBuf,
    /// Write the result here, with any conflict markers; may be MINE [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The file's real name, which tells its syntax; %P for git [default: MINE]
    #[arg(long, allow_hyphen_values = true)]
    pub name: Option<PathBuf>,
}

impl Command {
    /// The packages that it names.
    pub fn packages(&self) -> Vec<&Path> {
        let named: Vec<&PathBuf> = match self {
            Self::Upgrade { incoming, .. }
            | Self::Rehearse { incoming, .. }
            | Self::Plan { incoming, .. } => {
                incoming.from.iter().chain([&incoming.package]).collect()
            }
            Self::Apply(given) => given.from.iter().chain(&given.package).collect(),
            Self::Adopt(given) => vec![&given.old],
            Self::Diff { old, new, .. } => old.iter().chain(new).collect(),
            Self::Show { package, .. } => vec![package],
            _ => Vec::new(),
        };
        named.into_iter().map(PathBuf::as_path).collect()
    }
}
