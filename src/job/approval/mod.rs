//! Saved plans on disk, and their signatures, made and checked by `ssh-keygen -Y`.

mod allowed_signers;
mod signature;

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use allowed_signers::{SignerLine, people};
use signature::{ApprovalVerdict, NAMESPACE, judge, key_of, ssh_keygen};

use crate::error::{Context, Error, Result};
use crate::limits::{MANIFEST_BYTES, PLAN_BYTES};
use crate::manifest::Sha256;
use crate::report::violation;
use crate::root::settings::Settings;
use crate::root::{Root, check_trusted};
use crate::saved::SavedPlan;
use crate::text::decode::read_bounded;
use crate::text::escape::{Label, shown, visible};
use crate::text::words::{count, list};

const ENDING: &str = ".sig";

/// Who has signed a plan.
#[derive(Clone, Default)]
pub struct Signers {
    /// Names and keys, safe to print.
    pub good: Vec<String>,
    /// How many signatures beside the plan are not of it, or could not be checked.
    pub bad: usize,
}

impl Signers {
    pub fn words(&self) -> String {
        let good = if self.good.is_empty() {
            "by nobody yet".to_owned()
        } else {
            format!("by {}", list(&self.good))
        };
        match self.bad {
            0 => good,
            bad => format!("{} did not hold. Signed {good}", count(bad, "signature")),
        }
    }
}

/// A plan as read once: what is shown, signed, checked and applied is these same bytes.
pub struct PlanFile {
    path: PathBuf,
    bytes: Vec<u8>,
    pub saved: SavedPlan,
}

/// Writes a file that only its owner can read, whatever was there before. It is never half-written.
fn write_private(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> Result<()> {
        let path = std::path::absolute(path)?;
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Err(Error::input("it is not a regular file"));
        }
        let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
        file.write_all(bytes)?;
        file.as_file().sync_all()?;
        Ok(file.persist(&path).map(drop).map_err(|error| error.error)?)
    };
    write().context(|| format!("cannot write {}", shown(path)))
}

/// Saves a plan. It replaces an earlier plan but no other file, since a slip could give `-o` the
/// package's name.
pub fn save(plan: &SavedPlan, path: &Path) -> Result<()> {
    let is_plan = |bytes: Vec<u8>| {
        bytes.is_empty()
            || serde_json::from_slice::<serde_json::Value>(&bytes)
                .is_ok_and(|value| value.get("binding").is_some())
    };
    if path.is_file() && !read_bounded(path, PLAN_BYTES).is_ok_and(is_plan) {
        return Err(
            Error::input(format!("{} exists and is not a saved plan", shown(path)))
                .hint("choose another name"),
        );
    }
    let json = plan.to_json(|it| (violation::message(it), violation::way_out(it)))?;
    write_private(path, json.as_bytes())
}

