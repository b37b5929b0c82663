//! Finds the lines on which a package declares its own version.

use std::sync::LazyLock;

use regex::Regex;
use serde_json::Value;

use crate::summary::lexer::Language;

/// The name of what is assigned, and a version that is the whole value.
static DECLARATION: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"^\s*(?:[\w#]+[ (]+)*?["'$]?(\w+)["']?\s*[:=, ]\s*["']?v?([0-9][\w.+-]*?)["']?[);,.]*(?:\.freeze)?\s*$"#).expect("a valid pattern")
});

/// The files whose structure says which `version` is the package's own.
fn own_fields(file: &str) -> Option<&'static [&'static str]> {
    Some(match file {
        "package.json" | "composer.json" => &["/version"],
        "package-lock.json" | "npm-shrinkwrap.json" => &["/version", "/packages//version"],
        "Cargo.toml" => &["/package/version", "/workspace/package/version"],
        "pyproject.toml" => &["/project/version", "/tool/poetry/version"],
        _ => return None,
    })
}

/// Whether only the whole text can show which version is the package's own.
pub fn needs_whole(file: &str) -> bool {
    own_fields(file).is_some()
}

fn plain(name: &str) -> String {
    name.to_lowercase().replace(['-', '_'], "")
}

/// A package, in one of its files.
pub struct Declarations<'a> {
    pub package: &'a str,
    pub folder: &'a str,
    pub file: &'a str,
    pub language: Language,
}

impl Declarations<'_> {
    /// A version in a folder such as `db/` or `tools/node/` is that of something else.
    fn is_at_home(&self) -> bool {
        self.folder.split('/').all(|name| {
            matches!(name, "" | "src" | "lib" | "include" | "includes")
                || name.ends_with("-info")
                || plain(name) == plain(self.package)
        })
    }

    fn is_own_name(&self, name: &str) -> bool {
        let (package, file) = (plain(self.package), self.file.to_lowercase());
        let stem = file.split('.').next().unwrap_or_default().trim_matches('_');
        // A `version` in any other file may be that of a protocol or a format.
        let is_about_the_package = needs_whole(self.file)
            || self.language == Language::Prose
            || (self.is_at_home()
                && matches!(
                    stem,
                    "version" | "init" | "about" | "setup" | "metadata" | "pkg-info"
                ));
        match plain(name).strip_suffix("version") {
            Some("") => is_about_the_package || name == "__version__",
            Some(owner) => owner == "app" || owner == package,
            None if self.language == Language::Prose => plain(name) == package,
            None => is_about_the_package && stem == "version" && matches!(name, "v" | "ver"),
        }
    }

    fn masked(&self, text: &str, version: &str) -> String {
        let is_version_file =
            self.is_at_home() && ["version", "version.txt"].contains(&&*self.file.to_lowercase());
        let mut is_other_section = false;
        let mask = |line: &str| {
            if self.file == "setup.cfg" && line.starts_with('[') {
                is_other_section = line.trim() != "[metadata]";
            }
            let is_nested =
                self.file == "setup.py" && (line.starts_with("     ") || line.starts_with("\t\t"));
            let declares = line.contains(version)
                && !(is_other_section || is_nested)
                && match DECLARATION.captures(line) {
                    Some(found) => &found[2] == version && self.is_own_name(&found[1]),
                    None => is_version_file && line.trim().trim_start_matches('v') == version,
                };
            if declares {
                line.replace(version, "\0")
            } else {
                line.to_owned()
            }
        };
        text.split_inclusive('\n').map(mask).collect()
    }

    /// The two texts with the package's own version masked. `None` if a manifest also differs in
    /// another field, such as the version of a dependency.
    pub fn mask(&self, texts: &[String; 2], versions: [&str; 2]) -> Option<[String; 2]> {
        if let Some(fields) = own_fields(self.file) {
            let without_own = |text: &str| {
                let mut document: Value = serde_json::from_str(text)
                    .ok()
                    .or_else(|| toml::from_str(text).ok())?;
                for field in fields {
                    document.pointer_mut(field).map(Value::take);
                }
                Some(document)
            };
            if without_own(&texts[0])? != without_own(&texts[1])? {
                return None;
            }
        }
        // A line that both sides have may name either version, and must stay equal.
        let [old, new] = [0, 1].map(|side| self.masked(&texts[side], versions[side]));
        let lines = old.split_inclusive('\n').zip(new.split_inclusive('\n'));
        let originals = texts[0]
            .split_inclusive('\n')
            .zip(texts[1].split_inclusive('\n'));
        if old.lines().count() != new.lines().count() {
            return Some([old, new]);
        }
        let chosen = originals
            .zip(lines)
            .map(|(raw, masked)| if raw.0 == raw.1 { raw } else { masked });
        let (old, new) = chosen.unzip();
        Some([old, new])
    }
}
