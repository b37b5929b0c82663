//! Reads the settings that a program assigns, in any language that writes `name = value`,
//! `name: value` or `name => value`. It goes by lines and their indentation.

use std::sync::LazyLock;

use indexmap::IndexMap;
use regex::Regex;

static ASSIGNMENT: LazyLock<Regex> = LazyLock::new(|| {
    let lead = r"(?:(?:export|const|let|var|local|my|our|set|readonly|public|static|final)\s+)*";
    let name = r#"["'][^"']+["'](?: if .* else "[^"]+")?|[$@%:]?[A-Za-z_][\w.-]*(?:\[[^\]]*\]|\{[^}]*\}|(?:->|::|\.)\w+)*"#;
    let sign = r"(?::\s*[\w\[\]., |]+?\s*=|\s*(?:=>|\|\|=|[:?+]?=)|:)";
    let call = r#"(?:define|set)[ (]+["':](\w+)["']?,"#;
    Regex::new(&format!(r"^(?:{call}|{lead}({name}){sign})\s*([^=:].*)?$"))
        .expect("a valid pattern")
});

/// What a line opens, for the more indented lines that follow it.
enum Block {
    Setting(String),
    /// A setting whose value is a text of several lines.
    Text(String),
    /// A condition or the like, which adds nothing to the names in it.
    Plain,
    /// What a function assigns is no setting.
    Function,
}

/// The line without its comment, and with one kind of quote.
fn code_of(line: &str) -> String {
    let (mut code, mut quote) = (String::new(), None);
    for (at, character) in line.char_indices() {
        let starts_comment = ["#", "//", "/*", "-- "]
            .iter()
            .any(|mark| line[at..].starts_with(mark));
        match character {
            _ if quote.is_none() && starts_comment && (code.is_empty() || code.ends_with(' ')) => {
                break;
            }
            '"' | '\'' if quote.is_none_or(|open| open == character) => {
                quote = quote.xor(Some(character));
                code.push('"');
            }
            _ => code.push(character),
        }
    }
    code.trim().to_owned()
}

fn opens_function(code: &str) -> bool {
    let is_the_settings = code.starts_with("module.exports") || code.starts_with("export default");
    let has_word = code
        .split([' ', '('])
        .any(|word| matches!(word, "def" | "function" | "sub"));
    !is_the_settings && (has_word || code.ends_with(") => {"))
}

fn append(settings: &mut IndexMap<String, String>, name: String, value: &str) {
    let so_far = settings.entry(name).or_default();
    if !so_far.is_empty() && !so_far.ends_with(['(', '[', '{']) {
        *so_far += ", ";
    }
    *so_far += value;
}

/// In Ruby, a plain name in lower case is only a local variable.
fn is_local(file_name: &str, name: &str) -> bool {
    file_name.contains(".rb")
        && name
            .chars()
            .all(|c| c.is_lowercase() || c == '_' || c == '@')
}

/// Each setting's value by its name, in the file's order.
pub fn read(file_name: &str, text: &str) -> IndexMap<String, String> {
    let mut settings = IndexMap::new();
    let mut open: Vec<(usize, Block)> = Vec::new();
    let (mut is_in_docstring, mut is_in_string) = (false, false);
    for line in text.lines() {
        let code = code_of(line.trim());
        let is_prose = is_in_docstring || code.starts_with("\"\"\"") || code.starts_with('*');
        is_in_docstring ^= line.matches("\"\"\"").count() % 2 == 1;
        // A closing bracket says nothing, and a signature can go on after one.
        if is_prose || code.is_empty() || code.starts_with([')', ']', '}']) {
            continue;
        }
        let indentation = line.len() - line.trim_start().len();
        open.retain(|(its, _)| *its < indentation || is_in_string);
        let has_odd_quotes = line.replace("\\\"", "").matches('"').count() % 2 == 1;
        let parent = match open
            .iter()
            .rfind(|(_, block)| !matches!(block, Block::Plain))
        {
            Some((_, Block::Function)) => continue,
            Some((_, Block::Text(name))) => {
                append(&mut settings, name.clone(), line.trim());
                is_in_string &= !has_odd_quotes;
                continue;
            }
            Some((_, Block::Setting(name))) => Some(name.clone()),
            Some((_, Block::Plain)) | None => None,
        };
        let found = ASSIGNMENT.captures(&code).and_then(|found| {
            let name = found
                .get(1)
                .or(found.get(2))?
                .as_str()
                .split(" if ")
                .next()?
                .trim_matches(['"', ':']);
            let is_local = parent.is_none() && found.get(2).is_some() && is_local(file_name, name);
            (!is_local).then(|| (name, found.get(3).map_or("", |it| it.as_str())))
        });
        let (name, value, block) = match found {
            _ if opens_function(&code) => (None, "", Block::Function),
            Some(("else" | "try" | "finally" | "except" | "module.exports", "" | "{")) => {
                (None, "", Block::Plain)
            }
            Some((_, value)) if value.starts_with("require(") => (None, "", Block::Plain),
            Some((name, value)) => {
                let name = parent.map_or(name.to_owned(), |parent| format!("{parent}.{name}"));
                is_in_string = has_odd_quotes
                    && value.starts_with('"')
                    && !is_in_docstring
                    && !line.contains('\'');
                let is_text = is_in_string || value.starts_with(['|', '>']);
                (
                    Some(name.clone()),
                    value,
                    if is_text {
                        Block::Text(name)
                    } else {
                        Block::Setting(name)
                    },
                )
            }
            None => (parent, &*code, Block::Plain),
        };
        let value = value.trim_end_matches([',', ';']);
        if let Some(name) = name.filter(|_| !matches!(value, "" | "{" | "[" | "(")) {
            append(&mut settings, name, value);
        }
        open.push((indentation, block));
    }
    settings
}
