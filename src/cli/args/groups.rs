//! Groups of flags, most of which several commands share.

use std::path::PathBuf;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Args, ValueEnum};

use crate::manifest::glob::Glob;
use crate::manifest::layout::{self, FolderMap, Layout};
use crate::manifest::{RelPath, Sha256};
use crate::package::Attribute;
use crate::package::vendor::Demands;
use crate::plan::decision::Choice;
use crate::plan::rules::Rule;
use crate::summary::{Filter, Selector};
use crate::text::escape::Bytes;
use crate::text::words::nearest;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Global options")]
pub struct Global {
    /// The folder to work on [default: the managed one that you are in]
    #[arg(
        short,
        long,
        global = true,
        env = "REFIT_ROOT",
        hide_env_values = true,
        value_name = "DIR"
    )]
    pub root: Option<PathBuf>,
    /// Keep refit's state here, not in ROOT/.refit
    #[arg(
        hide_short_help = true,
        long,
        global = true,
        env = "REFIT_STATE",
        hide_env_values = true,
        value_name = "DIR"
    )]
    pub state: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Leave the mouse to the terminal, for selecting text
    #[arg(hide_short_help = true, long, global = true)]
    pub no_mouse: bool,
}

#[derive(Args, Clone, Default)]
pub struct ReadingArgs {
    /// Drop this many leading folders [default: an archive's single top folder]
    #[arg(hide_short_help = true, long, value_name = "N")]
    pub strip: Option<usize>,

    /// The package is one file, such as a program or a jar: put it at this path as it is
    #[arg(hide_short_help = true, long, value_name = "PATH", value_parser = relative_path(), conflicts_with = "strip")]
    pub as_file: Option<RelPath>,
    /// The release's folder FROM is the root's folder TO; with . as TO, it is the whole application
    #[arg(long, hide_short_help = true, value_name = "FROM=TO", conflicts_with = "as_file", value_parser = OsStringValueParser::new().try_map(|it| FolderMap::parse(it.as_encoded_bytes())))]
    pub map: Vec<FolderMap>,
    /// The release is this archive inside the download; . for none
    #[arg(long, hide_short_help = true, value_name = "PATH", conflicts_with = "as_file", value_parser = OsStringValueParser::new().try_map(|it| layout::folder(it.as_encoded_bytes())))]
    pub inner: Option<Bytes>,
    /// The language to take from a .pkg or .sis file [default: its first]
    #[arg(hide_short_help = true, long, value_name = "CODE", help_heading = SYMBIAN)]
    pub language: Option<String>,
    /// A device attribute for conditions, as CPU=1 [default: 0]
    #[arg(hide_short_help = true, long, value_name = "NAME=VALUE", help_heading = SYMBIAN)]
    pub device: Vec<Attribute>,
}

impl ReadingArgs {
    pub fn layout(&self) -> Layout {
        Layout {
            maps: self.map.clone(),
            inner: self.inner.clone(),
        }
    }
}

#[derive(Args, Clone, Default)]
pub struct Naming {
    /// The package that a plain one is [default: the root's only package, or the file's name]
    #[arg(hide_short_help = true, long)]
    pub name: Option<String>,
    /// A plain package's version [default: from its file or top folder name]
    #[arg(hide_short_help = true, long, value_name = "VERSION")]
    pub as_version: Option<String>,
}

#[derive(Args)]
pub struct IncomingArgs {
    /// A folder or an archive (tar, zip, .deb and others), or - for standard input
    pub package: PathBuf,
    /// What is in a root that refit has not managed before: a package, refit.toml or checksum list
    #[arg(long, value_name = "OLD")]
    pub from: Option<PathBuf>,
    #[command(flatten)]
    pub naming: Naming,
    #[command(flatten)]
    pub reading: ReadingArgs,
    /// The optional parts to install; '' for none [default: as before, or all]
    #[arg(
        hide_short_help = true,
        long,
        value_delimiter = ',',
        value_name = "A,B"
    )]
    pub parts: Option<Vec<String>>,
    /// Remove the package's patches in the same transaction
    #[arg(hide_short_help = true, long)]
    pub remove_patches: bool,
    /// Also remove untracked files in the folders that the release drops; rollback restores them
    #[arg(hide_short_help = true, long)]
    pub remove_leftovers: bool,
    /// Move untracked files along with the folders that the release moves
    #[arg(long, hide_short_help = true)]
    pub move_leftovers: bool,
    /// The archive has only the changed files: add and overwrite, and remove nothing
    #[arg(long, hide_short_help = true, conflicts_with = "as_file")]
    pub partial: bool,
    /// For a root that is a symlink: make a new folder, and switch the link [default: named for its version]
    #[arg(long, hide_short_help = true, value_name = "DIR", num_args = 0..=1)]
    pub beside: Option<Option<PathBuf>>,
    /// Change the root's own folder this once, although it was upgraded with --beside before
    #[arg(long, hide_short_help = true, conflicts_with = "beside")]
    pub in_place: bool,
    #[command(flatten)]
    pub vendors: Vendors,
}

