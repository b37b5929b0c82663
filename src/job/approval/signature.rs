//! Asks `ssh-keygen -Y` who made a signature, and whether it holds.

use std::ffi::OsStr;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use super::allowed_signers::{SignerIdentity, SignerLine};
use crate::error::{Context, Error, Result};
use crate::text::base64::decode_base64;
use crate::text::decode::read_bounded;
use crate::text::escape::Label;

pub const NAMESPACE: &str = "refit-plan";
/// Far more than a signature with its certificate.
const SIGNATURE_BYTES: u64 = 1 << 20;

pub fn ssh_keygen(arguments: &[&dyn AsRef<OsStr>], input: &[u8], errors: Stdio) -> Result<Output> {
    let mut command = Command::new("ssh-keygen");
    command
        .arg("-Y")
        .args(arguments.iter().map(|argument| argument.as_ref()));
    // With piped input, ssh-keygen has no terminal on which to ask for a passphrase. So signing
    // passes a file, and no input.
    let mut child = match command
        .stdin(if input.is_empty() {
            Stdio::inherit()
        } else {
            Stdio::piped()
        })
        .stdout(Stdio::piped())
        .stderr(errors)
        .spawn()
    {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            return Err(
                Error::input("ssh-keygen is not on the PATH, and approvals need it")
                    .hint("install the OpenSSH client, 8.2 or later"),
            );
        }
        other => other.context(|| "cannot run ssh-keygen")?,
    };
    // It stops reading as soon as it has refused, and its exit status says so.
    _ = child.stdin.take().map(|mut stdin| stdin.write_all(input));
    Ok(child.wait_with_output()?)
}

/// The key's fingerprint, from `Good "…" signature … with ED25519 key SHA256:…`.
pub fn fingerprint(output: &Output) -> Option<String> {
    if !output.status.success() {
        return None;
    }
    String::from_utf8_lossy(&output.stdout)
        .split_whitespace()
        .next_back()
        .map(str::to_owned)
}

/// The fingerprint of the key that made the signature, if it is of `plan`.
pub fn key_of(signature: &Path, plan: &[u8]) -> Result<Option<String>> {
    let arguments: [&dyn AsRef<OsStr>; 5] =
        [&"check-novalidate", &"-n", &NAMESPACE, &"-s", &signature];
    Ok(fingerprint(&ssh_keygen(&arguments, plan, Stdio::null())?))
}

pub struct Signer {
    pub principal: Label,
    pub identity: SignerIdentity,
}

pub enum ApprovalVerdict {
    Valid(Signer),
    Invalid,
    NotAllowed,
}

/// Each line is put to ssh-keygen on its own, because `find-principals` stops at the first line
/// that has the key, even if that one is for another namespace.
pub fn judge(signature: &Path, plan: &[u8], lines: &[SignerLine]) -> Result<ApprovalVerdict> {
    let content = unarmoured(signature).unwrap_or_default();
    let folder = tempfile::tempdir().context(|| "cannot make a temporary folder")?;
    let one_line = folder.path().join("allowed_signers");
    let mut is_listed = false;
    let mut certified_names = Vec::new();
    let mut verified = None;
    for line in lines.iter().filter(|line| line.key_occurs_in(&content)) {
        std::fs::write(&one_line, format!("{}\n", line.text))
            .context(|| "cannot write a temporary file")?;
        for principal in principals(signature, &one_line)? {
            is_listed = true;
            if verified.is_none()
                && let Some(key) = verify(signature, plan, &one_line, &principal)?
            {
                verified = Some((Label::from(principal.as_str()), key));
            }
            if line.is_authority {
                certified_names.push(principal);
            }
        }
    }
    Ok(match verified {
        Some((principal, key)) => {
            let identity = SignerIdentity::of_signer(&key, certified_names)
                .ok_or_else(|| Error::input("ssh-keygen did not give a SHA256 fingerprint"))?;
            ApprovalVerdict::Valid(Signer {
                principal,
                identity,
            })
        }
        None if is_listed => ApprovalVerdict::Invalid,
        None => ApprovalVerdict::NotAllowed,
    })
}

/// A signature's bytes, which hold its key, and for a certificate the authority's key too.
fn unarmoured(signature: &Path) -> Option<Vec<u8>> {
    let text = String::from_utf8(read_bounded(signature, SIGNATURE_BYTES).ok()?).ok()?;
    let (_, rest) = text.split_once("-----BEGIN SSH SIGNATURE-----")?;
    let (body, _) = rest.split_once("-----END SSH SIGNATURE-----")?;
    decode_base64(&body.split_whitespace().collect::<String>())
}

fn principals(signature: &Path, allowed: &Path) -> Result<Vec<String>> {
    let found = ssh_keygen(
        &[&"find-principals", &"-f", &allowed, &"-s", &signature],
        b"\n",
        Stdio::null(),
    )?;
    if !found.status.success() {
        return Ok(Vec::new());
    }
    Ok(String::from_utf8_lossy(&found.stdout)
        .lines()
        .map(str::to_owned)
        .collect())
}

/// The key's fingerprint, if the signature is of `plan` and `principal` may make it.
fn verify(
    signature: &Path,
    plan: &[u8],
    allowed: &Path,
    principal: &str,
) -> Result<Option<String>> {
    let output = ssh_keygen(
        &[
            &"verify", &"-n", &NAMESPACE, &"-f", &allowed, &"-I", &principal, &"-s", &signature,
        ],
        plan,
        Stdio::null(),
    )?;
    Ok(fingerprint(&output))
}
