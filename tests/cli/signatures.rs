//! Key files, signatures and lists as vendors really publish them, made with the real tools.

use crate::run::*;

/// `app-2.tgz`, and a vendor who signs with a subkey. The key is in `key.asc`.
struct Vendor(Sandbox);

impl Vendor {
    fn new() -> Option<Self> {
        if !has_tool("gpg") || !has_tool("gpgv") {
            return None;
        }
        let vendor = Self(Sandbox::default());
        vendor.sh(
            "mkdir -m 700 home; mkdir app-1 app-2; echo 1 > app-1/f; echo 2 > app-2/f; tar czf app-2.tgz app-2
             g --quick-gen-key v@vendor.test ed25519 cert never; g --quick-add-key $(fpr v@) ed25519 sign never
             g -a --export > key.asc; g -ab -o sig app-2.tgz; sha256sum app-2.tgz > SUMS",
        );
        Some(vendor)
    }

    fn sh(&self, script: &str) -> String {
        self.0.sh(&format!(
            "g() {{ gpg --homedir home -q --batch --yes --pinentry-mode loopback --passphrase '' \"$@\"; }}
             fpr() {{ g --with-colons -k $1 | awk -F: '/^fpr/ {{ print $10; exit }}'; }}
             {script}"
        ))
    }

    #[track_caller]
    fn passes(&self, flags: &str) -> Ran {
        self.0
            .refit(&format!("diff app-1 app-2.tgz {flags}"))
            .exits(1)
    }

    #[track_caller]
    fn refuses(&self, flags: &str, why: &str) {
        self.0
            .refit(&format!("diff app-1 app-2.tgz {flags}"))
            .exits(3)
            .says(why);
    }
}

impl Drop for Vendor {
    fn drop(&mut self) {
        self.0.shell("gpgconf --homedir home --kill gpg-agent");
    }
}

const WITH_KEYS: &str = "--signature sig --key KEYS";

