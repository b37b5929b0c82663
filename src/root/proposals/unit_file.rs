//! The settings of one systemd unit, read as systemd.syntax(7) and systemd.unit(5) describe.

use std::collections::BTreeMap;
use std::path::Path;

use crate::text::decode::read_bounded;

const UNIT_BYTES: u64 = 1 << 20;

/// The parts of a name such as `queue@1.service`.
#[derive(Clone, Copy)]
pub struct UnitName<'a> {
    pub prefix: &'a str,
    /// Empty for a template.
    pub instance: Option<&'a str>,
    pub kind: &'a str,
}

impl<'a> UnitName<'a> {
    pub fn of(name: &'a str) -> Self {
        let (stem, kind) = name.rsplit_once('.').unwrap_or((name, ""));
        let (prefix, instance) = stem
            .split_once('@')
            .map_or((stem, None), |(prefix, it)| (prefix, Some(it)));
        Self {
            prefix,
            instance,
            kind,
        }
    }

    fn stem(self) -> String {
        self.instance.map_or(self.prefix.to_owned(), |instance| {
            format!("{}@{instance}", self.prefix)
        })
    }

    pub fn with_kind(self, kind: &str) -> String {
        format!("{}.{kind}", self.stem())
    }

    /// The name of the file that serves an instance without a file of its own.
    pub fn template(self) -> Option<String> {
        self.instance
            .map(|_| format!("{}@.{}", self.prefix, self.kind))
    }

    /// The folders of its drop-ins, the most specific first.
    pub fn drop_in_folders(self) -> Vec<String> {
        let shorter = self
            .prefix
            .rmatch_indices('-')
            .map(|(at, _)| format!("{}.{}", &self.prefix[..=at], self.kind));
        let names = [self.with_kind(self.kind)]
            .into_iter()
            .chain(self.template())
            .chain(shorter);
        names
            .chain([self.kind.to_owned()])
            .map(|name| name + ".d")
            .collect()
    }

    /// Fills in the specifiers that a path or a unit's name is likely to have.
    fn expand(self, value: &str, home: &str) -> String {
        let instance = self.instance.unwrap_or_default();
        let mut expanded = String::new();
        let mut letters = value.chars();
        while let Some(letter) = letters.next() {
            if letter != '%' {
                expanded.push(letter);
                continue;
            }
            expanded += &match letters.next() {
                Some('i') => instance.to_owned(),
                Some('I') => unescaped(instance),
                Some('f') => format!("/{}", unescaped(self.instance.unwrap_or(self.prefix))),
                Some('p') => self.prefix.to_owned(),
                Some('n') => self.with_kind(self.kind),
                Some('N') => self.stem(),
                Some('h') => home.to_owned(),
                Some('S') => "/var/lib".to_owned(),
                Some('%') | None => "%".to_owned(),
                Some(other) => format!("%{other}"),
            };
        }
        expanded
    }
}

/// In a unit's name, `-` stands for a slash and `\x2d` for a dash.
fn unescaped(name: &str) -> String {
    name.replace('-', "/")
        .replace(r"\x2d", "-")
        .replace(r"\x20", " ")
}

/// The lines without comments, and with each continued line joined to the next. A comment neither
/// ends a continued line nor can be continued.
fn joined_lines(file: &Path) -> Vec<String> {
    let bytes = file
        .is_file()
        .then(|| read_bounded(file, UNIT_BYTES).ok())
        .flatten()
        .unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n");
    let mut lines = vec![String::new()];
    for line in text.trim_start_matches('\u{feff}').split(['\n', '\r']) {
        let Some(open) = lines
            .last_mut()
            .filter(|_| !line.trim_start().starts_with(['#', ';']))
        else {
            continue;
        };
        let backslashes = line.len() - line.trim_end_matches('\\').len();
        if backslashes % 2 == 1 {
            *open += &line[..line.len() - 1];
            open.push(' ');
        } else {
            *open += line;
            lines.push(String::new());
        }
    }
    lines
}

/// Splits at white space outside quotes, and drops the quotes.
pub fn words(text: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), String::new(), None);
    let text = text.replace(r"\x20", r"\ ").replace(r"\s", r"\ ");
    let mut letters = text.chars();
    while let Some(letter) = letters.next() {
        match (letter, quote) {
            ('\\', _) => word.extend(letters.next()),
            ('"' | '\'', None) => quote = Some(letter),
            _ if quote == Some(letter) => quote = None,
            (' ' | '\t', None) => words.push(std::mem::take(&mut word)),
            _ => word.push(letter),
        }
    }
    words.push(word);
    words.retain(|word| !word.is_empty());
    words
}

/// The values of each key in the section of the unit's own kind, such as `[Service]`.
#[derive(Default)]
pub struct UnitFile(BTreeMap<String, Vec<String>>);

impl UnitFile {
    /// Adds the unit's file or a drop-in. An empty value takes back the key's earlier ones.
    pub fn add(&mut self, file: &Path, name: UnitName, home: &str) {
        let mut is_own_section = false;
        for line in joined_lines(file) {
            if let Some(section) = line.trim().strip_prefix('[') {
                is_own_section = section
                    .trim_end_matches(']')
                    .eq_ignore_ascii_case(name.kind);
            } else if let Some((key, value)) = line.split_once('=').filter(|_| is_own_section) {
                let values = self.0.entry(key.trim().to_owned()).or_default();
                match value.trim() {
                    "" => values.clear(),
                    value => values.push(name.expand(value, home)),
                }
            }
        }
    }

    pub fn all(&self, key: &str) -> impl Iterator<Item = &str> {
        self.0.get(key).into_iter().flatten().map(String::as_str)
    }

    pub fn last(&self, key: &str) -> Option<&str> {
        self.all(key).last()
    }

    pub fn is_on(&self, key: &str) -> bool {
        let value = self.last(key).unwrap_or_default().to_ascii_lowercase();
        matches!(&*value, "1" | "yes" | "y" | "true" | "t" | "on")
    }

    /// The variables of `Environment`, and over them those of each `EnvironmentFile`.
    pub fn environment(&self) -> BTreeMap<String, String> {
        let files = self
            .all("EnvironmentFile")
            .map(|file| Path::new(file.trim_start_matches('-')));
        let in_files = files
            .flat_map(joined_lines)
            .map(|line| words(&line).join(" "));
        let pairs = self.all("Environment").flat_map(words).chain(in_files);
        pairs
            .filter_map(|pair| {
                pair.split_once('=')
                    .map(|(name, value)| (name.to_owned(), value.to_owned()))
            })
            .collect()
    }
}
