//! Splits a file into code, comments, and text that must stay exactly as it is.
//!
//! The lexer never guesses. At anything that it does not know, such as a raw string or a
//! here-document, it takes the whole rest of the file for exact text.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Prose,
    C,
    Css,
    Go,
    Java,
    JavaScript,
    Json,
    Php,
    Python,
    Rust,
    /// Only the comments at the top of the file are known. They start with this mark, if any.
    Other(Option<&'static str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Code,
    Comment,
    Exact,
}

impl Language {
    /// The language of a file that is not prose. `ending` is in lower case.
    pub fn of(ending: &str) -> Self {
        match ending {
            "c" | "h" | "cc" | "cpp" | "hpp" => Self::C,
            "css" => Self::Css,
            "go" => Self::Go,
            "java" => Self::Java,
            "js" | "mjs" | "cjs" | "jsx" | "ts" | "tsx" => Self::JavaScript,
            "json" => Self::Json,
            "php" => Self::Php,
            "py" | "pyi" => Self::Python,
            "rs" => Self::Rust,
            "sh" | "bash" | "rb" | "rake" | "pl" | "pm" | "yml" | "yaml" | "toml" | "po"
            | "pot" | "conf" | "cfg" | "properties" => Self::Other(Some("#")),
            "cs" | "kt" | "scala" | "swift" | "groovy" | "dart" | "scss" | "less" => {
                Self::Other(Some("//"))
            }
            _ => Self::Other(None),
        }
    }

    /// What starts a comment that runs to the end of its line.
    pub fn line_comment(self) -> Option<&'static str> {
        match self {
            Self::Prose | Self::Css | Self::Json => None,
            Self::Python => Some("#"),
            Self::Other(mark) => mark,
            _ => Some("//"),
        }
    }

    pub fn has_block_comments(self) -> bool {
        self == Self::Css || self.line_comment() == Some("//")
    }
}

fn line_of(text: &str) -> &str {
    text.lines().next().unwrap_or(text)
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || character == '$'
}

/// The length of the string that `rest` starts with. `None` if its end is not certain.
fn string(rest: &str, quote: &str, spans_lines: bool, interpolates: bool) -> Option<usize> {
    let (bytes, mut at, mut depth) = (rest.as_bytes(), quote.len(), 0_usize);
    loop {
        if bytes[at.min(bytes.len())..].starts_with(quote.as_bytes()) && depth == 0 {
            return Some(at + quote.len());
        }
        match *bytes.get(at)? {
            b'\\' if depth == 0 && bytes.get(at + 1) != Some(&b'{') => at += 1,
            b'\n' if !spans_lines => return None,
            b'{' if interpolates => depth += 1,
            b'}' => depth = depth.saturating_sub(1),
            // The code between the braces could hide the end of the string.
            b'"' | b'\'' | b'`' | b'/' | b'#' | b'\\' if depth > 0 => return None,
            _ => {}
        }
        at += 1;
    }
}

/// The length of the comment that `rest` starts with: zero if there is none, and `None` if its
/// end is not certain.
fn comment(language: Language, rest: &str) -> Option<usize> {
    let is_hash = language == Language::Php && rest.starts_with('#');
    let text = if language.has_block_comments() && rest.starts_with("/*") {
        let text = &rest[..rest[2..].find("*/").map_or(rest.len(), |end| end + 4)];
        // Some languages nest their comments.
        Some(text).filter(|text| !text[2..].contains("/*"))?
    } else if is_hash
        || language
            .line_comment()
            .is_some_and(|mark| rest.starts_with(mark))
    {
        let line = line_of(rest);
        let goes_on = line.trim_end().ends_with('\\')
            || (language == Language::Php && (line.contains("?>") || line.starts_with("#[")));
        Some(line).filter(|_| !goes_on)?
    } else {
        return Some(0);
    };
    // Each of these ends a line in some language.
    let hides_an_end = text.contains(['\u{2028}', '\u{2029}'])
        || text.contains("\\u")
        || text.replace("\r\n", "").contains('\r');
    (!hides_an_end).then_some(text.len())
}

/// Whether the comment is a directive of Go, or has an annotation of PHP such as `@Route("/")`.
fn is_read_by_a_tool(language: Language, comment: &str) -> bool {
    let mut tags = comment.split('@').skip(1);
    match language {
        Language::Go => comment.starts_with("//go:"),
        Language::Php => tags.any(|tag| tag.starts_with(char::is_uppercase)),
        _ => false,
    }
}

