//! A merge as a table of settings. The result's column is read from the merged file itself.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::terms::Three;
use crate::text::decode::decode;
use crate::text::settings;

/// Why a setting has its value in the result. The log holds these names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    /// The question has no answer yet.
    Open,
    ChoseMine,
    ChoseNew,
    /// The operator gave this new setting the value of one that the vendor dropped.
    Moved,
    /// The value is in neither file.
    Edited,
    OnlyMineChanged,
    BothChangedAlike,
    OnlyNewChanged,
}

/// A value is `None` where the file does not have the setting.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SettingRow {
    pub name: String,
    pub base: Option<String>,
    pub mine: Option<String>,
    pub new: Option<String>,
    pub result: Option<String>,
    pub reason: Reason,
    /// A new setting that may take the place of this one, if the vendor has dropped it. If the
    /// value was moved here, the setting that it comes from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub successor: Option<String>,
    /// Whether a setting beside it names a secret, as in `name="password" value="..."`.
    #[serde(skip)]
    pub has_a_secrets_label: bool,
    /// What the vendor's file says above the setting.
    #[serde(skip)]
    pub comment: String,
}

const MASK: &str = "••••••";

fn names_a_secret(name: &str) -> bool {
    const SIGNS: [&str; 9] = [
        "pass",
        "pwd",
        "secret",
        "token",
        "salt",
        "credential",
        "apikey",
        "dsn",
        "private",
    ];
    let name = name.to_lowercase();
    let words = Vec::from_iter(name.split(|c: char| !c.is_alphanumeric()));
    SIGNS.iter().any(|sign| name.contains(sign))
        || words
            .iter()
            .any(|it| it.ends_with("key") || matches!(*it, "pw" | "auth" | "authorization"))
}

/// Whether the value is an address with a password, or a block with a secret in it.
fn holds_a_secret(value: &str) -> bool {
    let has_login = |rest: &str| {
        rest.split_once('@')
            .is_some_and(|(login, _)| login.contains(':'))
    };
    let before_values = value.rsplit_once([':', '=']).map_or("", |(names, _)| names);
    value.split("://").any(has_login)
        || names_a_secret(before_values)
        || value.contains("PRIVATE KEY")
}

/// Lines of a settings file, without the values that look like secrets.
pub fn masked_lines(text: &str) -> String {
    let mask = |line: &str| match line.find(['=', ':']).filter(|_| holds_a_secret(line)) {
        Some(sign) => format!("{}{MASK}\n", &line[..=sign]),
        None => line.to_owned(),
    };
    text.split_inclusive('\n').map(mask).collect()
}

impl SettingRow {
    /// The row without the operator's values, if they look like secrets. The vendor's are public.
    pub fn masked(&self) -> Self {
        let mask = |value: &Option<String>| match value {
            Some(text) if *value != self.base && *value != self.new => {
                let is_a_switch = matches!(text.trim_matches(['"', '\'']), "" | "true" | "false");
                let is_secret = !is_a_switch
                    && ([&self.name]
                        .into_iter()
                        .chain(&self.successor)
                        .any(|it| names_a_secret(it))
                        || self.has_a_secrets_label
                        || holds_a_secret(text));
                Some(if is_secret {
                    MASK.to_owned()
                } else {
                    text.clone()
                })
            }
            _ => value.clone(),
        };
        Self {
            mine: mask(&self.mine),
            result: mask(&self.result),
            ..self.clone()
        }
    }

    pub fn is_masked(&self) -> bool {
        self.masked() != *self
    }
}

/// The new setting whose name is most like this one's, if any is like it.
fn successor(dropped: &str, added: &[String]) -> Option<String> {
    let last = |name: &str| name.rsplit('.').next().unwrap_or_default().to_lowercase();
    let old = last(dropped);
    let likeness = |name: &String| {
        let new = last(name);
        let is_part = old.len().min(new.len()) > 2 && (new.contains(&old) || old.contains(&new));
        (is_part || strsim::sorensen_dice(&old, &new) >= 0.6)
            .then(|| strsim::sorensen_dice(dropped, name))
    };
    let alike = added
        .iter()
        .filter_map(|name| Some((likeness(name)?, name)));
    alike
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name.clone())
}

