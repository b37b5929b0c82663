//! The one builder of packages and roots, for the tests inside the crate and outside it.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use proptest::test_runner::{Config, RngSeed};

/// Paths with their content. A path that ends in `/` is a directory, `-> target` is a symlink,
/// and a text that starts with `#!` is executable.
pub type Spec<'a> = &'a [(&'a str, &'a str)];

/// Each path's kind, mode and content.
pub type Tree = BTreeMap<PathBuf, String>;

/// Runs `cases` in a thorough run, and otherwise a quarter of them.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases: if is_thorough() {
            cases
        } else {
            cases.div_ceil(4)
        },
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 300,
        ..Config::default()
    }
}

/// Whether to run every fault point and every slow test, as `.ci/run` does.
pub fn is_thorough() -> bool {
    std::env::var_os("REFIT_TEST_THOROUGH").is_some()
}

pub fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

/// Written past the test runner's capture, which would hide it for a test that passes.
pub fn say_skipped(why: &str) {
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    _ = std::io::Write::write_all(
        &mut std::io::stderr(),
        format!("skipped: {test}: {why}\n").as_bytes(),
    );
}

/// Returns `met`. A need that is not met is reported, and under `CI=true` fails the test.
#[track_caller]
pub fn needs(met: bool, what: &str) -> bool {
    if !met {
        assert!(
            std::env::var("CI").as_deref() != Ok("true"),
            "this test needs {what}"
        );
        say_skipped(&format!("it needs {what}"));
    }
    met
}

#[track_caller]
pub fn has_root() -> bool {
    needs(is_root(), "root")
}

#[track_caller]
pub fn has_tool(name: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    needs(
        std::env::split_paths(&path).any(|folder| folder.join(name).is_file()),
        name,
    )
}

/// Fails if a generated page is out of date, or rewrites it under `REFIT_UPDATE_DOCS=1`.
pub fn assert_generated(path: &str, text: &str) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    if std::env::var_os("REFIT_UPDATE_DOCS").is_some() {
        fs::write(&file, text).unwrap();
    }
    assert!(
        fs::read_to_string(file).is_ok_and(|current| current == text),
        "{path} is out of date: run REFIT_UPDATE_DOCS=1 cargo test"
    );
}

pub struct Sandbox(tempfile::TempDir);

impl Default for Sandbox {
    /// In memory where that is to be had, since each run syncs its whole filesystem.
    fn default() -> Self {
        let usable = |stats: rustix::fs::StatVfs| {
            !stats.f_flag.contains(rustix::fs::StatVfsMountFlags::NOEXEC)
                && stats.f_bavail * stats.f_frsize > 1 << 30
        };
        Self::inside(if rustix::fs::statvfs("/dev/shm").is_ok_and(usable) {
            "/dev/shm".into()
        } else {
            std::env::temp_dir()
        })
    }
}

impl Sandbox {
    pub fn inside(folder: impl AsRef<Path>) -> Self {
        let dir = tempfile::Builder::new()
            .prefix("refit-")
            .tempdir_in(folder.as_ref().canonicalize().unwrap())
            .unwrap();
        fs::set_permissions(dir.path(), fs::Permissions::from_mode(0o755)).unwrap();
        Self(dir)
    }

