//! A lesson: a folder with `lesson.toml`, packages, and the files of a starting root.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use include_dir::{Dir, DirEntry, include_dir};
use serde::Deserialize;

use crate::error::{Context, Error, Result};
use crate::formats;
use crate::manifest::RelPath;
use crate::text::escape::{shown, visible, visible_lines};
use crate::text::toml_file;
use crate::wizard::{Coach, CoachingPoint, Keys, Mistake};

static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/assets/lessons");
const SCRIPT: &str = "lesson.toml";

/// What the coach says where a lesson has no words of its own.
const USUAL_WORDS: [(CoachingPoint, &str); 9] = [
    (
        CoachingPoint::Overview,
        "This is the plan in brief. Nothing has changed yet. Tab goes on.",
    ),
    (
        CoachingPoint::Changes,
        "Each row is a path. Enter shows its diff, and Tab goes on.",
    ),
    (
        CoachingPoint::Diff,
        "Lines with - go, and lines with + come. Esc goes back to the list.",
    ),
    (
        CoachingPoint::Rules,
        "A warning needs a, to say that you have read it. An error stops the plan.",
    ),
    (
        CoachingPoint::Decisions,
        "u takes the new file, o keeps your own, and m merges the two.",
    ),
    (
        CoachingPoint::Merge,
        "You both changed this. o keeps yours, and u takes the vendor's.",
    ),
    (
        CoachingPoint::Apply,
        "These are the steps, in order. The last line has the keys that you can press.",
    ),
    (
        CoachingPoint::Failed,
        "The new version has failed, and its output is above. Nothing is undone yet. n undoes the run, and y tries again.",
    ),
    (
        CoachingPoint::Done,
        "This is how the run ended. Press Enter.",
    ),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LessonScript {
    #[serde(default, rename = "format")]
    _format: Option<u32>,
    title: String,
    summary: String,
    /// The lesson's position in the menu.
    #[serde(default)]
    order: u32,
    /// The names of the SSH keys to make. Each key becomes an allowed signer.
    #[serde(default)]
    pub keys: Vec<RelPath>,
    /// Folders that become `NAME.tar.gz`.
    #[serde(default)]
    pub tarballs: Vec<RelPath>,
    /// A folder that the root starts as a copy of, as if it had been unpacked by hand.
    pub unpacked: Option<RelPath>,
    /// The root is a symlink to a folder of this name in `srv`.
    pub link_to: Option<RelPath>,
    /// A refit command that one of its own steps kills. It runs last in the set-up.
    pub crash: Option<Vec<String>>,
    /// refit commands that prepare the root.
    #[serde(default)]
    pub setup: Vec<Vec<String>>,
    #[serde(rename = "act")]
    pub acts: Vec<Act>,
    #[serde(default, rename = "check")]
    pub checks: Vec<LessonCheck>,
}

/// One refit command that the trainee goes through.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Act {
    pub intro: String,
    pub run: Vec<String>,
    #[serde(default)]
    coach: BTreeMap<CoachingPoint, String>,
    #[serde(default, rename = "wrong")]
    mistakes: Vec<Mistake>,
    /// What `--play` presses.
    #[serde(default)]
    pub play: Keys,
    /// Whether the next page quotes all of the command's output, and not only its first line.
    #[serde(default)]
    pub quote_all: bool,
    pub question: Option<Question>,
}

/// A question that follows an act. It tests what a check of the tree cannot show.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Question {
    pub ask: String,
    pub answers: Vec<LessonAnswer>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LessonAnswer {
    pub text: String,
    #[serde(default)]
    pub right: bool,
    /// What the closing page says to a trainee who gave this answer. After a wrong one, it is
    /// also said at once.
    pub says: String,
}

impl Question {
    /// The position of the first right answer. Loading refuses a question that has none.
    pub fn right(&self) -> Option<usize> {
        self.answers.iter().position(|answer| answer.right)
    }
}

/// A check of one path in the root. The path must exist, and hold every text in `contains`. With
/// `absent`, the path must not exist.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LessonCheck {
    path: RelPath,
    #[serde(default)]
    contains: Vec<String>,
    #[serde(default)]
    absent: bool,
    pass: String,
    fail: String,
}

pub enum LessonFile {
    File(Vec<u8>),
    Link(PathBuf),
    Folder,
}

pub struct Lesson {
    pub name: String,
    pub script: LessonScript,
    pub items: Vec<(RelPath, LessonFile)>,
}

