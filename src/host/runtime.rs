//! Asks the host's own interpreter for its version.

use std::io::{Read, Seek};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(5);

/// A runtime, as a release's manifest names it.
pub struct Runtime {
    pub name: &'static str,
    /// The names of its interpreter, the most usual first.
    pub programs: &'static [&'static str],
    arguments: &'static [&'static str],
    /// What comes before the number in its answer.
    lead: &'static str,
}

pub const RUNTIMES: [Runtime; 5] = [
    Runtime {
        name: "Node",
        programs: &["node", "nodejs"],
        arguments: &["--version"],
        lead: "v",
    },
    Runtime {
        name: "Python",
        programs: &["python3", "python"],
        arguments: &["--version"],
        lead: "Python ",
    },
    Runtime {
        name: "PHP",
        programs: &["php"],
        arguments: &["-n", "--version"],
        lead: "PHP ",
    },
    Runtime {
        name: "Ruby",
        programs: &["ruby"],
        arguments: &["--version"],
        lead: "ruby ",
    },
    Runtime {
        name: "Java",
        programs: &["java"],
        arguments: &["-version"],
        lead: "version \"",
    },
];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interpreter {
    pub file: PathBuf,
    /// `None` if it did not say.
    pub version: Option<Vec<u64>>,
}

impl Runtime {
    /// The first one on `PATH` that is in none of the `untrusted` folders, by its name or behind a link.
    pub fn find(&self, untrusted: &[PathBuf]) -> Option<Interpreter> {
        let is_trusted = |path: &Path| {
            let is_outside = |it: &Path| {
                it.canonicalize()
                    .is_ok_and(|real| !untrusted.iter().any(|top| real.starts_with(top)))
            };
            path.is_absolute() && path.ancestors().all(is_outside)
        };
        let folders = Vec::from_iter(
            std::env::split_paths(&std::env::var_os("PATH")?).filter(|it| is_trusted(it)),
        );
        let is_program = |file: &Path| {
            file.metadata()
                .is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0)
        };
        let mut files = self
            .programs
            .iter()
            .flat_map(|name| folders.iter().map(move |it| it.join(name)));
        let file = files.find(|file| is_program(file) && is_trusted(file))?;
        let version = self
            .ask(&file, &folders)
            .and_then(|answer| self.version_in(&answer));
        Some(Interpreter { file, version })
    }

    fn ask(&self, file: &Path, search_path: &[PathBuf]) -> Option<String> {
        let mut output = tempfile::tempfile().ok()?;
        let mut command = Command::new(file);
        // A version manager reads files in the current folder, and these variables name code to load.
        command
            .args(self.arguments)
            .current_dir("/")
            .env("PATH", std::env::join_paths(search_path).ok()?);
        for name in [
            "NODE_OPTIONS",
            "RUBYOPT",
            "JAVA_TOOL_OPTIONS",
            "JDK_JAVA_OPTIONS",
            "_JAVA_OPTIONS",
            "LD_PRELOAD",
        ] {
            command.env_remove(name);
        }
        let mut child = command
            .stdin(Stdio::null())
            .stdout(output.try_clone().ok()?)
            .stderr(output.try_clone().ok()?)
            .spawn()
            .ok()?;
        let began = Instant::now();
        while child.try_wait().ok()?.is_none() {
            if began.elapsed() > PATIENCE {
                _ = child.kill();
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        let mut answer = Vec::new();
        output
            .rewind()
            .and_then(|()| output.take(4096).read_to_end(&mut answer))
            .ok()?;
        child
            .wait()
            .ok()?
            .success()
            .then(|| String::from_utf8_lossy(&answer).into_owned())
    }

    fn version_in(&self, answer: &str) -> Option<Vec<u64>> {
        answer.split(self.lead).skip(1).find_map(|rest| {
            let number = rest
                .split(|it: char| it != '.' && !it.is_ascii_digit())
                .next()?;
            let mut numbers = Vec::from_iter(number.split('.').map_while(|it| it.parse().ok()));
            // Java 8 calls itself 1.8.
            if self.name == "Java" && numbers.first() == Some(&1) {
                numbers.remove(0);
            }
            (!numbers.is_empty()).then_some(numbers)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_interpreters_answer_is_read() {
        let answers: [(&str, &[u64]); 5] = [
            ("v20.11.1\n", &[20, 11, 1]),
            ("Python 3.13.0rc1\n", &[3, 13, 0]),
            (
                "PHP Warning: 1\nPHP 8.2.7 (cli) (built: Jun  9 2023)",
                &[8, 2, 7],
            ),
            ("ruby 3.1.2p20 (2022-04-12)", &[3, 1, 2]),
            ("openjdk version \"1.8.0_402\"", &[8, 0]),
        ];
        for (runtime, (answer, version)) in RUNTIMES.iter().zip(answers) {
            assert_eq!(runtime.version_in(answer).as_deref(), Some(version));
        }
    }
}
