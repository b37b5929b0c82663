//! Which of a root's code an interpreter runs, as far as its command line tells.

use std::path::{Component, Path, PathBuf};

use crate::text::escape::as_path;

const SHELLS: [&str; 7] = ["sh", "bash", "dash", "ash", "ksh", "zsh", "fish"];
const LANGUAGES: [&str; 15] = [
    "node", "nodejs", "bun", "deno", "python", "pypy", "php", "ruby", "perl", "java", "dotnet",
    "mono", "lua", "luajit", "uwsgi",
];
const CODE: [&str; 14] = [
    "js", "mjs", "cjs", "ts", "py", "pyz", "wsgi", "php", "phar", "rb", "ru", "pl", "jar", "war",
];
/// Their value is a folder or a list of folders that the code comes from.
const FOLDER_OPTIONS: [&[u8]; 9] = [
    b"-cp",
    b"-classpath",
    b"--class-path",
    b"--module-path",
    b"--chdir",
    b"--app-dir",
    b"--pythonpath",
    b"-t",
    b"-Dcatalina.base",
];
/// Their value is code or a setting, and no file.
const VALUE_OPTIONS: [&[u8]; 7] = [b"--env-file", b"-c", b"-e", b"-r", b"-d", b"-W", b"-X"];

/// A program's name without its version, as in `python3.12`.
fn bare_name(program: &[u8]) -> String {
    let name = as_path(program)
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    name.trim_end_matches(|it: char| it.is_ascii_digit() || it == '.' || it == '-')
        .to_owned()
}

pub fn is_interpreter(program: &[u8]) -> bool {
    SHELLS
        .iter()
        .chain(&LANGUAGES)
        .any(|it| *it == bare_name(program))
}

pub struct CommandLine<'a> {
    pub root: &'a Path,
    pub program: &'a [u8],
    pub words: &'a [Vec<u8>],
    /// `None` for another user's process.
    pub folder: Option<PathBuf>,
    /// The folders of its `PYTHONPATH`.
    pub search_path: &'a [u8],
}

