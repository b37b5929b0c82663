//! Random sequences of upgrades, rollbacks and crashes, with a service that writes in between.
//! After each command, no write is out of reach, and what refit said about the data is true.
//!
//! `REFIT_TEST_SEQUENCES=N` runs N sequences.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proptest::prelude::*;
use proptest::sample::select;

use super::sequences::sequences;
use super::*;
use crate::engine::Skips;
use crate::engine::faults::{self, Fault};
use crate::plan::rules::Rule;
use crate::plan::step::Work;
use crate::report;
use crate::root::data::SavedData;
use crate::root::state::State;
use crate::support::{Tree, seeded};

/// Appends a line that is written nowhere else to each file that it is given, if the service is up.
/// `data/seed` is shipped. `data/link` leads out of the root. `../outside` stands for a server.
const WRITE: &str = r#"test -e ../up || return 0
read -r n < ../counter
test -d data/up || mkdir -p data/up
for file in ${files:-db db-wal data/seed data/up/$n data/link/file ../outside}; do
    test -d "${file%/*}" || test "${file%/*}" = "$file" || continue
    n=$((n + 1)); echo "write $n" >> "$file"; echo "write $n" >> ../written
done
echo $n > ../counter
"#;

const MIGRATE: &str = r#"v=$REFIT_NEW_VERSION
for file in db data/seed ../outside; do echo "schema $v" >> $file; done
if test -d data/up; then mv data/up data/moved-$v; fi
mkdir data/new-$v; echo "schema $v" > data/new-$v/file
if test -d data/link; then echo "schema $v" >> data/link/file; fi
test ! -e ../migration-fails
"#;

#[derive(Clone, Debug)]
struct Setup {
    snapshot: &'static [&'static str],
    stop: bool,
    backup: bool,
    restore: bool,
    migrate: bool,
    /// Whether the seed differs from release to release.
    new_seed: bool,
}

#[derive(Clone, Debug)]
enum Command {
    Upgrade,
    Rollback { restore_data: bool, past: usize },
}

#[derive(Clone, Debug)]
enum Move {
    Write,
    ToggleLink,
    SetUp(Setup),
    Run {
        command: Command,
        /// A file whose presence makes a command fail.
        fault: Option<&'static str>,
        crash_at: Option<usize>,
        /// The service comes up after the crash, and writes, before anyone recovers.
        is_late: bool,
        recovery_crash_at: Option<usize>,
    },
}

fn setup() -> impl Strategy<Value = Setup> {
    let snapshots: &[&[&str]] = &[&[], &["db"], &["db", "data"], &["db", "data"], &["data"]];
    let mostly = || prop::bool::weighted(0.75);
    (
        select(snapshots),
        [mostly(), mostly(), mostly(), mostly()],
        prop::bool::weighted(0.2),
    )
        .prop_map(
            |(snapshot, [stop, backup, restore, migrate], new_seed)| Setup {
                snapshot,
                stop,
                backup,
                restore,
                migrate,
                new_seed,
            },
        )
}

fn moves() -> impl Strategy<Value = Vec<Move>> {
    let command = prop_oneof![
        3 => Just(Command::Upgrade),
        2 => (prop::bool::weighted(0.6), 1..4usize).prop_map(|(restore_data, past)| Command::Rollback { restore_data, past }),
    ];
    let faults = ["migration-fails", "check-fails", "check-fails"];
    let run = (
        command,
        prop::option::weighted(0.35, select(faults.to_vec())),
        prop::option::weighted(0.35, 40..220usize),
        any::<bool>(),
        prop::option::weighted(0.3, 0..60usize),
    );
    let one = prop_oneof![
        4 => Just(Move::Write),
        1 => Just(Move::ToggleLink),
        2 => setup().prop_map(Move::SetUp),
        8 => run.prop_map(|(command, fault, crash_at, is_late, recovery_crash_at)| Move::Run { command, fault, crash_at, is_late, recovery_crash_at }),
    ];
    prop::collection::vec(one, 6..16)
}

/// Each place that holds data, by the name that a pattern or the test has for it.
type Data = BTreeMap<&'static str, Tree>;