impl PlanFile {
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = read_bounded(path, PLAN_BYTES)?;
        let saved = SavedPlan::parse(&bytes).context(|| format!("cannot use {}", shown(path)))?;
        Ok(Self {
            path: std::path::absolute(path)?,
            bytes,
            saved,
        })
    }

    pub fn digest(&self) -> Sha256 {
        Sha256::of(&self.bytes)
    }

    /// Signs the plan, and returns the signature's path. Each key has its own file beside the plan.
    pub fn sign(&self, key: &Path) -> Result<PathBuf> {
        let folder = tempfile::tempdir().context(|| "cannot make a temporary folder")?;
        let (copy, signature) = (folder.path().join("plan"), folder.path().join("plan.sig"));
        std::fs::write(&copy, &self.bytes)?;
        let signed = ssh_keygen(
            &[&"sign", &"-q", &"-n", &NAMESPACE, &"-f", &key, &copy],
            b"",
            Stdio::inherit(),
        )?;
        let refused = || Error::input(format!("ssh-keygen could not sign with {}", shown(key)));
        if !signed.status.success() {
            return Err(refused());
        }
        let fingerprint = key_of(&signature, &self.bytes)?.ok_or_else(refused)?;
        let mut name = self.path.clone().into_os_string();
        name.push(format!(
            ".{:.12}{ENDING}",
            Sha256::of(fingerprint.as_bytes())
        ));
        std::fs::copy(&signature, &name)
            .context(|| format!("cannot write {}", shown(name.as_ref())))?;
        Ok(name.into())
    }

    fn signature_files(&self) -> Vec<PathBuf> {
        let prefix = [self.path.as_os_str().as_encoded_bytes(), b"."].concat();
        let siblings = self
            .path
            .parent()
            .and_then(|folder| folder.read_dir().ok())
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let is_signature = |path: &PathBuf| {
            path.as_os_str().as_encoded_bytes().starts_with(&prefix)
                && path
                    .as_os_str()
                    .as_encoded_bytes()
                    .ends_with(ENDING.as_bytes())
        };
        siblings
            .filter(is_signature)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// A name comes only from the allowed signers of the root that the
    /// plan was made for, if that is on this machine. Otherwise the key stands for itself.
    pub fn signers(&self) -> Signers {
        let root = self
            .saved
            .plan
            .root
            .as_ref()
            .and_then(|it| Root::locate(it.as_path(), None).ok());
        let allowed = root.and_then(|root| Settings::load(&root).ok()?.allowed_signers);
        let bytes = allowed
            .filter(|file| check_trusted(file).is_ok())
            .and_then(|file| read_bounded(&file, MANIFEST_BYTES).ok());
        let text = String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned();
        let lines: Vec<SignerLine> = text.lines().filter_map(SignerLine::parse).collect();
        let mut signers = Signers::default();
        for file in self.signature_files() {
            match (
                judge(&file, &self.bytes, &lines),
                key_of(&file, &self.bytes),
            ) {
                (Ok(ApprovalVerdict::Valid(signer)), _) => {
                    signers.good.insert(0, signer.principal.to_string())
                }
                (_, Ok(Some(key))) => signers
                    .good
                    .push(format!("an unknown key ({})", visible(key))),
                _ => signers.bad += 1,
            }
        }
        signers
    }

    /// The allowed signers of this plan, each person once. Fails if the root needs more.
    pub fn approvers(&self, settings: &Settings) -> Result<Vec<Label>> {
        let needed = settings.required_approvals;
        let Some(allowed) = &settings.allowed_signers else {
            return if needed == 0 {
                Ok(Vec::new())
            } else {
                Err(
                    Error::blocked("required_approvals is set, but allowed_signers is not")
                        .hint("name an allowed_signers file in the settings"),
                )
            };
        };
        allowed
            .metadata()
            .context(|| format!("cannot read {}", shown(allowed)))?;
        check_trusted(allowed)?;
        let bytes = read_bounded(allowed, MANIFEST_BYTES)?;
        let text = String::from_utf8_lossy(&bytes);
        let lines: Vec<SignerLine> = text.lines().filter_map(SignerLine::parse).collect();
        let mut valid = Vec::new();
        let mut discounted = Vec::new();
        for file in self.signature_files() {
            let name = visible(file.file_name().unwrap_or_default().as_encoded_bytes());
            match judge(&file, &self.bytes, &lines)? {
                ApprovalVerdict::Valid(signer) => valid.push((name, signer)),
                ApprovalVerdict::Invalid => {
                    discounted.push(format!("{name} is not a valid signature of this plan"))
                }
                ApprovalVerdict::NotAllowed => {
                    discounted.push(format!("{name} is not from an allowed signer"))
                }
            }
        }
        let identities: Vec<_> = valid.iter().map(|(_, signer)| &signer.identity).collect();
        let mut names = Vec::new();
        for (at, first) in people(&identities, &lines).into_iter().enumerate() {
            let principal = &valid[first].1.principal;
            if at == first {
                names.push(principal.clone());
            } else {
                discounted.push(format!("{} is from {principal} again", valid[at].0));
            }
        }
        names.sort();
        if names.len() < needed {
            let has = if names.is_empty() {
                "none".to_owned()
            } else {
                format!("{} ({})", names.len(), list(&names))
            };
            let message = std::iter::once(format!(
                "this root needs {}, and the plan has {has}",
                count(needed, "approval")
            ))
            .chain(discounted);
            return Err(Error::blocked(message.collect::<Vec<_>>().join("\n"))
                .hint("each approver runs: refit approve PLAN --key KEY"));
        }
        Ok(names)
    }
}