impl CommandLine<'_> {
    /// What a word names, if that exists and is in the root. It may be a link that leads out again.
    fn in_root(&self, word: &[u8]) -> Option<PathBuf> {
        let path = match as_path(word) {
            path if path.is_absolute() => path.to_owned(),
            _ if word.is_empty() => return None,
            path => self.folder.as_ref()?.join(path),
        };
        // These would lead to refit's own open files and folder, and not to the process's.
        let own = ["/dev/fd", "/dev/stdin", "/proc/self", "/proc/thread-self"];
        if own.iter().any(|it| path.starts_with(it)) {
            return None;
        }
        let by_its_folder = || match path.components().next_back()? {
            Component::Normal(name) => Some(path.parent()?.canonicalize().ok()?.join(name)),
            _ => None,
        };
        let inside = |real: PathBuf| Some(real.strip_prefix(self.root).ok()?.to_owned());
        inside(path.canonicalize().ok()?).or_else(|| inside(by_its_folder()?))
    }

    /// Python's `package.module`, or a server's `package.module:app`.
    fn module(&self, word: &[u8]) -> Option<PathBuf> {
        let name = str::from_utf8(word).ok()?.split(':').next()?;
        name.chars()
            .all(|it| it.is_alphanumeric() || it == '_' || it == '.')
            .then_some(())?;
        let path = name.trim_start_matches('.').replace('.', "/");
        let folders = self
            .search_path
            .split(|it| *it == b':')
            .filter(|it| !it.is_empty());
        folders.chain([&b"."[..]]).find_map(|folder| {
            let endings = [".py", "/__init__.py", "/__main__.py"];
            endings.iter().find_map(|ending| {
                self.in_root(&[folder, format!("/{path}{ending}").as_bytes()].concat())
            })
        })
    }

    /// A shell runs its first word that is no option, unless it has `-c` or `-s`.
    fn of_shell(&self) -> Option<PathBuf> {
        let mut words = self.words.iter().skip(1);
        while let Some(word) = words.next() {
            match &word[..] {
                b"--rcfile" | b"--init-file" | [b'-' | b'+', .., b'o' | b'O']
                    if !word.starts_with(b"--no") =>
                {
                    _ = words.next()
                }
                [b'-', b'-', ..] => {}
                [b'-', letters @ ..] if letters.contains(&b'c') || letters.contains(&b's') => {
                    return None;
                }
                [b'-' | b'+', ..] => {}
                script => return self.in_root(script),
            }
        }
        None
    }

    /// The script, module or folder, relative to the root.
    pub fn code(&self) -> Option<PathBuf> {
        let name = bare_name(self.program);
        if SHELLS.contains(&&*name) {
            return self.of_shell();
        }
        let (mut is_first, mut before): (bool, &[u8]) = (true, b"");
        for word in self.words.iter().skip(1) {
            let (option, value) = match word
                .iter()
                .position(|it| *it == b'=')
                .filter(|_| word.starts_with(b"-"))
            {
                Some(at) => (&word[..at], &word[at + 1..]),
                None if word.starts_with(b"-m") && word.len() > 2 => word.split_at(2),
                None => (before, &word[..]),
            };
            before = word;
            let is_code = as_path(value)
                .extension()
                .is_some_and(|ending| CODE.iter().any(|it| ending == *it));
            let found = if FOLDER_OPTIONS.contains(&option) {
                value
                    .split(|it| *it == b':')
                    .find_map(|piece| self.in_root(piece.strip_suffix(b"*").unwrap_or(piece)))
            } else if matches!(&*name, "python" | "pypy" | "uwsgi")
                && (matches!(option, b"-m" | b"-A" | b"--module") || value.contains(&b':'))
                && !VALUE_OPTIONS.contains(&option)
            {
                self.module(value)
            } else if is_code {
                self.in_root(value)
            } else if word.starts_with(b"-") || VALUE_OPTIONS.contains(&option) {
                continue;
            } else if is_first {
                self.in_root(value)
                    .or_else(|| self.in_root(&[value, b".js"].concat()))
            } else {
                None
            };
            is_first &= word.starts_with(b"-");
            if found.is_some() {
                return found;
            }
        }
        let serves_its_folder = name == "php"
            && self.words.iter().any(|it| it == b"-S")
            && !self.words.iter().any(|it| it == b"-t");
        // A virtual environment in the root has the root's packages.
        let is_roots_own =
            |it: &&Vec<u8>| name == "python" && it.contains(&b'/') && self.words.len() > 2;
        let interpreter = || self.in_root(self.words.first().filter(is_roots_own)?);
        self.in_root(b".")
            .filter(|_| serves_its_folder)
            .or_else(interpreter)
    }

    /// The folder that it works in, if that is in the root and the program is no shell.
    pub fn folder_of_language(&self) -> Option<PathBuf> {
        self.in_root(b".")
            .filter(|_| !SHELLS.contains(&&*bare_name(self.program)))
    }

    /// The folder that it works in, if the process has put a title in place of its command line.
    pub fn folder_if_titled(&self) -> Option<PathBuf> {
        self.folder_of_language()
            .filter(|_| self.words.first().is_some_and(|it| !is_interpreter(it)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::Sandbox;

    #[test]
    fn a_command_line_names_the_roots_code_or_does_not() {
        let s = Sandbox::default();
        s.fill(
            "root",
            &[
                ("server.js", ""),
                ("run", ""),
                ("shop/wsgi.py", ""),
                ("lib/a.jar", ""),
                ("notes.txt", ""),
            ],
        );
        let root = s.path("root").canonicalize().unwrap();
        for (line, code) in [
            ("node --max-old-space-size=9 server", Some("server.js")),
            ("node .", Some("")),
            ("node", None),
            ("node /usr/bin/editor notes.txt", None),
            (
                "python3.12 /usr/bin/gunicorn -w 2 shop.wsgi:app",
                Some("shop/wsgi.py"),
            ),
            ("python3 -X dev -m shop.wsgi", Some("shop/wsgi.py")),
            ("python3 -m http.server", None),
            ("python3 -mwsgi", Some("shop/wsgi.py")),
            ("node --env-file run server.js", Some("server.js")),
            ("python3 -c run", None),
            ("java -cp /x.jar:lib/* Main", Some("lib")),
            ("php -S localhost:1", Some("")),
            ("bash -eo pipefail ./run", Some("run")),
            ("bash -lc run", None),
            ("bash --rcfile run", None),
            ("bash", None),
        ] {
            let words = Vec::from_iter(line.split(' ').map(Vec::from));
            let command = CommandLine {
                root: &root,
                program: &words[0],
                words: &words,
                folder: Some(root.clone()),
                search_path: b"/nowhere:shop",
            };
            assert_eq!(command.code().as_deref(), code.map(Path::new), "{line}");
        }
    }
}