    /// A sandbox on another filesystem than this one, if the machine has one.
    pub fn elsewhere(&self) -> Option<Self> {
        let device = |path: &Path| path.metadata().map(|metadata| metadata.dev()).ok();
        let other = [std::env::temp_dir(), "/dev/shm".into()]
            .into_iter()
            .find(|path| device(path).is_some_and(|its| Some(its) != device(self.0.path())));
        needs(other.is_some(), "a second filesystem");
        other.map(Self::inside)
    }

    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(path).components().collect()
    }

    pub fn write_bytes(&self, path: impl AsRef<Path>, bytes: &[u8]) {
        let path = self.prepare(path.as_ref());
        fs::write(&path, bytes).unwrap();
        self.chmod(
            path,
            if bytes.starts_with(b"#!") {
                0o755
            } else {
                0o644
            },
        );
    }

    fn prepare(&self, path: &Path) -> PathBuf {
        let path = self.path(path);
        let missing: Vec<_> = path
            .ancestors()
            .skip(1)
            .take_while(|folder| !folder.exists())
            .collect();
        for folder in missing.into_iter().rev() {
            fs::DirBuilder::new().mode(0o755).create(folder).unwrap();
            self.chmod(folder, 0o755);
        }
        if path
            .symlink_metadata()
            .is_ok_and(|metadata| !metadata.is_dir())
        {
            fs::remove_file(&path).unwrap();
        }
        path
    }

    pub fn write(&self, path: &str, content: &str) {
        match content.strip_prefix("-> ") {
            _ if path.ends_with('/') => _ = self.prepare(&Path::new(path).join("inside")),
            Some(target) => {
                std::os::unix::fs::symlink(target, self.prepare(Path::new(path))).unwrap()
            }
            None => self.write_bytes(path, content.as_bytes()),
        }
    }

    pub fn fill(&self, folder: &str, spec: Spec) {
        self.write(&format!("{folder}/"), "");
        spec.iter()
            .for_each(|(path, content)| self.write(&format!("{folder}/{path}"), content));
    }

    /// A described package. `more` follows the name and version in its `refit.toml`.
    pub fn package(&self, folder: &str, name: &str, version: &str, more: &str, files: Spec) {
        self.write(
            &format!("{folder}/refit.toml"),
            &format!("[package]\nname = {name:?}\nversion = {version:?}\n{more}\n"),
        );
        self.fill(&format!("{folder}/files"), files);
    }

    /// Version `version` of the package `app`, in the folder `vVERSION`.
    pub fn app(&self, version: &str, files: Spec) {
        self.package(&format!("v{version}"), "app", version, "", files);
    }

    /// A series of the package `app`. A version with no files has no folder.
    pub fn series(&self, folder: &str, versions: &[(&str, Spec)]) {
        let names: Vec<&str> = versions.iter().map(|(version, _)| *version).collect();
        self.package(
            folder,
            "app",
            names[names.len() - 1],
            &format!("version_list = {names:?}"),
            &[],
        );
        for (version, files) in versions.iter().filter(|(_, files)| !files.is_empty()) {
            self.fill(&format!("{folder}/versions/{version}/files"), files);
        }
    }

    pub fn chmod(&self, path: impl AsRef<Path>, mode: u32) {
        fs::set_permissions(self.path(path), fs::Permissions::from_mode(mode)).unwrap();
    }

    pub fn mode(&self, path: &str) -> u32 {
        self.path(path).metadata().unwrap().mode() & 0o7777
    }

    pub fn delete(&self, path: impl AsRef<Path>) {
        let path = self.path(path);
        _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
    }

    pub fn has(&self, path: &str) -> bool {
        self.path(path).symlink_metadata().is_ok()
    }

    fn walk(&self, folder: &str, exact: bool) -> Tree {
        let (top, mut tree, mut pending) =
            (self.path(folder), Tree::new(), vec![self.path(folder)]);
        while let Some(folder) = pending.pop() {
            for entry in folder
                .read_dir()
                .into_iter()
                .flatten()
                .map(Result::unwrap)
                .filter(|entry| entry.file_name() != ".refit")
            {
                let (path, metadata) = (entry.path(), entry.metadata().unwrap());
                let mode = metadata.mode() & 0o7777;
                let mut text = match metadata.file_type() {
                    kind if kind.is_symlink() => {
                        format!("-> {}", path.read_link().unwrap().display())
                    }
                    kind if kind.is_dir() => format!("dir {mode:o}"),
                    kind if kind.is_file() => {
                        format!("file {mode:o} {}", fs::read(&path).unwrap().escape_ascii())
                    }
                    _ => "special".to_owned(),
                };
                if exact {
                    text += &format!(" {}:{}", metadata.uid(), metadata.gid());
                }
                tree.insert(path.strip_prefix(&top).unwrap().to_owned(), text);
                pending.extend(metadata.is_dir().then_some(path));
            }
        }
        tree
    }

    /// Everything but refit's state.
    pub fn tree(&self, folder: &str) -> Tree {
        self.walk(folder, false)
    }

    /// With owners.
    pub fn exact(&self, folder: &str) -> Tree {
        self.walk(folder, true)
    }

    /// Runs a shell command in the sandbox, and returns its output.
    #[track_caller]
    pub fn sh(&self, command: &str) -> String {
        let output = std::process::Command::new("sh")
            .args(["-ec", command])
            .current_dir(self.0.path())
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{command}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8_lossy(&output.stdout).into_owned()
    }
}

/// Copies a tree with its modes and links. Faster than `cp` for a sweep that does it thousands of times.
pub fn copy_tree(from: &Path, to: &Path) {
    let metadata = from.symlink_metadata().unwrap();
    if metadata.is_symlink() {
        std::os::unix::fs::symlink(from.read_link().unwrap(), to).unwrap();
    } else if metadata.is_dir() {
        fs::create_dir(to).unwrap();
        from.read_dir()
            .unwrap()
            .map(Result::unwrap)
            .for_each(|entry| copy_tree(&entry.path(), &to.join(entry.file_name())));
        fs::set_permissions(to, metadata.permissions()).unwrap();
    } else {
        fs::copy(from, to).unwrap();
    }
}
