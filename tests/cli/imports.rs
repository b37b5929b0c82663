//! The shape that `docs/architecture.md` promises: within a folder, imports point one way.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

type Module = Vec<String>;

fn sources(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.file_stem().is_some_and(|name| name == "tests") {
            continue;
        }
        if path.is_dir() {
            sources(&path, found);
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            found.push(path);
        }
    }
}

/// `a::{b, c::{d, e}}` as `a::b`, `a::c::d` and `a::c::e`.
fn flattened(tree: &str) -> Vec<String> {
    static INNERMOST: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"([\w:]*)\{([^{}]*)\}").unwrap());
    let mut text: String = tree.split_whitespace().collect();
    while let Some(group) = INNERMOST.captures(&text) {
        let paths: Vec<String> = group[2]
            .split(',')
            .map(|rest| format!("{}{rest}", &group[1]))
            .collect();
        text = text.replacen(&group[0], &paths.join(","), 1);
    }
    text.split(',').map(str::to_owned).collect()
}

/// Every path that the file names from `crate` or `super`, made absolute.
fn imports(module: &Module, text: &str) -> Vec<Module> {
    static NAMED: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"use ((?:crate|super)::[^;]*);|\b((?:crate|super)(?:::\w+)+)").unwrap()
    });
    let code: Vec<&str> = text
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect();
    let mut found = Vec::new();
    for capture in NAMED.captures_iter(&code.join("\n")) {
        for path in flattened(capture.get(1).or(capture.get(2)).unwrap().as_str()) {
            let mut absolute = module.clone();
            for name in path.split("::") {
                match name {
                    "crate" => absolute.clear(),
                    "super" => _ = absolute.pop(),
                    name => absolute.push(name.to_owned()),
                }
            }
            found.push(absolute);
        }
    }
    found
}

/// For each file or folder, the others beside it that it imports from.
fn siblings_imported() -> BTreeMap<Module, BTreeSet<Module>> {
    let top = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut files = Vec::new();
    sources(&top, &mut files);
    let mut edges: BTreeMap<Module, BTreeSet<Module>> = BTreeMap::new();
    for file in files {
        let name = file.strip_prefix(&top).unwrap().with_extension("");
        let module: Module = name
            .iter()
            .map(|part| part.to_str().unwrap().to_owned())
            .filter(|part| part != "mod")
            .collect();
        for target in imports(&module, &std::fs::read_to_string(&file).unwrap()) {
            let shared = module
                .iter()
                .zip(&target)
                .take_while(|(a, b)| a == b)
                .count();
            if shared < module.len() && shared < target.len() {
                edges
                    .entry(module[..=shared].to_vec())
                    .or_default()
                    .insert(target[..=shared].to_vec());
            }
        }
    }
    edges
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut edges = siblings_imported();
    assert!(edges[&vec!["job".to_owned()]].contains(&vec!["plan".to_owned()]));
    // Whatever imports nothing that is left, or is imported by nothing that is, is in no circle.
    loop {
        let left = edges.clone();
        edges.retain(|module, imported| {
            imported.iter().any(|other| left.contains_key(other))
                && left.values().any(|others| others.contains(module))
        });
        if edges.len() == left.len() {
            break;
        }
    }
    let in_circles: Vec<String> = edges.keys().map(|module| module.join("/")).collect();
    assert!(in_circles.is_empty(), "{in_circles:#?}");
}

#[test]
fn imports_point_down_the_table_in_the_architecture_page() {
    let (_, table) = include_str!("../../docs/architecture.md")
        .split_once("| In `src/` |")
        .unwrap();
    let rows = table
        .lines()
        .skip(2)
        .take_while(|line| line.starts_with('|'));
    let layers = Vec::from_iter(rows.map(|row| row.split('|').nth(1).unwrap()));
    // What the table does not name is in its last row.
    let depth = |name: &str| {
        let named = layers.iter().position(|layer| {
            ["/`", ".rs`"]
                .iter()
                .any(|end| layer.contains(&format!("`{name}{end}")))
        });
        named.unwrap_or(layers.len() - 1)
    };
    assert!(depth("cli") < depth("plan") && depth("plan") < depth("sys"));
    let mut upwards = Vec::new();
    for (module, imported) in siblings_imported() {
        if let [name] = &module[..]
            && name != "lib"
        {
            let above = imported
                .iter()
                .filter(|other| depth(&other[0]) < depth(name));
            upwards.extend(above.map(|other| format!("{name} imports {}", other[0])));
        }
    }
    assert!(upwards.is_empty(), "{upwards:#?}");
}

#[test]
fn the_planner_uses_symbians_terms_only_in_its_own_folder() {
    let terms =
        Regex::new(r"(?i)(\b|_)(rom|stubs?|preinstalled|eclips\w*|secure.ids?|private)(\b|_)")
            .unwrap();
    let plan = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/plan");
    let mut files = Vec::new();
    sources(&plan, &mut files);
    files.retain(|file| terms.is_match(&std::fs::read_to_string(file).unwrap()));
    let (inside, mut outside): (Vec<_>, Vec<_>) = files
        .into_iter()
        .partition(|file| file.starts_with(plan.join("symbian")));
    outside.sort();
    assert!(!inside.is_empty());
    // These two only list every rule and every flag.
    assert_eq!(
        outside,
        [plan.join("catalogue.rs"), plan.join("options.rs")]
    );
}
