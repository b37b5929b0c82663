//! One upgrade, from the archive `old.*` to `new.*`, done by each tool in turn.

use crate::run::Sandbox;
use crate::{Cost, ROUNDS, measured, median, timed};

/// How the two releases are packed.
#[derive(Clone, Copy, PartialEq)]
pub enum Packing {
    /// With a top folder.
    TarGz,
    Wheel,
}

impl Packing {
    /// Shell code that sets `$OLD` and `$NEW`, and defines `unpack ARCHIVE FOLDER`.
    fn preamble(self) -> &'static str {
        match self {
            Self::TarGz => {
                "OLD=old.tar.gz NEW=new.tar.gz
                 unpack() { tar xzf $1 -C $2 --strip-components=1 --no-same-owner; }"
            }
            Self::Wheel => "OLD=old.whl NEW=new.whl; unpack() { unzip -q $1 -d $2; }",
        }
    }
}

struct Tool {
    name: &'static str,
    /// Shell code that fails if the tool cannot take part.
    is_there: &'static str,
    /// Once, and then before each round. Neither is timed.
    build: &'static str,
    reset: &'static str,
    upgrade: &'static str,
    result: &'static str,
}

const FIRST: Tool = Tool {
    name: "refit, first",
    is_there: "true",
    build: "true",
    reset: "rm -rf root; cp -a old root",
    upgrade: "refit upgrade $NEW --from $OLD --name app --yes",
    result: "root",
};

const MANAGED: Tool = Tool {
    name: "refit, managed",
    reset: "rm -rf root; cp -a old root; refit adopt $OLD --name app --as-version 1",
    upgrade: "refit upgrade $NEW --yes",
    ..FIRST
};

const HAS_STATIC: &str = "test -x \"$REFIT_BENCH_STATIC\"";

/// The first is what the others are measured against.
const TOOLS: [Tool; 7] = [
    Tool {
        name: "unpack + rsync",
        is_there: "command -v rsync",
        build: "true",
        reset: "rm -rf live unpacked; cp -a old live; mkdir unpacked",
        upgrade: "unpack $NEW unpacked && rsync -a -c --delete unpacked/ live/",
        result: "live",
    },
    FIRST,
    Tool {
        name: "static, first",
        is_there: HAS_STATIC,
        upgrade: "\"$REFIT_BENCH_STATIC\" upgrade $NEW --from $OLD --name app --yes",
        ..FIRST
    },
    MANAGED,
    Tool {
        name: "static, managed",
        is_there: HAS_STATIC,
        upgrade: "\"$REFIT_BENCH_STATIC\" upgrade $NEW --yes",
        ..MANAGED
    },
    Tool {
        name: "dpkg",
        is_there: "command -v dpkg-deb",
        build: "v=0; for side in old new; do v=$((v + 1)); mkdir -p deb/DEBIAN; cp -a $side deb/app; \
                printf 'Package: app\\nVersion: %s\\nArchitecture: all\\nMaintainer: none\\nDescription: app\\n' $v > deb/DEBIAN/control; \
                dpkg-deb -Zgzip -b deb $side.deb; rm -r deb; done",
        reset: "rm -rf system; mkdir -p system/var/lib/dpkg; dpkg --root=system --log=/dev/null --force-not-root,bad-path,unsafe-io -i old.deb",
        // Containers often turn dpkg's syncing off in its configuration.
        upgrade: "dpkg --root=system --log=/dev/null --force-not-root,bad-path --refuse-unsafe-io -i new.deb",
        result: "system/app",
    },
    Tool {
        name: "ostree",
        is_there: "command -v ostree && test -f new.tar.gz",
        build: "true",
        reset: "rm -rf repo checkout; ostree --repo=repo init --mode=bare-user-only; ostree --repo=repo commit -b app --fsync=no --tree=tar=$OLD --tar-autocreate-parents",
        upgrade: "ostree --repo=repo commit -b app --tree=tar=$NEW --tar-autocreate-parents && ostree --repo=repo checkout -U app checkout",
        result: "checkout/*",
    },
];

struct Pair<'a> {
    s: &'a Sandbox,
    packing: Packing,
}

pub fn compare(s: &Sandbox, title: &str, packing: Packing) {
    println!("{title}");
    let pair = Pair { s, packing };
    pair.timed("mkdir old new; unpack $OLD old; unpack $NEW new");
    pair.upgrades();
    pair.reviews();
    pair.downtime();
    pair.verifying();
    println!();
}