fn data(sandbox: &Sandbox) -> Data {
    let within = |folder: &str, name: &str| -> Tree {
        let tree = sandbox.tree(folder).into_iter();
        tree.filter(|(path, _)| path.to_string_lossy().starts_with(name))
            .collect()
    };
    let outside = Tree::from([("outside".into(), sandbox.read("outside"))]);
    Data::from([
        ("db", within("root", "db")),
        ("data", within("root", "data")),
        ("linked", sandbox.tree("linked")),
        ("outside", outside),
    ])
}

/// Looks at the data for itself after each step.
struct Watcher<'a> {
    sandbox: &'a Sandbox,
    after_step: BTreeMap<usize, Data>,
}

impl Operator for Watcher<'_> {
    fn confirm(&mut self, _: Prompt) -> Answer {
        Answer::All
    }

    fn tell(&mut self, event: Event) {
        if let Event::Finished(step, _) = event {
            self.after_step.insert(step, data(self.sandbox));
        }
    }

    fn lend_terminal(&mut self, _: &mut dyn FnMut()) {}
}

fn writes_in(path: &Path, found: &mut BTreeSet<String>) {
    for entry in walkdir::WalkDir::new(path).into_iter().flatten() {
        if entry.file_type().is_file() && !entry.path().ends_with("data-reserve") {
            let text = std::fs::read_to_string(entry.path()).unwrap_or_default();
            found.extend(
                text.lines()
                    .filter(|it| it.starts_with("write "))
                    .map(str::to_owned),
            );
        }
    }
}

struct World {
    sandbox: Sandbox,
    keep: usize,
    setup: Setup,
    version: usize,
    /// For each transaction, the data as the test saw it when refit saved it.
    saved: BTreeMap<u64, Data>,
    /// Writes whose last copy refit warned that it would prune.
    given_up: BTreeSet<String>,
}

impl World {
    fn new(keep: usize, setup: Setup) -> Self {
        let sandbox = Sandbox::default();
        let files = [
            ("counter", "0\n"),
            ("written", ""),
            ("outside", ""),
            ("up", ""),
        ];
        sandbox.fill(".", &files);
        sandbox.fill(
            ".",
            &[("write", WRITE), ("migrate", MIGRATE), ("linked/", "")],
        );
        sandbox.app("1", &[("app", "1"), ("data/seed", "seed\n")]);
        run(&root(&sandbox), upgrade(&sandbox, "v1")).unwrap();
        let mut world = Self {
            sandbox,
            keep,
            setup: setup.clone(),
            version: 1,
            saved: BTreeMap::new(),
            given_up: BTreeSet::new(),
        };
        world.set_up(setup);
        world.write();
        world
    }

    fn set_up(&mut self, setup: Setup) {
        let lines = [
            (
                setup.stop,
                "stop = '. ../write; rm -f ../up'\nstart = ': > ../up'",
            ),
            (
                setup.backup,
                "backup = 'files=../outside; . ../write; cp ../outside $REFIT_BACKUP_DIR'",
            ),
            (setup.restore, "restore = 'cp $REFIT_BACKUP_DIR/outside ..'"),
            (setup.migrate, "migrate = '. ../migrate'"),
            (true, "check = '. ../write; test ! -e ../check-fails'"),
        ];
        let lines: Vec<&str> = lines.iter().filter(|it| it.0).map(|it| it.1).collect();
        let (keep, snapshot) = (self.keep, setup.snapshot);
        let text = format!(
            "keep = {keep}\nsnapshot = {snapshot:?}\n{}",
            lines.join("\n")
        );
        self.sandbox.write("root/.refit/settings.toml", &text);
        self.setup = setup;
    }

    fn write(&self) {
        self.sandbox.sh("cd root; . ../write");
    }

    /// `None` where refit refuses, for lack of anything to take back.
    fn job(&mut self, command: &Command) -> Option<Job> {
        let root = root(&self.sandbox);
        let mut request = match *command {
            Command::Upgrade => {
                self.version += 1;
                let version = self.version.to_string();
                let seed = if self.setup.new_seed {
                    format!("seed {version}\n")
                } else {
                    "seed\n".to_owned()
                };
                self.sandbox
                    .app(&version, &[("app", &version), ("data/seed", &seed)]);
                request(&root, upgrade(&self.sandbox, &format!("v{version}")))
            }
            Command::Rollback { restore_data, past } => {
                let undo = State::current(&root).unwrap().undo;
                let mut request = request(&root, Task::Rollback);
                request.options.restore_data = restore_data;
                request.back_to = undo.iter().rev().nth(past).copied().filter(|_| past > 1);
                // The first install stays.
                if undo == [1] && !restore_data {
                    return None;
                }
                request
            }
        };
        request.policy.local_edits = Some(Choice::KeepMine);
        match Job::prepare(request, &Progress::default()) {
            Ok(job) => Some(job),
            Err(error) => {
                let known = ["no data to restore", "nothing to roll back"];
                assert!(known.iter().any(|it| error.message.contains(it)), "{error}");
                None
            }
        }
    }

