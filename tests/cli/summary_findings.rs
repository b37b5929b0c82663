//! What a summary puts first, and what it must not call harmless or gone.

use crate::run::*;

/// Paths with their texts, in which `«old¦new»` differs. A side that is `-` has no file.
type Pair<'a> = &'a [(&'a str, &'a str)];

fn sandbox(files: Pair) -> Sandbox {
    let s = Sandbox::default();
    for (side, folder) in ["app-1.0", "app-2.0"].into_iter().enumerate() {
        s.write(&format!("{folder}/same"), "");
        for (path, text) in files {
            let pieces = text.split(['«', '»']).enumerate();
            let chosen = pieces.map(|(at, it)| {
                if at % 2 == 0 {
                    it
                } else {
                    it.split('¦').nth(side).unwrap()
                }
            });
            let text = String::from_iter(chosen);
            if text != "-" {
                s.write(&format!("{folder}/{path}"), &text);
            }
        }
    }
    s
}

/// Each item of this kind that is not routine, as `path: text`, with a dependency's scope.
fn serious(kind: &str, files: Pair) -> Vec<String> {
    let report = sandbox(files).refit("diff app-1.0 app-2.0 --json").json();
    let findings = report["digest"]["findings"].as_array().unwrap().iter();
    let wanted = findings.filter(|it| it["kind"] == kind && it["routine"] == false);
    let items = wanted.flat_map(|it| it["items"].as_array().unwrap());
    let line = |item: &serde_json::Value| {
        let [path, text, scope] =
            ["path", "text", "scope"].map(|key| item[key].as_str().unwrap_or_default());
        format!("{path}: {text} {scope}").trim_end().to_owned()
    };
    items.map(line).collect()
}

#[test]
fn a_raised_runtime_is_named_in_each_language() {
    let raised = serious(
        "runtime",
        &[
            (
                "a/package.json",
                r#"{"engines": {"node": "«^16.1 || ¦»>=18"}}"#,
            ),
            (
                "b/pyproject.toml",
                "[project]\nrequires-python = '>=3.«9¦10»'",
            ),
            ("c/composer.json", r#"{"require": {"php": "«^7.4|¦»^8.0"}}"#),
            ("d/Gemfile", "ruby '>= «2.7¦3.1»', '< 3.4'"),
            ("e/go.mod", "go 1.«9¦24»"),
            (
                "f/pom.xml",
                "<project><java.version>«1.8¦17»</java.version></project>",
            ),
            (
                "g/build.gradle",
                "sourceCompatibility = JavaVersion.VERSION_«1_8¦11»",
            ),
            ("lowered/go.mod", "go 1.«24¦9»"),
            (
                "widened/package.json",
                r#"{"engines": {"node": "^18«¦ || ^20»"}}"#,
            ),
        ],
    );
    assert_eq!(
        raised,
        [
            "a/package.json: Node ^16.1 || >=18 -> >=18",
            "b/pyproject.toml: Python >=3.9 -> >=3.10",
            "c/composer.json: PHP ^7.4|^8.0 -> ^8.0",
            "d/Gemfile: Ruby >= 2.7, < 3.4 -> >= 3.1, < 3.4",
            "e/go.mod: Go 1.9 -> 1.24",
            "f/pom.xml: Java 8 -> 17",
            "g/build.gradle: Java 8 -> 11",
        ]
    );
}

#[test]
fn code_that_runs_by_itself_is_named_and_a_script_that_must_be_asked_for_is_not() {
    let found = serious(
        "runs-by-itself",
        &[
            (
                "package.json",
                r#"{"scripts": {"postinstall": "«a¦b»", "test": "«a¦b»", "install": "c"}}"#,
            ),
            (
                "node_modules/m/package.json",
                r#"{"name": "m", "scripts": {«¦"preinstall": "a"»}}"#,
            ),
            (
                "composer.json",
                r#"{"scripts": {"post-install-cmd": ["a"«¦, "b"»]}}"#,
            ),
            ("site/run.pth", "«-¦import os»"),
            ("site/path.pth", "«-¦../lib»"),
        ],
    );
    assert_eq!(
        found,
        [
            "site/run.pth: import os",
            "composer.json: post-install-cmd a -> a & b",
            "package.json: postinstall a -> b",
            "node_modules/m/package.json: +preinstall of m a",
        ]
    );
}

#[test]
fn a_changed_maintainer_script_is_a_difference() {
    if !has_tool("dpkg-deb") {
        return;
    }
    let s = Sandbox::default();
    for version in [1, 2] {
        let control = format!(
            "Package: app\nVersion: {version}\nArchitecture: all\nMaintainer: A\nDescription: x\n"
        );
        s.fill(
            "p",
            &[
                ("f", ""),
                ("DEBIAN/control", &control),
                ("DEBIAN/prerm", "#!/bin/sh"),
                ("DEBIAN/postinst", &format!("#!/bin/sh\n{version}")),
            ],
        );
        s.sh(&format!("dpkg-deb -b p {version}.deb"));
    }
    let summary = s.refit("diff 1.deb 2.deb --format summary").exits(1);
    assert!(
        !summary
            .says("postinst: changed")
            .says("1 difference.")
            .out
            .contains("prerm")
    );
    s.write("root/f", "");
    s.ok("plan 2.deb --from 1.deb -o saved");
    s.ok("review saved --format summary")
        .says("postinst: changed");
}

#[test]
fn a_dependency_that_keeps_its_version_and_changes_its_source_is_named() {
    let found = serious(
        "dependency-source",
        &[
            (
                "a/package-lock.json",
                r#"{"packages": {"node_modules/w": {"version": "1", "integrity": "sha512-«A¦B»"},
          "node_modules/rehashed": {"version": "1", "integrity": "«sha1-A¦sha512-B»"},
          "node_modules/newer": {"version": "«1¦2»", "integrity": "sha512-«A¦B»"}}}"#,
            ),
            (
                "b/yarn.lock",
                "w@^1:\n  version \"1\"\n  resolved \"«a¦b»\"\n",
            ),
            (
                "c/Cargo.toml",
                "[dependencies]\nw = { version = '1'«¦, git = 'b'» }",
            ),
            ("d/go.sum", "w v1 h1:«A¦B»"),
            ("e/go.mod", "«¦replace (\n w => ../w\n)»\n"),
            (
                "f/Gemfile.lock",
                "GIT\n  revision: «a¦b»\n  specs:\n    w (1)\n",
            ),
            (
                "g/requirements.txt",
                "w==1 \\\n --hash=«a¦b»\nmore==1 --hash=a«¦ --hash=b»\n",
            ),
        ],
    );
    assert_eq!(
        found,
        [
            "a/package-lock.json: w 1 integrity (sha512) sha512-A -> sha512-B",
            "b/yarn.lock: w 1 resolved a -> b",
            "c/Cargo.toml: w 1 from the registry -> b",
            "d/go.sum: w v1 checksum h1:A -> h1:B",
            "e/go.mod: +override of w ../w",
            "f/Gemfile.lock: w 1 source a -> b",
            "g/requirements.txt: w ==1 hash a -> b",
        ]
    );
}