impl Pair<'_> {
    fn script(&self, command: &str) -> String {
        format!("{}\n{command}", self.packing.preamble())
    }

    fn timed(&self, command: &str) -> Cost {
        timed(self.s, &self.script(command))
    }

    /// The median seconds of two commands that take turns.
    fn race(&self, one: &str, other: &str) -> (f64, f64) {
        let round = |_| (self.timed(one).seconds, self.timed(other).seconds);
        let (one, other) = (0..ROUNDS).map(round).unzip();
        (median(one), median(other))
    }

    fn upgrades(&self) {
        let (tools, absent): (Vec<_>, Vec<_>) = TOOLS
            .iter()
            .partition(|tool| self.s.shell(tool.is_there).code == 0);
        for tool in absent {
            println!("  {}: left out", tool.name);
        }
        for tool in &tools {
            self.timed(tool.build);
        }
        let mut costs = vec![Vec::new(); tools.len()];
        for _ in 0..ROUNDS {
            for (tool, costs) in tools.iter().zip(&mut costs) {
                self.timed(tool.reset);
                costs.push(self.timed(tool.upgrade));
                let result = tool.result;
                self.s
                    .sh(&format!("diff -r --no-dereference -x .refit {result} new"));
            }
        }
        let seconds = |costs: &[Cost]| Vec::from_iter(costs.iter().map(|cost| cost.seconds));
        for (tool, its) in tools.iter().zip(&costs) {
            let typical = median(seconds(its));
            println!(
                "  {:<16}{typical:6.2} s, {:5.2} s of CPU, {:.2}x as fast as {}; rounds: {:.2?}",
                tool.name,
                median(its.iter().map(|cost| cost.cpu).collect()),
                median(seconds(&costs[0])) / typical,
                tools[0].name,
                seconds(its),
            );
        }
    }

    fn reviews(&self) {
        // `diff` exits 1 if it finds differences. Deleting what it unpacked would count against it.
        let (summary, diff) = self.race(
            "refit diff $OLD $NEW --format summary > summary; test -s summary",
            "cd $(mktemp -dp .); mkdir a b; unpack ../$OLD a; unpack ../$NEW b
             diff -ruN a b > patch; test -s patch",
        );
        println!(
            "  review summary {summary:.2} s, unpack + diff -r {diff:.2} s: {:.1}x refit's time",
            diff / summary
        );
    }

    fn downtime(&self) {
        let round = |_| {
            self.timed(FIRST.reset);
            let first = measured(self.s, self.packing.preamble(), FIRST.upgrade).1;
            self.timed(MANAGED.reset);
            let upgrade = "refit upgrade $NEW --yes --json --stop true --start true > report";
            let managed = measured(self.s, self.packing.preamble(), upgrade).1;
            let downtime = || {
                let report: serde_json::Value =
                    serde_json::from_str(&self.s.read("report")).unwrap();
                report["downtime_seconds"].as_f64().unwrap()
            };
            let in_place = downtime();
            self.timed("rm -rf srv; mkdir srv; cp -a old srv/app-1; ln -s app-1 srv/current; refit adopt $OLD --name app --as-version 1 --root srv/current");
            let whole = self.timed("refit upgrade $NEW --root srv/current --beside --yes --json --stop true --start true > report");
            self.s
                .sh("diff -r --no-dereference -x .refit srv/current/ new");
            [in_place, downtime(), whole.seconds, first, managed]
        };
        let rounds = Vec::from_iter((0..3).map(round));
        let [in_place, beside, whole, first, managed] =
            [0, 1, 2, 3, 4].map(|at| median(rounds.iter().map(|round| round[at]).collect()));
        println!(
            "  stop to start {in_place:.3} s in place, {beside:.3} s with --beside, whose whole run takes {whole:.2} s"
        );
        println!("  peak memory {first:.0} MB first, {managed:.0} MB managed");
    }

    /// The root must be at the new release.
    fn verifying(&self) {
        self.s
            .sh("cd new; find . -type f -exec md5sum {} + > ../sums");
        let (refit, md5sum) = self.race("refit verify", "cd root && md5sum --quiet -c ../sums");
        println!(
            "  verify {refit:.3} s, md5sum -c {md5sum:.3} s: {:.1}x refit's time",
            md5sum / refit
        );
    }
}
