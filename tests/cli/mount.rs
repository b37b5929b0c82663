//! Filesystems that a test mounts in its own sandbox.

use crate::run::*;
use crate::support::say_skipped;

pub struct Mount<'a>(&'a Sandbox, &'a str);

impl<'a> Mount<'a> {
    /// `None` without root.
    pub fn new(sandbox: &'a Sandbox, how: &str, at: &'a str) -> Option<Self> {
        if !has_root() {
            return None;
        }
        sandbox.write(&format!("{at}/"), "");
        sandbox.sh(&format!("mount {how} {at}"));
        Some(Self(sandbox, at))
    }

    /// The same for a filesystem, or a feature of one, that a kernel may be built without.
    pub fn if_kernel_has(sandbox: &'a Sandbox, what: &str, how: &str, at: &'a str) -> Option<Self> {
        if !has_root() {
            return None;
        }
        sandbox.write(&format!("{at}/"), "");
        let mounted = sandbox.shell(&format!("mount {how} {at}"));
        if mounted.code != 0 {
            say_skipped(&format!(
                "this kernel cannot mount {what}: {}",
                mounted.err.lines().next().unwrap_or_default()
            ));
            return None;
        }
        Some(Self(sandbox, at))
    }

    /// A new filesystem in a file. `mkfs` is the command that makes it, less the file's name.
    pub fn image(sandbox: &'a Sandbox, size: &str, mkfs: &str, at: &'a str) -> Option<Self> {
        if !has_root() || !has_tool(mkfs.split(' ').next().unwrap()) {
            return None;
        }
        sandbox.sh(&format!("truncate -s {size} image; {mkfs} image"));
        Self::if_kernel_has(
            sandbox,
            &format!("what `{mkfs}` makes"),
            "-o loop image",
            at,
        )
    }
}

impl Drop for Mount<'_> {
    fn drop(&mut self) {
        self.0.shell(&format!("umount {}", self.1));
    }
}
