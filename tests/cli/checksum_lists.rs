//! Every ordinary form of a list gives the same plan as the clean one.

use std::os::unix::ffi::OsStrExt;

use sha2::Digest;

use crate::run::*;

const NAMES: [&str; 3] = ["bin/app", "doc/café (1).txt", "top"];

fn sandbox() -> Sandbox {
    let s = Sandbox::default();
    s.fill("root", &NAMES.map(|name| (name, name)));
    s.fill("app-2", &[(NAMES[0], "new"), (NAMES[1], NAMES[1])]);
    s
}

fn md5(text: &str) -> String {
    hex::encode(md5::Md5::digest(text))
}

fn list(line: impl Fn(&str, &str, &str) -> String) -> String {
    NAMES
        .iter()
        .map(|name| line(name, &md5(name), &hex::encode(sha2::Sha256::digest(name))) + "\n")
        .collect()
}

#[test]
fn every_ordinary_form_gives_the_same_plan() {
    let s = sandbox();
    let clean = list(|name, md5, _| format!("{md5}  {name}"));
    let windows = |name: &str| name.replace('/', "\\");
    let csv = |rows: String| {
        format!("#TYPE Microsoft.PowerShell.Commands.FileHashInfo\n\"Algorithm\",\"Hash\",\"Path\"\n{rows}").replace('\n', "\r\n")
    };
    let powershell = csv(list(|name, _, sha| {
        format!(
            "\"SHA256\",\"{}\",\"C:\\Apps\\app\\{}\"",
            sha.to_uppercase(),
            windows(name)
        )
    }));
    let latin = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<u8>>();
    let texts = [
        clean.clone(),
        list(|name, _, sha| format!("{sha}  {name}")),
        list(|name, md5, _| format!("{md5} {name}")),
        list(|name, md5, _| format!("{md5}\t{name}")),
        list(|name, md5, _| format!("{} *./{name}", md5.to_uppercase())),
        list(|name, md5, _| format!("MD5 ({name}) = {md5}")),
        list(|name, _, sha| format!("SHA2-256({name})= {sha}")),
        list(|name, md5, sha| format!("MD5({name})= {md5}\nSHA256 ({name}) = {sha}")),
        list(|name, md5, _| format!("{md5}  .\\{}", windows(name))),
        list(|name, md5, _| format!("{md5}  app-1.0/{name}")),
        list(|name, md5, _| format!("{md5}  {}/{name}", s.path("root").display())),
        format!("# made by hand\n\n{}", clean.trim_end()),
        format!("\u{feff}{}", clean.replace('\n', "\r\n")),
        clean.repeat(2),
        list(|name, md5, _| format!("{md5}    {name} ")),
        powershell.replace("\",\"", "\";\""),
    ];
    let recoded = [
        crate::usage::utf16(&clean),
        crate::usage::utf16(&clean)[2..].to_vec(),
        crate::usage::utf16(&powershell),
        latin(&clean),
        latin(&powershell),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(recoded) {
        s.write_bytes("list", &bytes);
        let form = String::from_utf8_lossy(&bytes);
        assert_eq!(
            s.plan("app-2 --from list").exits(0).rows(),
            [
                "bin/app overwrite clean",
                "doc/café (1).txt keep clean",
                "top remove clean"
            ],
            "{form}"
        );
        assert_eq!(
            s.refit("diff list app-2 --json").exits(1).rows(),
            ["bin/app overwrite", "doc/café (1).txt keep", "top remove"],
            "{form}"
        );
        assert_eq!(s.refit("diff root list").code, 0, "{form}");
    }
    s.write(
        "other",
        &list(|name, md5, _| format!("{md5}  app-2.0/{name}")),
    );
    s.write(
        "list",
        &list(|name, md5, _| format!("{md5}  /opt/app-1.0/{name}")),
    );
    s.ok("diff list other");
    s.ok("adopt list --name app");
    s.ok("verify").says("3 files");
}

#[test]
fn a_backslash_or_an_odd_byte_can_be_a_real_part_of_a_name() {
    let s = Sandbox::default();
    for name in [&b"a\\b"[..], b"new\nline", b"caf\xe9", b"dir/plain"] {
        s.write_bytes(s.path("root").join(std::ffi::OsStr::from_bytes(name)), name);
    }
    s.sh("cd root; find . -type f -exec md5sum {} + > ../list");
    assert_eq!(
        s.ok("diff list root --json").json()["notes"],
        serde_json::json!([])
    );
    s.write("root/a/b", "the other reading");
    s.refit("diff list root").says("is ambiguous");
}

#[test]
fn a_bad_list_is_refused_with_its_line_and_nothing_is_written() {
    let s = sandbox();
    let (sum, good) = (md5("top"), format!("{}  top\n", md5("top")));
    for (text, cause) in [
        (
            format!("{good}{}  ./top", md5("other")),
            "line 2: top is also on line 1",
        ),
        (
            format!("{good}{}", &sum[..20]),
            "line 2: the checksum is cut off",
        ),
        (format!("{good}{sum}  "), "line 2: the line is cut off"),
        (format!("{good}MD5 (bin/app) = {}", &sum[..9]), "line 2"),
        (
            format!("{good}{sum}12345678  sha1"),
            "line 2: only MD5 and SHA-256",
        ),
        (
            format!("{good}md5sum: doc: Is a directory"),
            "line 2: not a checksum",
        ),
        (
            format!("{good}{sum}  ../outside"),
            "line 2: the path ../outside",
        ),
        (
            format!("\"Hash\",\"Path\"\n\"{sum}\",\"to"),
            "line 2: the row is cut off",
        ),
        ("# nothing\n".to_owned(), "empty"),
        (format!("{sum}  unrelated"), "none of the files"),
    ] {
        s.write("list", &text);
        s.refit("upgrade app-2 --from list -y")
            .exits(2)
            .says("list")
            .says(cause);
        assert!(!s.has("root/.refit"));
    }
}

#[test]
fn an_md5_collision_is_an_overwrite_once_sha256_is_known() {
    let s = sandbox();
    let manifest = format!(
        "[package]\nname = 'app'\nversion = '1'\n[files]\n\"bin/app\" = {{ md5 = '{}', sha256 = '{}' }}",
        md5("new"),
        "0".repeat(64)
    );
    s.write("old.toml", &manifest);
    assert_eq!(
        s.refit("diff old.toml app-2 --json").rows()[0],
        "bin/app overwrite"
    );
}