    /// Gives what the last recovery said of the data.
    fn recover(&self, is_late: bool, crash_at: Option<usize>) -> Option<String> {
        let root = root(&self.sandbox);
        let mut said = None;
        // What the service wrote over a half-finished undo cannot go back, and recovery then asks.
        for (crash_at, snapshot) in [(crash_at, false), (None, false), (None, true)] {
            if is_late && root.has_open_run() {
                self.sandbox.write("up", "");
                self.write();
            }
            let lock = Lock::take(&root).unwrap();
            let trial = faults::with(crash_at.map(|call| (call, Fault::Death)), || {
                engine::recover(
                    &root,
                    &lock,
                    Skips {
                        snapshot,
                        ..Skips::default()
                    },
                    &mut Agreeable,
                )
            });
            match trial.result {
                Ok(Some(recovery)) => said = Some(report::run::of_data(&recovery).join("\n")),
                Ok(None) => {}
                Err(error) => assert!(trial.struck.is_some(), "{error}"),
            }
        }
        assert!(!root.has_open_run());
        said
    }

    fn run(
        &mut self,
        command: &Command,
        crash_at: Option<usize>,
        is_late: bool,
        again: Option<usize>,
    ) {
        let Some(job) = self.job(command) else { return };
        let order = job.order(this_user()).unwrap();
        let id = crate::root::log::next_id(&order.root, &order.state).unwrap();
        for going in job
            .data
            .expiring
            .iter()
            .filter(|it| it.last_copy.is_some() && it.what.is_some())
        {
            assert!(
                job.plan
                    .violations
                    .iter()
                    .any(|it| it.rule == Rule::DataPruned)
            );
            writes_in(&going.folder, &mut self.given_up);
        }
        let mut watcher = Watcher {
            sandbox: &self.sandbox,
            after_step: BTreeMap::new(),
        };
        let trial = faults::with(crash_at.map(|call| (call, Fault::Death)), || {
            crate::job::apply(&order, &Control::default(), &mut watcher)
        });
        let (plan, seen) = (job.plan.clone(), watcher.after_step);
        let after = |is_it: fn(&Work) -> bool| {
            seen.get(&plan.steps.iter().rposition(|it| is_it(&it.work))?)
        };
        let mut saved = after(|work| matches!(work, Work::Snapshot { .. }))
            .cloned()
            .unwrap_or_default();
        saved.remove("outside");
        if let Some(backed_up) = after(|work| matches!(work, Work::Backup { .. })) {
            saved.insert("outside", backed_up["outside"].clone());
        }
        let shown = report::text::plan(&plan);
        match trial.result {
            Ok(applied) => {
                let said = job.done(&applied, "->").join("\n");
                if let Some(now) = after(|work| matches!(work, Work::RestoreData { .. })) {
                    self.check_rollback(&job, now, &format!("{shown}{said}"));
                }
            }
            Err(error) => {
                drop((job, order));
                let recovered = self.recover(is_late, again);
                let is_undone = State::current(&root(&self.sandbox)).unwrap().serial < id;
                let said = recovered.unwrap_or(error.message);
                if is_undone {
                    // A recovery that died while tidying up had nothing more to do about the data.
                    let must_tell = again.is_none() && crash_at.is_none();
                    check_undo(
                        &saved,
                        &data(&self.sandbox),
                        &said,
                        must_tell.then_some(self.version),
                        &shown,
                    );
                }
            }
        }
        self.saved.insert(id, saved);
        self.check_every_write_is_in_reach(&shown);
    }