/// The length of the exact text that `rest` starts with: zero if there is none, and `None` if its
/// end is not certain. `before` is all that precedes it.
fn exact(language: Language, before: &str, rest: &str) -> Option<usize> {
    use Language::*;
    let word = &before[before.trim_end_matches(is_word).len()..];
    let next = rest.chars().nth(1).unwrap_or(' ');
    match (language, rest.as_bytes()[0]) {
        (_, b'\r') if next != '\n' => None,
        // An escape there can take in the characters after it.
        (Java, b'\\') => None,
        (Css, b'\\') if next.is_ascii_hexdigit() => Some(line_of(rest).len()),
        // The white space after a backslash says whether a line goes on, and how.
        (_, b'\\') if next.is_ascii_whitespace() => {
            Some(rest.len() - rest[1..].trim_ascii_start().len())
        }
        (_, b'\\') => Some(1 + next.len_utf8()),
        (Python, b'"' | b'\'') => {
            let is_long = rest.starts_with("\"\"\"") || rest.starts_with("'''");
            let interpolates = word.len() <= 2 && word.contains(['f', 'F', 't', 'T']);
            string(
                rest,
                &rest[..if is_long { 3 } else { 1 }],
                is_long,
                interpolates,
            )
        }
        (Java, b'"') if rest.starts_with("\"\"\"") => None,
        (C, b'"') if word.ends_with('R') => None,
        // An apostrophe can also separate digits.
        (C, b'\'') if !word.is_empty() => None,
        (C, b'<') if before.trim_end().ends_with("include") => Some(line_of(rest).find('>')? + 1),
        (Rust, b'"' | b'#') if matches!(word, "r" | "br" | "cr") => None,
        (Rust, b'\'') if next != '\\' && rest.chars().nth(2) != Some('\'') => Some(0),
        (Php, b'<' | b'?' | b'`') if ["<<<", "?>", "`"].iter().any(|it| rest.starts_with(it)) => {
            None
        }
        (Php, b'_')
            if rest
                .get(..15)
                .is_some_and(|it| it.eq_ignore_ascii_case("__halt_compiler")) =>
        {
            None
        }
        (_, b'"' | b'\'') => string(
            rest,
            &rest[..1],
            matches!(language, Php | Rust),
            language == Php && rest.starts_with('"'),
        ),
        (Go, b'`') => Some(rest[1..].find('`')? + 2),
        (JavaScript, b'`') => string(rest, "`", true, true),
        // This divides, or starts a pattern. Either way, the next line starts afresh.
        (JavaScript, b'/') => Some(line_of(rest))
            .filter(|line| {
                !line.contains('`') && !line.contains("/*") && !line.trim_end().ends_with('\\')
            })
            .map(str::len),
        // The text of a JSX element is no code.
        (JavaScript, b'<')
            if (next.is_alphabetic() || "_$>!".contains(next))
                && matches!(word, "" | "return" | "yield" | "default") =>
        {
            None
        }
        (Css, b'(') if word.eq_ignore_ascii_case("url") && !"\"'".contains(next) => {
            Some(line_of(rest).find(')')? + 1)
        }
        _ => Some(0),
    }
}

/// The length of the first lines that mean something by their very place.
fn heading(language: Language, text: &str) -> Option<usize> {
    let mut lines = text.split_inclusive('\n');
    let (first, second) = (
        lines.next().unwrap_or_default(),
        lines.next().unwrap_or_default(),
    );
    match language {
        Language::Php => text.starts_with("<?php").then_some("<?php".len()),
        Language::Python
            if second.starts_with('#')
                && second.contains("coding")
                && (first.starts_with('#') || first.trim().is_empty()) =>
        {
            Some(first.len() + second.len())
        }
        Language::Python if first.starts_with('#') && first.contains("coding") => Some(first.len()),
        Language::Rust if first.starts_with("#![") => Some(0),
        _ if first.starts_with("#!") => Some(first.len()),
        _ => Some(0),
    }
}

/// The parts of `text`, in order. Together they are the whole text.
pub fn parts(language: Language, text: &str) -> Vec<(Part, &str)> {
    let Some(mut at) = heading(language, text) else {
        return vec![(Part::Exact, text)];
    };
    let mut parts = vec![(Part::Exact, &text[..at])];
    if language == Language::Prose {
        return vec![parts[0], (Part::Comment, &text[at..])];
    }
    let mut code_start = at;
    while let Some(character) = text[at..].chars().next() {
        let (before, rest) = text.split_at(at);
        let is_other = matches!(language, Language::Other(_));
        let (part, length) = match comment(language, rest) {
            Some(0) if is_other => (Part::Exact, (character == '\n').then_some(1)),
            Some(0) if character.is_alphanumeric() || character == ' ' => (Part::Code, Some(0)),
            Some(0) => (Part::Exact, exact(language, before, rest)),
            Some(length) if is_read_by_a_tool(language, &rest[..length]) => {
                (Part::Exact, Some(length))
            }
            Some(length) => (Part::Comment, Some(length)),
            None => (Part::Exact, None),
        };
        match length.map_or(rest.len(), |length| length.min(rest.len())) {
            0 => at += character.len_utf8(),
            length => {
                parts.extend([(Part::Code, &text[code_start..at]), (part, &rest[..length])]);
                at += length;
                code_start = at;
            }
        }
    }
    parts.push((Part::Code, &text[code_start..]));
    parts
}