fn rows(name: &[u8], files: Three<&[u8]>, result: &[u8]) -> Option<Vec<SettingRow>> {
    let texts = files.map(|bytes| Some(decode(bytes)?.content)).all_some()?;
    let syntax = settings::recognise(name, &texts.each().map(String::as_str).all())?;
    let values = |text: &str| {
        Some(settings::values(
            &settings::read(syntax, text).filter(|it| it.is_understood)?,
        ))
    };
    let Three { base, mine, new } = texts.each().map(|text| values(text)).all_some()?;
    let result = values(&decode(result)?.content)?;
    let added = Vec::from_iter(new.keys().filter(|name| !base.contains_key(*name)).cloned());
    let names = IndexSet::<&String>::from_iter(
        new.keys()
            .chain(mine.keys())
            .chain(base.keys())
            .chain(result.keys()),
    );
    let row = |name: &String| {
        let sides = [&base, &mine, &new, &result].map(|file| file.get(name));
        let [was, own, now, is] = sides.map(|value| value.map(|it| &it.meaning));
        let reason = match (own != was, now != was) {
            _ if is != own && is != now => Reason::Edited,
            (false, false) => return None,
            _ if own == now => Reason::BothChangedAlike,
            (true, false) if is == own => Reason::OnlyMineChanged,
            (false, true) if is == now => Reason::OnlyNewChanged,
            _ if is == own => Reason::ChoseMine,
            _ => Reason::ChoseNew,
        };
        let label = |key: &str| mine.get(&format!("{}{key}", name.strip_suffix("value")?));
        let has_a_secrets_label = ["name", "key", "id"]
            .into_iter()
            .filter_map(label)
            .any(|it| names_a_secret(&it.text));
        let comment = sides[2].map(|it| it.comment.clone()).unwrap_or_default();
        let [base, mine, new, result] = sides.map(|value| value.map(|it| it.text.clone()));
        let successor = (was.is_some() && now.is_none() && own != was)
            .then(|| successor(name, &added))
            .flatten();
        Some(SettingRow {
            name: name.clone(),
            base,
            mine,
            new,
            result,
            reason,
            successor,
            has_a_secrets_label,
            comment,
        })
    };
    Some(
        names
            .into_iter()
            .filter(|name| !name.is_empty())
            .filter_map(row)
            .collect(),
    )
}

/// The settings in which the four files differ, the operator's first. Empty if the files cannot be
/// read as settings.
pub fn of(name: &[u8], files: Three<&[u8]>, result: &[u8]) -> Vec<SettingRow> {
    let mut rows = rows(name, files, result).unwrap_or_default();
    for dropped in rows
        .clone()
        .iter()
        .filter(|it| it.result.is_none() && it.mine.is_some())
    {
        let has_its_value = |row: &&mut SettingRow| {
            Some(&row.name) == dropped.successor.as_ref()
                && row.reason == Reason::Edited
                && row.result == dropped.mine
        };
        if let Some(row) = rows.iter_mut().find(has_its_value) {
            (row.reason, row.successor) = (Reason::Moved, Some(dropped.name.clone()));
        }
    }
    rows.sort_by_key(|row| row.reason);
    rows
}

/// `text` with the value that the operator's file gives `from` as that of `to`. `None` unless the
/// text then reads back with just that value, and every other setting as it was.
pub fn with_value_moved(
    name: &[u8],
    mine: &str,
    text: &str,
    [from, to]: [&str; 2],
) -> Option<String> {
    let syntax = settings::recognise(name, &[mine, text])?;
    let values = |text: &str| Some(settings::values(&settings::read(syntax, text)?));
    let (own, before) = (values(mine)?, values(text)?);
    let own = own.get(from).filter(|it| it.span.is_some())?;
    let mut moved = text.to_owned();
    moved.replace_range(before.get(to)?.span.clone()?, &own.text);
    let after = values(&moved)?;
    let is_right = |(name, was): (&String, _)| {
        after
            .get(name)
            .is_some_and(|is| is.meaning == if name == to { own } else { was }.meaning)
    };
    (after.len() == before.len() && before.iter().all(is_right)).then_some(moved)
}
