//! Maven and Gradle.

use std::collections::BTreeMap;

use xmlparser::{ElementEnd, Token, Tokenizer};

use super::DependencyScope::{Direct, Optional};
use super::{DependencyList, first, pattern};

/// Java 8 is also called 1.8.
fn needs_java(list: &mut DependencyList, version: Option<&str>) {
    let version = version.map(|it| it.trim_start_matches("1.").trim_start_matches("1_"));
    list.needs("Java", version.filter(|it| it.parse::<u32>().is_ok()));
}

pub fn gradle(list: &mut DependencyList, text: &str) {
    for found in pattern(r#"(\w*)[\s(]*["']([\w.-]+:[\w.-]+):([^"'\s]+)["']"#).captures_iter(text) {
        let is_optional = found[1].starts_with("test") || &found[1] == "compileOnly";
        list.depend(
            &found[2],
            &found[3],
            if is_optional { Optional } else { Direct },
        );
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
                if local == "dependency" {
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
                    ([.., "dependency", name], Some(fields)) => (fields, name),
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
