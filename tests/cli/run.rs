//! Runs refit in a sandbox, on the root `root`.

use std::process::{Command, Output};
use std::time::{Duration, Instant};

use serde_json::Value;

pub use crate::support::{Sandbox, Spec, has_root, has_tool, is_root, needs};

/// For a test that mostly waits, or reads gigabytes. A quick run skips it, and says so.
pub fn may_be_slow() -> bool {
    let may = crate::support::is_thorough();
    if !may {
        crate::support::say_skipped("it is slow, and runs with REFIT_TEST_THOROUGH=1");
    }
    may
}

pub const BINARY: &str = env!("CARGO_BIN_EXE_refit");

#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "\n{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.out.contains(text) || self.err.contains(text),
            "no {text:?} in:\n{}{}",
            self.out,
            self.err
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"))
    }

    fn column(&self, list: &str, keys: &[&str]) -> Vec<String> {
        let words = |item: &Value| {
            keys.iter()
                .filter_map(|key| item[key].as_str())
                .collect::<Vec<_>>()
                .join(" ")
        };
        self.json()[list]
            .as_array()
            .unwrap_or_else(|| panic!("{self:?}"))
            .iter()
            .map(words)
            .collect()
    }

    /// Each row as `path action disk decision`.
    pub fn rows(&self) -> Vec<String> {
        self.column("rows", &["path", "action", "disk", "decision"])
    }

    pub fn rules(&self) -> Vec<String> {
        self.column("violations", &["rule"])
    }

    pub fn steps(&self) -> Vec<String> {
        self.column("steps", &["title"])
    }
}

/// Whether a report has all that an earlier one had. Later releases may add names, at any depth.
pub fn has_all_of(now: &Value, then: &Value) -> bool {
    use serde_json::Value::{Array, Object};
    match (now, then) {
        (Object(now), Object(then)) => then
            .iter()
            .all(|(name, then)| now.get(name).is_some_and(|now| has_all_of(now, then))),
        (Array(now), Array(then)) => {
            now.len() == then.len()
                && now
                    .iter()
                    .zip(then)
                    .all(|(now, then)| has_all_of(now, then))
        }
        _ => now == then,
    }
}

#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(
            began.elapsed() < Duration::from_secs(30),
            "never saw: {what}"
        );
        std::thread::sleep(Duration::from_millis(5));
    }
}

impl Sandbox {
    /// A shell command in which `refit` is the binary under test.
    pub fn command(&self, line: &str) -> Command {
        // By its full path: a search of a changed PATH would fork this large process.
        let mut command = Command::new("/bin/sh");
        command
            .args(["-c", line])
            .current_dir(self.path("."))
            .envs(self.environment());
        command
    }

    pub fn environment(&self) -> [(&str, String); 6] {
        let folder = std::path::Path::new(BINARY).parent().unwrap();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        [
            ("PATH", path),
            ("REFIT_ROOT", "root".into()),
            (
                "XDG_STATE_HOME",
                self.path("user-state").display().to_string(),
            ),
            ("TZ", "UTC".into()),
            ("LC_ALL", "C.UTF-8".into()),
            ("TERM", "xterm-256color".into()),
        ]
    }

    pub fn shell(&self, line: &str) -> Ran {
        assert_cmd::Command::from_std(self.command(line))
            .timeout(Duration::from_secs(120))
            .output()
            .unwrap()
            .into()
    }

    /// `words` is shell text.
    pub fn refit(&self, words: &str) -> Ran {
        self.shell(&format!("exec refit {words}"))
    }

    /// A shell command run by another user, which takes root. `who` is `UID` or `UID,GROUP`.
    pub fn shell_as(&self, who: &str, line: &str) -> Ran {
        let (uid, groups) = match who.split_once(',') {
            Some((uid, group)) => (uid, format!("--groups {group}")),
            None => (who, "--clear-groups".to_owned()),
        };
        // The build folder may be closed to others.
        self.sh(&format!(
            "test -e tools || (mkdir -m 755 tools; install -m 755 {BINARY} tools)"
        ));
        self.write("tools/line", line);
        self.shell(&format!("PATH=$PWD/tools:/usr/bin:/bin; unset TMPDIR; exec setpriv --reuid {uid} --regid {uid} {groups} sh tools/line"))
    }

    #[track_caller]
    pub fn ok(&self, words: &str) -> Ran {
        self.refit(words).exits(0)
    }

    pub fn plan(&self, words: &str) -> Ran {
        self.refit(&format!("plan {words} --json"))
    }

    pub fn installed(&self) -> Vec<String> {
        self.ok("status --json")
            .column("packages", &["name", "version"])
    }

    pub fn settings(&self, text: &str) {
        self.write("root/.refit/settings.toml", text);
    }

    /// With all that a fixture's `.tar.gz` holds.
    pub fn unpacked(fixture: &[u8]) -> Self {
        let sandbox = Self::default();
        sandbox.write_bytes("fixture.tar.gz", fixture);
        sandbox.sh("tar xpzf fixture.tar.gz --no-same-owner");
        sandbox
    }

    /// `v1` installed, and `v2` at hand.
    pub fn with(old: Spec, new: Spec) -> Self {
        let sandbox = Self::default();
        sandbox.app("1", old);
        sandbox.app("2", new);
        sandbox.ok("install v1 -y");
        sandbox
    }

    /// Exit 3, with the rule's id, and nothing changed.
    #[track_caller]
    pub fn assert_refused(&self, words: &str, rule: &str) {
        let before = self.exact("root");
        self.refit(&format!("{words} -y"))
            .exits(3)
            .says(&format!("[{rule}]"));
        assert_eq!(self.exact("root"), before);
    }

    /// Upgrades, lets `check` look, then rolls back to exactly what was there.
    #[track_caller]
    pub fn assert_round_trip(&self, words: &str, check: impl FnOnce()) {
        let before = self.exact("root");
        self.ok(&format!("upgrade {words} -y"));
        check();
        self.ok("rollback -y");
        assert_eq!(self.exact("root"), before);
    }
}