const DOWNLOAD: &str = "Is it the vendor's?";

#[derive(Args, Clone, Default)]
pub struct Vendors {
    /// The SHA-256 that the archive must have
    #[arg(long, value_name = "HEX", value_parser = sha256, help_heading = DOWNLOAD)]
    sha256: Option<Sha256>,
    /// A published list that must have the archive's checksum
    #[arg(long, value_name = "FILE", help_heading = DOWNLOAD)]
    checksums: Option<PathBuf>,
    /// A detached signature of the archive, or of the list [default: the one beside it]
    #[arg(hide_short_help = true, long, value_name = "FILE", help_heading = DOWNLOAD)]
    signature: Option<PathBuf>,
    /// The vendor's public key: OpenPGP, minisign or SSH
    #[arg(hide_short_help = true, long, value_name = "FILE", help_heading = DOWNLOAD)]
    key: Vec<PathBuf>,
}

impl From<Vendors> for Demands {
    fn from(given: Vendors) -> Self {
        Self {
            sha256: given.sha256,
            checksums: given.checksums,
            signature: given.signature,
            keys: given.key,
            vendor_keys: Vec::new(),
        }
    }
}

fn sha256(text: &str) -> Result<Sha256, String> {
    let digits = text.trim().to_lowercase();
    Sha256::from_hex(digits.trim_start_matches("sha256:").as_bytes())
        .ok_or_else(|| "a SHA-256 has 64 hexadecimal digits".to_owned())
}

#[derive(Clone, Copy, ValueEnum)]
pub enum LocalEdits {
    Stop,
    TakeNew,
    KeepMine,
    Merge,
}

#[derive(Args)]
pub struct Choices {
    /// Why you do this, for the log
    #[arg(
        hide_short_help = true,
        short,
        long,
        value_name = "TEXT",
        display_order = 100
    )]
    pub message: Option<String>,
    /// What to do where a change would destroy local work
    #[arg(long, value_name = "CHOICE", default_value = "stop")]
    pub local_edits: LocalEdits,
    /// take-new, keep-mine, merge or restore, for some paths; the last match wins
    #[arg(hide_short_help = true, long, value_name = "GLOB=CHOICE", value_parser = decision)]
    pub decide: Vec<(Glob, Choice)>,
    /// Allow changes through this symlink, which leaves the root
    #[arg(hide_short_help = true, long, value_name = "PATH", value_parser = relative_path())]
    pub follow: Vec<RelPath>,
    #[command(flatten)]
    pub doubts: Doubts,
    #[command(flatten)]
    pub commands: Commands,
}

#[derive(Args)]
pub struct Doubts {
    /// Stop at any warning, with exit 3
    #[arg(hide_short_help = true, long)]
    pub strict: bool,
    /// Let this rule through: a warning under --strict, or an error that rests on a guess
    #[arg(hide_short_help = true, long, value_name = "RULE", value_delimiter = ',', value_parser = rule)]
    pub allow: Vec<Rule>,
}

