//! Maven and Gradle.

use std::collections::BTreeMap;

use serde_json::Value;
use xmlparser::{ElementEnd, Token, Tokenizer};

use super::DependencyScope::{Direct, Indirect, Optional};
use super::{DependencyList, entries, first, flat, pattern};

/// Java 8 is also called 1.8.
fn needs_java(list: &mut DependencyList, version: Option<&str>) {
    let version = version.map(|it| it.trim_start_matches("1.").trim_start_matches("1_"));
    list.needs("Java", version.filter(|it| it.parse::<u32>().is_ok()));
}

pub fn gradle(list: &mut DependencyList, text: &str) {
    let short = pattern(r#"(\w*)[\s(]*["']([\w.-]+):([\w.-]+):([^"'\s]+)["']"#);
    let long =
        pattern(r#"(\w*)[\s(]+group\W+([\w.-]+)\W+name\W+([\w.-]+)\W+version[\s:="']+([^"'\s)]+)"#);
    for found in short.captures_iter(text).chain(long.captures_iter(text)) {
        let (_, [usage, group, name, version]) = found.extract();
        let is_optional = usage.starts_with("test") || usage == "compileOnly";
        let variable = regex::escape(version.trim_matches(['$', '{', '}']));
        let value = (!version.starts_with(|c: char| c.is_ascii_digit()))
            .then(|| first(&format!(r#"\b{variable}\s*=\s*["']([^"']+)"#), text));
        list.depend(
            &format!("{group}:{name}"),
            value.flatten().unwrap_or(version),
            if is_optional { Optional } else { Direct },
        );
    }
    for found in pattern(r#"\bmaven\s*[{(][^}"']*["']([^"']+)"#).captures_iter(text) {
        list.registry(&found[1]);
    }
    let mut settings = [
        "options.release",
        "targetCompatibility",
        "sourceCompatibility",
        "JavaLanguageVersion.of",
        "jvmToolchain",
    ]
    .into_iter();
    needs_java(
        list,
        settings.find_map(|name| first(&format!(r"{name}[^0-9\n]*([0-9][0-9._]*)"), text)),
    );
}

pub fn gradle_lock(list: &mut DependencyList, text: &str) {
    for found in pattern(r"(?m)^([\w.-]+:[\w.-]+):([^=\s]+)=").captures_iter(text) {
        list.depend(&found[1], &found[2], Indirect);
    }
}

/// A version catalogue of Gradle. Its libraries mostly name one of its versions.
pub fn catalogue(list: &mut DependencyList, document: &Value) {
    for table in ["versions", "libraries", "plugins"] {
        for (name, entry) in
            entries(&document[table]).filter(|(_, it)| it["version"]["ref"].is_null())
        {
            list.depend(name, &flat(entry.get("version").unwrap_or(entry)), Direct);
        }
    }
}

pub fn pom(list: &mut DependencyList, text: &str) {
    // A fragment cannot start with a declaration.
    let text = &text[text.find("<project").unwrap_or(0)..];
    let mut open: Vec<&str> = Vec::new();
    // The first text of each element name. A version may name one as `${name}`.
    let mut properties = BTreeMap::new();
    let mut dependencies: Vec<BTreeMap<&str, &str>> = Vec::new();
    for token in Tokenizer::from_fragment(text, 0..text.len()).map_while(Result::ok) {
        match token {
            Token::ElementStart { local, .. } => {
                open.push(local.as_str());
                if local == "dependency" || local == "parent" {
                    dependencies.push(BTreeMap::new());
                }
            }
            Token::ElementEnd {
                end: ElementEnd::Open,
                ..
            } => {}
            Token::ElementEnd { .. } => _ = open.pop(),
            Token::Text { text } | Token::Cdata { text, .. } => {
                let (fields, name) = match (&open[..], dependencies.last_mut()) {
                    ([.., "dependency" | "parent", name], Some(fields)) => (fields, name),
                    ([.., "repositories" | "pluginRepositories", _, "url"], _) => {
                        list.registry(text.as_str());
                        continue;
                    }
                    ([.., name], _) => (&mut properties, name),
                    ([], _) => continue,
                };
                fields.entry(*name).or_insert(text.as_str().trim());
            }
            _ => {}
        }
    }
    let resolved = |value: &str| {
        let name = value
            .strip_prefix("${")
            .map(|name| name.trim_end_matches('}'));
        name.and_then(|name| properties.get(name))
            .map_or(value, |it| it)
            .to_owned()
    };
    for fields in &dependencies {
        let field = |name: &str| fields.get(name).copied().unwrap_or_default();
        let is_optional = field("scope") == "test" || field("optional") == "true";
        let name = format!("{}:{}", field("groupId"), field("artifactId"));
        list.depend(
            &name,
            &resolved(field("version")),
            if is_optional { Optional } else { Direct },
        );
    }
    let settings = [
        "maven.compiler.release",
        "maven.compiler.target",
        "maven.compiler.source",
        "java.version",
        "release",
        "target",
    ];
    let version = settings.iter().find_map(|name| properties.get(name));
    needs_java(list, version.map(|it| resolved(it)).as_deref());
}
