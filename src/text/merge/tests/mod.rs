//! The merge by setting, on small files of each syntax.

mod meaning;
mod properties;

use super::{Flaw, Merge, Pick, Reason, Unmergeable};

fn merge(name: &str, [base, mine, new]: [&str; 3]) -> Merge {
    Merge::of(
        name.as_bytes(),
        base.as_bytes(),
        mine.as_bytes(),
        new.as_bytes(),
    )
    .unwrap()
}

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

fn check_clean(cases: &[(&str, [&str; 4])]) {
    let differs = |(name, [base, mine, new, result]): &(&str, [&str; 4])| {
        let merge = merge(name, [base, mine, new]);
        (merge.clean().map(text).as_deref() != Ok(*result)).then(|| {
            format!(
                "{name}: wanted\n{result}but got\n{}",
                text(merge.draft(&[]))
            )
        })
    };
    let failures = Vec::from_iter(cases.iter().filter_map(differs));
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

/// A name, then base, mine, new and the result.
const CLEAN: &[(&str, [&str; 4])] = &[
    (
        "emptied.php",
        [
            "<?php\n$a = [\n  'x' => 1,\n];\n",
            "<?php\n$a = [\n  'x' => 1,\n  'y' => 2,\n];\n",
            "<?php\n$a = [\n];\n",
            "<?php\n$a = [\n  'y' => 2\n];\n",
        ],
    ),
    (
        "emptied.json",
        [
            "{\n  \"a\": {\n    \"x\": 1\n  }\n}\n",
            "{\n  \"a\": {\n    \"x\": 1,\n    \"y\": 2,\n    \"z\": 3\n  }\n}\n",
            "{\n  \"a\": {\n    // none\n  }\n}\n",
            "{\n  \"a\": {\n    // none\n    \"y\": 2,\n    \"z\": 3\n  }\n}\n",
        ],
    ),
    (
        "app.ini.dist",
        [
            "[web]\n; the port\nport = 80\n;tls = no\n[db]\nhost = a\n",
            "[web]\n; the port\n; ours is taken\nport = 81\ntls = yes\n[db]\nhost = a\n[mail]\nto = me\n",
            "[web]\n; The port to listen on.\nport = 80\n; Use TLS.\n;tls = no\n[db]\npool = 2\nhost = a\n",
            "[web]\n; The port to listen on.\n; ours is taken\nport = 81\n; Use TLS.\ntls = yes\n[db]\npool = 2\nhost = a\n[mail]\nto = me\n",
        ],
    ),
    (
        ".env.example",
        [
            "A=1\n#B=2\nC='x'\n",
            "A=\"two\nlines\"\n#B=2\nB=3\nC='x'\n",
            "# new\nA=1\n#B=2\nC=\"x\"\n",
            "# new\nA=\"two\nlines\"\n#B=2\nB=3\nC=\"x\"\n",
        ],
    ),
    (
        "a.properties",
        [
            "a=1\nb: x,\\\n  y\n",
            "a=1\nb: x,\\\n  z\n",
            "a=2\n! why\nb: x,\\\n  y\n",
            "a=2\n! why\nb: x,\\\n  z\n",
        ],
    ),
    (
        "sshd_config",
        [
            "# Port is where it listens\n#Port 22\nUsePAM yes\nMatch User git\n  X11Forwarding no\n",
            "# Port is where it listens\nPort 2222\nUsePAM yes # keep\nBanner none\nMatch User git\n  X11Forwarding yes\n",
            "# Port sets the port\n#Port 22\nUsePAM no\nMatch User git\n  X11Forwarding no\n  PermitTTY no\n",
            "# Port sets the port\nPort 2222\nUsePAM no # keep\nBanner none\nMatch User git\n  X11Forwarding yes\n  PermitTTY no\n",
        ],
    ),
    (
        "nginx.conf",
        [
            "user www;\nhttp {\n  gzip off;\n}\n",
            "user www;\nhttp {\n  gzip on;\n}\n",
            "user www;\nhttp {\n  sendfile on;\n  gzip off;\n}\n",
            "user www;\nhttp {\n  sendfile on;\n  gzip on;\n}\n",
        ],
    ),
    (
        "c.json",
        [
            "{\n  \"a\": 1,\n  \"b\": 2,\n  \"c\": 3\n}",
            "{\n  \"a\": 5,\n  \"b\": 2,\n  \"d\": [1]\n}",
            "{\n\t\"b\": 7, // why\n\t\"a\": 1,\n\t\"c\": 3\n}",
            "{\n\t\"b\": 7, // why\n\t\"a\": 5,\n\t\"d\": [1]\n}",
        ],
    ),
    (
        "c.yml",
        [
            "db: &db\n  host: a\n  # pool: 5\nlist:\n- name: x\n  on: no\nempty:\n",
            "db: &db\n  host: b\n  pool: 9\nlist:\n- name: x\n  on: yes\nempty:\n  k: |\n    é\n",
            "list:\n    - name: w\n    - name: x\n      on: no\ndb: &db\n    # pool: 5\n    host: a   # where\nempty:\n",
            "list:\n    - name: w\n    - name: x\n      on: yes\ndb: &db\n    pool: 9\n    host: b   # where\nempty:\n  k: |\n    é\n",
        ],
    ),
    (
        "c.toml",
        [
            "a = [1, 2]\n[t]\nb = 'x'\n",
            "a = [1, 2, 3]\nz = 1\n[t]\nb = 'y'\n",
            "a = [1, 2]\n[t]\nb = \"x\"\nc = 1\n",
            "a = [1, 2, 3]\nz = 1\n[t]\nb = 'y'\nc = 1\n",
        ],
    ),
    (
        "server.xml",
        [
            "<s>\n  <L name=\"a\"/>\n  <C port=\"80\" p=\"http\"/>\n  <C port=\"90\" p=\"ajp\"/>\n</s>\n",
            "<s>\n  <L name=\"a\"/>\n  <L name=\"mine\"/>\n  <C port=\"81\" p=\"http\" x=\"1\"/>\n  <C port=\"90\" p=\"ajp\"/>\n</s>\n",
            "<s>\n  <L name=\"b\"/>\n  <L name=\"a\"/>\n  <C port=\"80\" max=\"9\" p=\"http\"/>\n</s>\n",
            "<s>\n  <L name=\"b\"/>\n  <L name=\"a\"/>\n  <L name=\"mine\"/>\n  <C port=\"81\" max=\"9\" p=\"http\" x=\"1\"/>\n</s>\n",
        ],
    ),
    (
        "config-sample.php",
        [
            "<?php\ndefine('DB', '');\n$c['a'] = array(\n  'x' => 1,\n  'y' => 2\n);\n",
            "<?php\ndefine('DB', 'mine');\n$c['a'] = array(\n  'x' => 1,\n  'y' => 2,\n  'z' => 3\n);\n",
            "<?php\ndefine( 'DB', '' );\n$c[\"a\"] = [\n  'x' => 4,\n  'y' => 2,\n];\n",
            "<?php\ndefine( 'DB', 'mine' );\n$c[\"a\"] = [\n  'x' => 4,\n  'y' => 2,\n  'z' => 3,\n];\n",
        ],
    ),
];

#[test]
fn the_result_is_the_vendors_file_with_the_operators_changes() {
    check_clean(CLEAN);
}

/// A name, the setting asked about, base, mine and new, and the result of picking mine.
const CLASHES: &[(&str, &str, [&str; 4])] = &[
    (
        "a.ini",
        "w.port",
        [
            "[w]\nport=1\n",
            "[w]\nport=2\n",
            "[w]\nx=0\nport=3\n",
            "[w]\nx=0\nport=2\n",
        ],
    ),
    (
        "a.ini",
        "port",
        ["port=1\na=1\n", "port=2\na=1\n", "a=1\n", "port=2\na=1\n"],
    ),
    (
        "a.ini",
        "port",
        ["port=1\na=1\n", "a=1\n", "port=3\na=2\n", "a=2\n"],
    ),
    (
        "a.ini",
        "old",
        [";old=1\na=1\n", "old=2\na=1\n", "a=2\n", "old=2\na=2\n"],
    ),
    (
        "a.yml",
        "login",
        [
            "a: 1\nb: 1\nc: 1\n",
            "login: true\na: 1\nb: 1\nc: 1\n",
            "a: 1\nb: 1\nc: 1\nlogin: false\n",
            "login: true\na: 1\nb: 1\nc: 1\n",
        ],
    ),
    (
        "redis.conf",
        "save",
        [
            "save 9 1\nsave 3 2\nport 1\n",
            "save 9 5\nsave 3 2\nport 1\n",
            "save 9 1\nport 2\n",
            "save 9 5\nsave 3 2\nport 2\n",
        ],
    ),
];

#[test]
fn a_real_conflict_is_asked_and_either_pick_gives_a_whole_file() {
    for (name, setting, [base, mine, new, with_mine]) in CLASHES {
        let merge = merge(name, [base, mine, new]);
        let asked: Vec<_> = merge
            .conflicts()
            .iter()
            .map(|conflict| conflict.setting.as_deref())
            .collect();
        assert_eq!(asked, [Some(*setting)], "{mine}");
        assert_eq!(merge.clean(), Err(Unmergeable::Conflicts(1)));
        assert_eq!(text(merge.result(&[Pick::Mine]).unwrap()), *with_mine);
        assert_eq!(text(merge.result(&[Pick::New]).unwrap()), *new);
        assert!(super::has_markers(&merge.draft(&[])));
    }
}

#[test]
fn a_conflict_has_its_values_and_the_vendors_comment_and_the_table_has_the_rest() {
    let merge = merge(
        "a.ini",
        [
            "port=1\nhost=a\nold=1\n",
            "port=2\nhost=b\nold=1\n",
            "# Where it listens.\nport=3\nhost=a\ntls=no\n",
        ],
    );
    let conflict = &merge.conflicts()[0];
    assert_eq!(
        [&conflict.base, &conflict.mine, &conflict.new].map(|value| value.as_deref()),
        ["1", "2", "3"].map(Some)
    );
    assert_eq!(conflict.before, "# Where it listens.\n");
    assert_eq!(
        text(merge.result(&[Pick::Both]).unwrap()),
        "# Where it listens.\n; port=3\nport=2\nhost=b\ntls=no\n"
    );
    let table = merge.table(&merge.result(&[Pick::Mine]).unwrap());
    assert_eq!(
        Vec::from_iter(
            table
                .iter()
                .map(|row| (&*row.name, row.result.as_deref(), row.reason))
        ),
        [
            ("port", Some("2"), Reason::ChoseMine),
            ("host", Some("b"), Reason::OnlyMineChanged),
            ("tls", Some("no"), Reason::OnlyNewChanged),
            ("old", None, Reason::OnlyNewChanged),
        ]
    );
}

#[test]
fn a_result_from_anywhere_is_held_to_what_the_inputs_kept() {
    let strict = merge("c.json", [r#"{"a": 1}"#, r#"{"a": 2}"#, r#"{"a": 3}"#]);
    assert_eq!(
        strict.flaw(br#"{"a": 2,}"#),
        Some(Flaw::DoesNotParse("JSON"))
    );
    assert_eq!(
        strict.flaw(br#"{"a": 2, "a": 3}"#),
        Some(Flaw::DuplicateKey("a".into()))
    );
    assert_eq!(
        merge("c.json", [r#"{"a": 1,}"#, r#"{"a": 2}"#, r#"{"a": 3}"#]).flaw(br#"{"a": 2,}"#),
        None
    );
}

#[test]
fn a_line_merge_that_would_set_a_key_twice_is_not_clean() {
    // To reorder a file whose order matters leaves only the line merge.
    let files = [
        "A=1\nB=1\nC=1\nD=1\nE=1\n",
        "K=mine\nB=1\nA=1\nC=1\nD=1\nE=1\n",
        "A=1\nB=1\nC=1\nD=1\nE=1\nK=new\n",
    ];
    assert_eq!(
        merge(".env", files).clean(),
        Err(Unmergeable::Flawed(Flaw::DuplicateKey("K".into())))
    );
}

#[test]
fn code_and_prose_are_merged_by_line() {
    let php = |a: u8, b: u8| format!("<?php\nfunction f() {{\n  a({a});\n\n  b({b});\n}}\n");
    assert_eq!(
        text(
            merge("f.php", [&php(1, 1), &php(2, 1), &php(1, 2)])
                .clean()
                .unwrap()
        ),
        php(2, 2)
    );
    assert!(
        merge("README", ["It is one\n", "It is two\n", "It is three\n"])
            .table(b"It is two\n")
            .is_empty()
    );
}

#[test]
fn the_table_hides_what_looks_secret_and_points_to_a_new_name() {
    let mine = "pool=9\napi_key=k\nurl=db://u:p@h\nuse_token=true\nhost=h\n";
    let merge = merge(
        "a.ini",
        ["pool=5\napi_key=\n", mine, "pool_size=5\ntls=1\napi_key=\n"],
    );
    let table = merge.table(mine.as_bytes());
    let masked = table
        .iter()
        .filter(|row| row.is_masked())
        .map(|row| &*row.name);
    assert_eq!(Vec::from_iter(masked), ["api_key", "url"]);
    let successors = table
        .iter()
        .filter_map(|row| Some((&*row.name, row.successor.as_deref()?)));
    assert_eq!(Vec::from_iter(successors), [("pool", "pool_size")]);
}