#[derive(Args)]
pub struct Commands {
    /// Tries the result in a copy first; if it fails, nothing changes
    #[arg(hide_short_help = true, long, value_name = "CMD")]
    pub preflight: Option<String>,
    /// Stops the service before the swap; overrides the setting
    #[arg(long, value_name = "CMD")]
    pub stop: Option<String>,
    /// Starts it afterwards; overrides the setting
    #[arg(long, value_name = "CMD")]
    pub start: Option<String>,
    /// Must then succeed, or the run is undone; overrides the setting
    #[arg(long, value_name = "CMD")]
    pub check: Option<String>,
    /// Repeat the check until it passes, for so long
    #[arg(hide_short_help = true, long, value_name = "SECONDS", help_heading = DATA)]
    pub check_wait: Option<u64>,
    /// Copy this data after the stop, and put it back if the run is undone
    #[arg(hide_short_help = true, long, value_name = "GLOB", help_heading = DATA, value_parser = |text: &str| Glob::try_from(text.to_owned()))]
    pub snapshot: Vec<Glob>,
    /// Saves data that is elsewhere into $REFIT_BACKUP_DIR
    #[arg(hide_short_help = true, long, value_name = "CMD", help_heading = DATA)]
    pub backup: Option<String>,
    /// Runs on the new files, before the start
    #[arg(hide_short_help = true, long, value_name = "CMD", help_heading = DATA)]
    pub migrate: Option<String>,
    /// Brings the backup back if the run is undone
    #[arg(hide_short_help = true, long, value_name = "CMD", help_heading = DATA)]
    pub restore: Option<String>,
}

const SYMBIAN: &str = "Symbian packages";
const DATA: &str = "Slow starts and data (each is also a setting)";

#[derive(Args, Clone, Copy)]
pub struct Consent {
    /// Confirm every step and acknowledge every warning, without the wizard
    #[arg(short, long)]
    pub yes: bool,
}

#[derive(Args, Clone, Copy)]
pub struct DryRun {
    /// Only print the plan, and exit 3 if it is blocked
    #[arg(long)]
    pub dry_run: bool,
}

#[derive(Args, Default)]
pub struct SavingArgs {
    /// Save the plan, for review, approve and apply; nothing is applied now
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Leave out the content diffs, which can hold secrets
    #[arg(long)]
    pub no_diffs: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum OutputFormat {
    Summary,
    Text,
    Json,
    Markdown,
    Patch,
}

#[derive(Args, Clone, Default)]
pub struct Printing {
    /// Print in this form, also on a terminal
    #[arg(long, conflicts_with = "json")]
    pub format: Option<OutputFormat>,
    /// Show only these rows: a category, such as code or configuration, or a glob
    #[arg(long, value_name = "WHAT", value_parser = selectors)]
    only: Vec<Selectors>,
    /// Show all rows but these
    #[arg(long, value_name = "WHAT", value_parser = selectors)]
    except: Vec<Selectors>,
}

/// What one flag names. The alias keeps clap from taking it for a flag with several values.
type Selectors = Vec<Selector>;

/// A comma separates, except within a glob's braces.
fn selectors(text: &str) -> Result<Selectors, String> {
    let mut depth = 0;
    let separates = |character: char| {
        depth += i32::from(character == '{') - i32::from(character == '}');
        character == ',' && depth == 0
    };
    text.split(separates).map(str::parse).collect()
}

impl Printing {
    pub fn filter(&self) -> Filter {
        Filter {
            only: self.only.concat(),
            except: self.except.concat(),
        }
    }
}

pub fn relative_path() -> impl TypedValueParser<Value = RelPath> {
    OsStringValueParser::new().try_map(|path| {
        RelPath::new(path.as_encoded_bytes())
            .map_err(|cause| format!("{cause}; give it relative to the root"))
    })
}

fn rule(id: &str) -> Result<Rule, String> {
    Rule::from_id(id).ok_or_else(
        || match nearest(id, Rule::ALL.iter().map(|rule| rule.id())) {
            Some(known) => format!("there is no such rule; did you mean {known}?"),
            None => "there is no such rule; `refit explain` lists them".to_owned(),
        },
    )
}

fn decision(text: &str) -> Result<(Glob, Choice), String> {
    let (glob, choice) = text.rsplit_once('=').ok_or("expected GLOB=CHOICE")?;
    let decision = Choice::ALL
        .into_iter()
        .find(|decision| decision.word() == choice);
    Ok((
        glob.to_owned().try_into()?,
        decision.ok_or("the choice is take-new, keep-mine, merge or restore")?,
    ))
}