#[test]
fn the_copies_of_a_key_count_as_one() {
    let Some(v) = Vendor::new() else { return };
    v.sh("g --export > key.gpg; sed 's/^:---/---/' home/openpgp-revocs.d/*.rev > revocation
          g --faked-system-time 20200101T000000 --quick-gen-key long@vendor.test ed25519 sign 1y; g -a --export long@ > short.asc
          g --quick-set-expire $(fpr long@) never; g -a --export long@ > long.asc; g -u long@ -ab -o long.sig app-2.tgz
          g --import revocation; g -a --export v@ > revoked.asc; g --export v@ > revoked.gpg
          sed '$d' revoked.asc > cut.asc; g -a --export-secret-keys v@ > secret.asc
          g -u long@ --faked-system-time 20210101T000000 --default-sig-expire 1d -ab -o stale.sig app-2.tgz");
    for keys in [
        "key.asc revoked.asc",
        "revoked.asc key.asc",
        "revocation long.asc key.asc",
        "key.gpg revoked.gpg",
        "key.asc cut.asc",
        "key.asc secret.asc",
        "key.gpg revoked.asc",
        "key.asc revoked.gpg",
    ] {
        v.sh(&format!("cat {keys} > KEYS"));
        v.refuses(WITH_KEYS, "revoked");
    }
    v.refuses(
        "--signature long.sig --key short.asc",
        "the key has expired",
    );
    v.sh("cat short.asc revoked.asc revocation long.asc > KEYS; cat stale.sig sig long.sig > both");
    v.passes("--signature long.sig --key KEYS");
    v.passes("--signature both --key KEYS")
        .says(v.sh("fpr long@").trim());
}

#[test]
fn a_key_is_found_among_any_text_and_shown_by_its_primary_fingerprint() {
    let Some(v) = Vendor::new() else { return };
    for keys in [
        "printf 'Andr\\351\\n'; cat key.asc",
        "iconv -t UTF-16 key.asc",
        "echo 'Copy from -----BEGIN PGP PUBLIC KEY BLOCK----- on.'; sed 's/$/\\r/' key.asc",
        "g --export",
        "cat home/pubring.kbx",
    ] {
        v.sh(&format!("({keys}) > KEYS"));
        v.passes(WITH_KEYS).says(v.sh("fpr v@").trim());
    }
    v.sh("echo '<html>' > KEYS");
    v.refuses(WITH_KEYS, "holds no OpenPGP public key");
}

#[test]
fn only_the_signed_lines_of_a_clearsigned_list_count() {
    let Some(v) = Vendor::new() else { return };
    v.sh("g --clearsign SUMS");
    v.passes("--checksums SUMS --key key.asc")
        .says("SUMS.asc is signed");
    v.passes("--checksums SUMS.asc --key key.asc");
    v.sh("echo 3 > app-2/f; tar czf app-2.tgz app-2; sha256sum app-2.tgz > SUMS; cat SUMS SUMS.asc SUMS > around");
    v.refuses("--checksums around --key key.asc", "[checksum-mismatch]");
    v.refuses(
        "--checksums SUMS --key key.asc",
        "the signed text has another checksum",
    );
    v.sh("sed '/^Hash/r SUMS' SUMS.asc > in-heading");
    v.refuses("--checksums in-heading --key key.asc", "[bad-signature]");
}

#[test]
fn any_signature_beside_the_list_or_the_archive_will_do_unless_it_is_weak() {
    let Some(v) = Vendor::new() else { return };
    let flags = "--checksums SUMS --key key.asc";
    v.refuses(flags, "none is beside it or SUMS");
    v.sh("echo '<html>' > SUMS.asc; g -b -o SUMS.sig SUMS");
    v.passes(flags).says("SUMS is signed");
    v.sh("cp SUMS app-2.tgz.sha256; cp SUMS.sig app-2.tgz.sha256.sig");
    v.passes("--key key.asc").says("app-2.tgz.sha256 is signed");
    v.sh("rm SUMS.sig app-2.tgz.sha256*; cp sig app-2.tgz.asc");
    v.passes(flags);
    v.sh("g --quick-gen-key rsa@vendor.test rsa1024 sign never; g -a --export > KEYS");
    for (hash, name) in [("SHA1", "SHA-1"), ("MD5", "MD5")] {
        v.sh(&format!(
            "g -u rsa@ --digest-algo {hash} -ab -o sig app-2.tgz"
        ));
        v.refuses(WITH_KEYS, &format!("made with {name}, which can be forged"));
    }
}

#[test]
fn a_checksum_is_read_as_gpg_openssl_windows_npm_and_debian_write_it() {
    let Some(v) = Vendor::new() else { return };
    for list in [
        "g --print-md SHA512 app-1/f app-2.tgz key.asc",
        "g --print-md SHA512 < app-2.tgz",
        "g --print-mds app-1/f app-2.tgz",
        "g --print-mds < app-2.tgz",
        "sha256sum -z app-1/f app-2.tgz",
        "echo \"| app-2.tgz | $sum |\"",
        "echo \"SHA256,$sum,C:/app-2.tgz\"",
        "echo $sum sha256 12 app-2.tgz",
        "echo \"(stdin)= $sum\"",
        "printf '%s  dist\\\\app-2.tgz\\n' $sum",
        "echo sha256-$(echo $sum | tr a-f A-F | basenc -d --base16 | base64)",
        "printf 'SHA256:\\n %s   12 main/app-2.tgz\\n' $sum",
    ] {
        v.sh(&format!("sum=$(cut -c1-64 SUMS); ({list}) > list"));
        v.passes("--checksums list").says("matches list");
        v.sh("cp app-2.tgz good; echo >> app-2.tgz");
        v.refuses("--checksums list", "but list says");
        v.sh("mv good app-2.tgz");
    }
    v.sh("echo '<html>' > app-2.tgz.sha512");
    v.passes("").says("app-2.tgz.sha512 was not checked");
}

#[test]
fn an_ssh_or_signify_signature_is_refused_for_its_true_reason() {
    let Some(v) = Vendor::new().filter(|_| has_tool("ssh-keygen")) else {
        return;
    };
    v.sh("ssh-keygen -q -t ed25519 -N '' -f id; ssh-keygen -q -Y sign -n file -f id < app-2.tgz > sig");
    for (start, why) in [
        ("a valid-before=\"20200101\"", "has expired"),
        ("a valid-after=\"29990101\"", "not valid yet"),
        ("a namespaces=\"git\"", "only in another namespace"),
        ("#", "holds no SSH public key"),
    ] {
        v.sh(&format!("echo '{start}' $(cat id.pub) > KEYS"));
        v.refuses(WITH_KEYS, why);
    }
    v.sh("echo '\"Release Team\"' $(cat id.pub) > KEYS");
    v.passes(WITH_KEYS);
    v.sh("printf 'untrusted comment: verify with a.pub\\nRWQ=\\n' > sig");
    v.refuses(WITH_KEYS, "a signify signature");
}