    /// For each place, the oldest copy among the changes that the rollback passed is what is there.
    fn check_rollback(&self, job: &Job, now: &Data, said: &str) {
        let passed = &job.data.passed;
        let has_link = |it: &SavedData| !it.links.is_empty();
        for place in ["db", "data"] {
            let names_it = |it: &&SavedData| {
                it.scope
                    .patterns
                    .iter()
                    .any(|pattern| pattern.to_string() == place)
            };
            let Some(oldest) = passed.iter().find(names_it) else {
                continue;
            };
            let (mut then, mut now) = (
                self.saved[&oldest.transaction][place].clone(),
                now[place].clone(),
            );
            // A seed that the rollback itself replaces goes back further.
            if oldest.transaction > job.sources.passed.oldest
                && !job.sources.passed.changed.is_empty()
            {
                then.remove(Path::new("data/seed"));
                now.remove(Path::new("data/seed"));
            }
            assert_eq!(now, then, "{said}");
            assert_eq!(
                said.contains("behind the symlink"),
                passed
                    .iter()
                    .find(|it| it.scope.patterns.iter().any(|p| p.to_string() == "data"))
                    .is_some_and(has_link),
                "{said}"
            );
        }
        if said.contains("The backup was restored") {
            let is_restored = |it: &&SavedData| {
                it.has_backup()
                    && !said.contains(&format!("{} is not restored", it.backup_folder().display()))
            };
            let oldest = passed.iter().find(is_restored).unwrap();
            assert_eq!(
                now["outside"], self.saved[&oldest.transaction]["outside"],
                "{said}"
            );
        }
    }

    fn check_every_write_is_in_reach(&self, shown: &str) {
        let mut found = self.given_up.clone();
        for place in ["root", "outside", "linked"] {
            writes_in(&self.sandbox.path(place), &mut found);
        }
        let written = self.sandbox.read("written");
        let lost: Vec<&str> = written.lines().filter(|it| !found.contains(*it)).collect();
        assert!(lost.is_empty(), "lost {lost:?} in\n{shown}");
    }
}

/// `version` is given where refit must own up to any migration to it that is left.
fn check_undo(saved: &Data, now: &Data, said: &str, version: Option<usize>, shown: &str) {
    let after = |start: &str| said.lines().find_map(|line| line.strip_prefix(start));
    let whole = after("The data is as it was in ").map(|it| it.trim_end_matches('.'));
    // Where the one exception is a link, all else is claimed.
    let but_for_links =
        after("Not all of the data in ").filter(|_| !said.contains("NOT TAKEN BACK,"));
    let claim = whole.or(but_for_links.and_then(|it| it.strip_suffix(" is as it was.")));
    let mut claimed: Vec<&str> = claim.iter().flat_map(|it| it.split(", ")).collect();
    if whole.is_some_and(|it| it.contains("data"))
        && saved["data"].contains_key(Path::new("data/link"))
    {
        claimed.push("linked");
    }
    if said.contains("The backup was restored") && version.is_some() {
        claimed.push("outside");
    }
    for place in &claimed {
        assert_eq!(now[place], saved[place], "{place}\n{shown}{said}");
    }
    let Some(version) = version else { return };
    let mark = format!("schema {version}\\n");
    let is_migrated = |tree: &Tree| {
        tree.values()
            .any(|it| it.replace('\n', "\\n").contains(&mark))
    };
    let owns_up = ["NOT ", "not taken back", "No other data", "Not all"]
        .iter()
        .any(|it| said.contains(it));
    if shown.contains("Migrate: ") && now.values().any(is_migrated) {
        assert!(owns_up, "{now:#?}\n{shown}{said}");
    }
}

proptest! {
    #![proptest_config(seeded(sequences()))]

    #[test]
    fn no_write_is_out_of_reach_and_what_refit_says_of_the_data_is_true(keep in 1..4usize, first in setup(), moves in moves()) {
        let mut world = World::new(keep, first);
        for step in moves {
            match step {
                Move::Write => world.write(),
                Move::ToggleLink if world.sandbox.has("root/data/link") => world.sandbox.delete("root/data/link"),
                Move::ToggleLink => world.sandbox.write("root/data/link", "-> ../../linked"),
                Move::SetUp(setup) => world.set_up(setup),
                Move::Run { command, fault, crash_at, is_late, recovery_crash_at } => {
                    fault.inspect(|file| world.sandbox.write(file, ""));
                    world.run(&command, crash_at, is_late, recovery_crash_at);
                    fault.inspect(|file| world.sandbox.delete(file));
                }
            }
        }
    }
}