#[test]
fn direct_dependencies_come_first_and_nothing_that_is_still_there_is_dropped() {
    let found = serious(
        "dependency",
        &[
            ("composer.json", r#"{"require": {"z/direct": "^1"}}"#),
            (
                "composer.lock",
                r#"{"packages": [{"name": "a/deep", "version": "«1¦2»"}, {"name": "z/direct", "version": "1.«1¦2»"}]}"#,
            ),
            (
                "py/METADATA",
                "Requires-Dist: a\nRequires-Dist: moved«¦; extra == 'x'»\n«Requires-Dist: a>=3; extra == 'x'\nRequires-Dist: cloud; extra == 'x'\n¦»",
            ),
            ("lib/yaml-1.27.jar", "«\0a¦-»"),
            ("lib/yaml.jar", "«-¦\0b»"),
            ("lib/h2-1.4.jar", "«\0c¦-»"),
            ("drivers/h2-1.4.jar", "\0c"),
            ("lib/gone-1.0.jar", "«\0d¦-»"),
        ],
    );
    assert_eq!(
        found,
        [
            "composer.lock: z/direct 1.1 -> 1.2 direct",
            "py/METADATA: moved (any) -> (optional or for development) direct",
            "lib/yaml-1.27.jar: yaml 1.27 -> (no version in its name) bundled",
            "lib/gone-1.0.jar: -gone bundled",
            "composer.lock: a/deep 1 -> 2 indirect",
        ]
    );
}

#[test]
fn settings_come_from_configuration_however_its_language_assigns_them() {
    let found = serious(
        "setting",
        &[
            (
                "config/app.js",
                "module.exports = {\n  web: {\n    port: «80¦81», // «a¦b»\n  },\n}\n",
            ),
            ("config/app.php", "<?php\n$cfg['port'] = «80¦81»;\n"),
            (
                "config/application.rb",
                "class A\n  config.port = «80¦81»\n  local = «1¦2»\nend\n",
            ),
            (
                "settings.py",
                "if a:\n    PORT: int = «80¦81»\nS = «'a'¦\"a\"»\ndef f():\n    x = «1¦2»\n",
            ),
            ("lang/fi/settings.php", "<?php\nreturn ['a' => '«b¦c»'];\n"),
            ("api.yaml", "openapi: 3.0.3\na: «b¦c»\n"),
            (".rubocop.yml", "a: «b¦c»\n"),
        ],
    );
    assert_eq!(
        found,
        [
            "config/app.js: web.port 80 -> 81",
            "config/app.php: $cfg[port] 80 -> 81",
            "config/application.rb: config.port 80 -> 81",
            "settings.py: PORT 80 -> 81",
        ]
    );
}

#[test]
fn a_host_is_routine_only_where_it_cannot_be_used() {
    const CALL: &str = "«a¦get('https://new.test/')»";
    let running = [
        "CMakeLists.txt",
        "docs/views.py",
        "hosts.txt",
        "themes/a.ftl",
        "test/util.js",
        "docs/Makefile",
    ];
    let mut files = Vec::from_iter(running.map(|path| (path, CALL)));
    files.extend([
        ("test/a_test.py", CALL),
        ("docs/a.txt", CALL),
        ("test/b.js", "describe(«¦'https://new.test'»)"),
        ("a.js", "«a¦// https://new.test»"),
        ("b.js", "a«¦ // see https://new.test»"),
    ]);
    let disguised = [
        ("docs/a.html", "«¦<script src=https://new.test>»"),
        ("a.css", "«¦@import url(https://new.test)»"),
        ("c.js", "2\n«¦ * get('https://new.test')»"),
        ("d.js", "`\n«¦// ${get('https://new.test')}»`"),
    ];
    files.extend(disguised);
    let mut found = serious("new-host", &files);
    found.sort();
    let paths = running.into_iter().chain(disguised.map(|(path, _)| path));
    let mut expected = Vec::from_iter(paths.map(|path| format!("{path}: new.test")));
    expected.sort();
    assert_eq!(found, expected);
}

#[test]
fn a_move_is_trivial_only_if_the_file_does_the_same_at_its_new_path() {
    for (from, to, is_trivial) in [
        ("src/a.py", "lib/a.py", true),
        ("data/.htaccess", "data/htaccess.txt", false),
        ("docs/debug.php", "debug.php", false),
        ("lib/debug.php", "public/debug.php", false),
        ("plugins/a.php", "mu-plugins/a.php", false),
        ("cron.weekly/a", "cron.hourly/a", false),
        ("index.php", "old/index.php", false),
        ("a/package.json", "b/package.json", false),
        ("available/a.conf", "enabled/a.conf", false),
        ("a/migrations/0001.py", "b/migrations/0001.py", false),
    ] {
        let report = sandbox(&[(from, "«a¦-»"), (to, "«-¦a»")])
            .refit("diff app-1.0 app-2.0 --json")
            .json();
        assert_eq!(
            report["digest"]["trivial"]["move"].as_u64(),
            is_trivial.then_some(2),
            "{from}"
        );
    }
    let renamed = [
        ("migrations/0001.sql", "«a¦-»"),
        ("migrations/0002.sql", "«-¦a»"),
    ];
    assert_eq!(serious("migration", &renamed), ["migrations/0002.sql: new"]);
}

#[test]
fn the_less_usual_forms_are_read_too() {
    // A kind of finding, a file, its text, and what is said of it.
    let table = r#"
dependency | pnpm-lock.yaml | packages:\n  /a/1.«1¦2»_b@3: | a 1.1 -> 1.2 indirect
dependency | gradle.lockfile | g:a:1.«1¦2»=run | g:a 1.1 -> 1.2 indirect
dependency | libs.versions.toml | [versions]\na = '1.«1¦2»' | a 1.1 -> 1.2 direct
dependency | build.gradle | api group: 'g', name: 'a', version: '1.«1¦2»' | g:a 1.1 -> 1.2 direct
dependency | build.gradle | ext.v = '1.«1¦2»'\napi "g:a:$v" | g:a 1.1 -> 1.2 direct
dependency | pom.xml | <project><parent><groupId>g</groupId><version>«1¦2»</version></parent></project> | g: 1 -> 2 direct
dependency | setup.py | R = ['a>=«1¦2»']\nsetup(install_requires=R) | a >=1 -> >=2 direct
dependency | requirements.in | a==«1¦2» | a ==1 -> ==2 direct
dependency | Gemfile | gem 'a',\n  '«1¦2»' | a 1 -> 2 direct
dependency | a.gemspec | s.add_dependency(%q<a>.freeze, ["«1¦2»"]) | a 1 -> 2 direct
dependency | pyproject.toml | [tool.poetry.dependencies]\na = [{version = '«1¦2»'}] | a 1 -> 2 direct
dependency-source | package-lock.json | {"packages": {"a": {"version": "1"«, "integrity": "sha512-A"¦»}}} | a 1 integrity (sha512) sha512-A -> (none)
dependency-source | package-lock.json | {"dependencies": {"a": {"version": "github:a#«b¦c»"}}} | a github:a commit b -> c
dependency-source | poetry.lock | [[package]]\nname = 'a'\nversion = '1'\n[metadata.files]\na = [{hash = '«b¦c»'}] | a 1 files.hash b -> c
dependency-source | .npmrc | registry=«a¦b»\n//a/:_authToken=«c¦d» | override of the registry a -> b
dependency-source | Pipfile | [[source]]\nurl = '«a¦b»' | override of the registry a -> b
dependency-source | build.gradle | maven { url '«a¦b»' } | override of the registry a -> b
dependency-source | Gemfile | git '«a¦b»' do\nend | gems git 'a' -> 'b'
runs-by-itself | package.json | {"scripts": {"install": "npm run a", "a": "«b¦c» && npm run a"}} | install b && npm run a & npm run a -> c && npm run a & npm run a
runs-by-itself | composer.json | {"scripts": {"post-update-cmd": "@a", "a": ["«b¦c»"]}} | post-update-cmd @a & b -> @a & c
runs-by-itself | .npmrc | ignore-scripts=«true¦false» | ignore-scripts true -> false
runs-by-itself | tests/a.pth | «-¦import os» | import os
runtime | .nvmrc | v«18¦20» | Node 18 -> 20
runtime | version.php | $required_php_version = '7.«0¦2»'; | PHP 7.0 -> 7.2
setting | appsettings.json | {"a": «1¦2»} | a 1 -> 2"#;
    for row in table.lines().skip(1) {
        let [kind, path, text, said] = row.split(" | ").collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let found = serious(kind, &[(path, &text.replace("\\n", "\n"))]);
        assert_eq!(found, [format!("{path}: {said}")]);
    }
    let script = [
        (
            "package.json",
            r#"{"scripts": {"install": "node ./a.js out.css"}}"#,
        ),
        ("a.js", "«a¦b»"),
        ("out.css", "«a¦b»"),
    ];
    assert_eq!(serious("runs-by-itself", &script), ["a.js: changed"]);
    let jars = [
        ("k_2.12-3.6-rc1.jar", "«\0a¦-»"),
        ("k_2.13-3.6-rc2.jar", "«-¦\0b»"),
    ];
    assert_eq!(
        serious("dependency", &jars),
        ["k_2.13-3.6-rc2.jar: k 2.12-3.6-rc1 -> 2.13-3.6-rc2 bundled"]
    );
}

#[test]
fn a_list_whose_change_is_not_understood_is_named() {
    sandbox(&[("setup.py", "setup(install_requires=«a¦b»())")])
        .refit("diff app-1.0 app-2.0 --format summary")
        .says("whose changes refit cannot name: setup.py");
}

#[test]
fn a_changelog_leads_with_what_is_urgent_and_new() {
    let notes = "«¦## Fixes\n* Icons look deprecated no more\n* Drop support for X\n## Security\n* Escape the title\n\
        CVE-1-1: was mended before\nCVE-1-2: is mended now\n»";
    let found = serious(
        "changelog",
        &[("NEWS.md", notes), ("docs/old.md", "CVE-1-1")],
    );
    let found = Vec::from_iter(found.iter().map(|it| &it["NEWS.md: ".len()..]));
    assert_eq!(found[..2], ["* Escape the title", "CVE-1-2: is mended now"]);
    assert_eq!(found.len(), 4);
}

#[test]
fn a_long_list_is_told_by_what_it_gains_and_loses() {
    let found = serious("setting", &[("settings.py", "A = [1, 2, 3, «4¦5», 6, 7]")]);
    assert_eq!(found, ["settings.py: A gains 5 and loses 4"]);
}