/// Joins the lines of each paragraph, and makes the text safe to print.
pub fn prose(text: &str) -> String {
    let paragraphs = text
        .trim()
        .split("\n\n")
        .map(|paragraph| paragraph.split_whitespace().collect::<Vec<_>>().join(" "));
    visible_lines(paragraphs.collect::<Vec<_>>().join("\n\n"))
}

impl Act {
    /// The coach for this act. The usual words fill in where the act has none for a screen.
    pub fn coach(&self) -> Coach {
        let usual = USUAL_WORDS.map(|(place, words)| (place, words.to_owned()));
        let own = self
            .coach
            .iter()
            .map(|(place, words)| (*place, prose(words)));
        let printable = |mistake: &Mistake| Mistake {
            says: prose(&mistake.says),
            ..mistake.clone()
        };
        Coach {
            words: usual.into_iter().chain(own).collect(),
            mistakes: self.mistakes.iter().map(printable).collect(),
            player: None,
        }
    }
}

impl LessonCheck {
    /// Whether the check passed, and what to tell the trainee.
    pub fn judge(&self, root: &Path) -> (bool, String) {
        let file = root.join(self.path.as_path());
        let has = |wanted: &String| {
            std::fs::read(&file).is_ok_and(|bytes| String::from_utf8_lossy(&bytes).contains(wanted))
        };
        let passed =
            file.symlink_metadata().is_ok() != self.absent && self.contains.iter().all(has);
        (passed, prose(if passed { &self.pass } else { &self.fail }))
    }
}

fn relative_to(top: &Path, path: &Path) -> Result<RelPath> {
    let inside = path.strip_prefix(top).unwrap_or(path);
    Ok(RelPath::new(inside.as_os_str().as_encoded_bytes())?)
}

fn embedded(dir: &Dir, top: &Path, items: &mut Vec<(RelPath, LessonFile)>) -> Result<()> {
    for entry in dir.entries() {
        let path = relative_to(top, entry.path())?;
        match entry {
            DirEntry::File(file) => items.push((path, LessonFile::File(file.contents().to_vec()))),
            DirEntry::Dir(dir) => embedded(dir, top, items)?,
        }
    }
    Ok(())
}

impl Lesson {
    fn new(name: String, items: Vec<(RelPath, LessonFile)>) -> Result<Self> {
        let Some((_, LessonFile::File(bytes))) = items
            .iter()
            .find(|(path, _)| path.bytes() == SCRIPT.as_bytes())
        else {
            return Err(Error::input(format!("it has no {SCRIPT}")));
        };
        let script: LessonScript = toml_file::text_of(bytes)
            .and_then(|text| toml_file::parse(&text.replace("\r\n", "\n"), formats::LESSON))
            .context(|| SCRIPT)?;
        let mut questions = script.acts.iter().flat_map(|act| &act.question);
        if questions.any(|question| question.right().is_none()) {
            return Err(Error::input("a question has no answer with right = true"));
        }
        Ok(Self {
            name,
            script,
            items,
        })
    }

    /// The lessons inside the binary, in the order of the menu.
    pub fn built_in() -> Result<Vec<Self>> {
        let load = |dir: &Dir| {
            let mut items = Vec::new();
            embedded(dir, dir.path(), &mut items)?;
            Self::new(shown(dir.path()), items)
        };
        let mut lessons = BUILT_IN.dirs().map(load).collect::<Result<Vec<_>>>()?;
        lessons.sort_by_key(|lesson| lesson.script.order);
        Ok(lessons)
    }

    /// Reads a trainer's own lesson, with all its files.
    pub fn from_folder(top: &Path) -> Result<Self> {
        let load = || {
            if !top.join(SCRIPT).is_file() {
                return Err(Error::input(format!("it has no {SCRIPT}")));
            }
            let mut items = Vec::new();
            for entry in walkdir::WalkDir::new(top).min_depth(1) {
                let file = entry.map_err(|error| error.to_string())?.into_path();
                let item = match file.symlink_metadata()? {
                    metadata if metadata.is_symlink() => LessonFile::Link(file.read_link()?),
                    metadata if metadata.is_dir() => LessonFile::Folder,
                    _ => LessonFile::File(std::fs::read(&file).context(|| shown(&file))?),
                };
                items.push((relative_to(top, &file)?, item));
            }
            Self::new(shown(top), items)
        };
        load().context(|| format!("cannot read the lesson {}", shown(top)))
    }

    /// Safe to print.
    pub fn title(&self) -> String {
        visible(&self.script.title)
    }

    /// Safe to print.
    pub fn summary(&self) -> String {
        prose(&self.script.summary)
    }
}
