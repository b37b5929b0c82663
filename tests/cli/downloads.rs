//! Is it the vendor's? Checksums and signatures made with the real tools, and pipes.

use crate::run::*;

/// `app-2.tgz` as published, and `altered/app-2.tgz`.
fn published() -> Sandbox {
    let s = Sandbox::default();
    s.sh("mkdir app-1 app-2 altered; echo 1 > app-1/f; echo 3 > app-2/f; tar czf altered/app-2.tgz app-2; echo 2 > app-2/f; tar czf app-2.tgz app-2");
    s.ok("install app-1 -y");
    s
}

#[test]
fn a_checksum_is_taken_in_every_usual_form() {
    let s = published();
    let lists = [
        "sha256sum app-2.tgz",
        "sha512sum -b ./app-2.tgz",
        "sha256sum --tag app-2.tgz",
        "sha256sum < app-2.tgz | cut -c1-64 | tr a-f A-F",
        "echo '# Release 2'; sha1sum app-1/f app-2.tgz | sed 's/$/\\r/'",
        "printf 'app-2.tgz: '; sha512sum < app-2.tgz | cut -c1-128 | tr a-f A-F | fold -w 8",
    ];
    for list in lists {
        s.sh(&format!("({list}) > list"));
        s.ok("plan app-2.tgz --checksums list")
            .says("matches list")
            .says("does not show who made it");
        s.assert_refused(
            "upgrade altered/app-2.tgz --checksums list",
            "checksum-mismatch",
        );
    }
    s.sh("sha256sum app-1/f > list");
    s.refit("plan app-2.tgz --checksums list")
        .exits(3)
        .says("does not name app-2.tgz");
    let digest = s.sh("sha256sum < app-2.tgz | cut -c1-64");
    let digest = digest.trim();
    s.assert_refused(
        &format!("upgrade altered/app-2.tgz --sha256 {digest} --allow checksum-mismatch"),
        "checksum-mismatch",
    );
    s.refit(&format!("diff app-1 altered/app-2.tgz --sha256 {digest}"))
        .exits(3);
    assert_eq!(
        s.plan(&format!("app-2.tgz --sha256 {}", digest.to_uppercase()))
            .exits(0)
            .json()["archive_sha256"],
        digest
    );
    s.refit(&format!("plan app-2 --sha256 {digest}")).exits(2);
}

#[test]
fn a_checksum_beside_the_archive_is_checked_unasked() {
    let s = published();
    s.ok("plan app-2.tgz")
        .says("no checksum or signature was checked");
    s.sh("sha256sum app-2.tgz | tee app-2.tgz.sha256 > altered/app-2.tgz.sha256; echo '<html>' > app-2.tgz.sha512");
    s.ok("plan app-2.tgz --strict")
        .says("matches app-2.tgz.sha256")
        .says("app-2.tgz.sha512 was not checked");
    s.assert_refused("upgrade altered/app-2.tgz", "checksum-mismatch");
    s.sh("head -c 40 app-2.tgz > altered/app-2.tgz");
    s.assert_refused("upgrade altered/app-2.tgz", "checksum-mismatch");
}

/// For each scheme: its tool, how it makes the key `$k` with `$k.pub`, and how it signs `$f` with it.
const SCHEMES: [(&str, &str, &str); 3] = [
    (
        "gpg",
        "mkdir -m 700 $k; gpg -q --homedir $k --batch --passphrase '' --quick-gen-key $k ed25519; gpg --homedir $k -a --export > $k.pub; gpgconf --homedir $k --kill all",
        "gpg -q --homedir $k -b -o $f.sig $f; gpgconf --homedir $k --kill all",
    ),
    (
        "minisign",
        "minisign -G -W -s $k -p $k.pub",
        "minisign -S -s $k -m $f -x $f.sig",
    ),
    (
        "ssh-keygen",
        "ssh-keygen -q -t ed25519 -N '' -f $k",
        "ssh-keygen -q -Y sign -n file -f $k $f",
    ),
];

#[test]
fn a_signature_holds_only_for_the_right_key_and_the_very_bytes() {
    for (tool, make_key, sign) in SCHEMES {
        if !has_tool(tool) {
            continue;
        }
        let s = published();
        s.sh(&format!("for k in vendor other; do {make_key}; done; sha256sum app-2.tgz > SUMS; k=vendor; for f in app-2.tgz SUMS; do {sign}; done"));
        s.ok("plan app-2.tgz --signature app-2.tgz.sig --key vendor.pub")
            .says("signed with the");
        s.assert_refused(
            "upgrade app-2.tgz --signature app-2.tgz.sig --key other.pub",
            "bad-signature",
        );
        s.assert_refused(
            "upgrade altered/app-2.tgz --signature app-2.tgz.sig --key vendor.pub",
            "bad-signature",
        );
        let by_list = "--checksums SUMS --signature SUMS.sig --key vendor.pub";
        s.ok(&format!("plan app-2.tgz {by_list}"))
            .says("SUMS is signed");
        s.assert_refused(
            &format!("upgrade altered/app-2.tgz {by_list}"),
            "checksum-mismatch",
        );
        s.sh("(cd altered; sha256sum app-2.tgz) > SUMS");
        s.assert_refused(
            &format!("upgrade altered/app-2.tgz {by_list}"),
            "bad-signature",
        );

        s.settings("vendor_keys = ['../../other.pub']");
        s.assert_refused("upgrade app-2.tgz --key vendor.pub", "bad-signature");
        s.settings("vendor_keys = ['../../other.pub', '../../vendor.pub']");
        s.assert_refused("upgrade altered/app-2.tgz", "bad-signature");
        s.assert_refused("upgrade app-2", "bad-signature");
        s.ok("upgrade app-2.tgz -y");
        s.ok("log 2").says("key in vendor.pub");
    }
}

#[test]
fn the_saved_plan_the_review_and_the_log_say_what_was_checked() {
    let s = published();
    s.sh("sha256sum app-2.tgz > SUMS");
    s.refit("plan altered/app-2.tgz --checksums SUMS -o bad")
        .exits(3);
    s.assert_refused("apply bad altered/app-2.tgz", "checksum-mismatch");
    s.ok("plan app-2.tgz --checksums SUMS -o p");
    s.ok("review p").says("SHA-256 matches SUMS");
    s.ok("apply p app-2.tgz -y");
    s.ok("log 2")
        .says("when it was planned, SHA-256 matches SUMS")
        .says(&s.read("SUMS")[..64]);
}

#[test]
fn a_package_can_come_through_a_pipe() {
    for line in [
        "cat app-2.tgz | refit upgrade - -y --checksums SUMS",
        "refit upgrade - -y < app-2.tgz",
        "bash -c 'refit upgrade <(cat app-2.tgz) -y --strict'",
    ] {
        let s = published();
        s.shell(&format!("sha256sum app-2.tgz > SUMS; {line}"))
            .exits(0);
        assert_eq!(
            (s.installed(), s.read("root/f")),
            (vec!["app 2".to_owned()], "2\n".to_owned()),
            "{line}"
        );
    }
    let s = published();
    s.shell("sha256sum app-2.tgz > SUMS; refit upgrade - -y --checksums SUMS < altered/app-2.tgz")
        .exits(3);
    s.shell("true | refit upgrade - -y")
        .exits(2)
        .says("standard input: it is empty");
}
