//! One upgrade, from `old.tar.gz` to `new.tar.gz`, done by each tool in turn.

use crate::run::Sandbox;
use crate::{ROUNDS, measured, median, timed};

struct Tool {
    name: &'static str,
    program: &'static str,
    /// Once, and then before each round. Neither is timed.
    build: &'static str,
    reset: &'static str,
    upgrade: &'static str,
    result: &'static str,
}

const REFIT_RESET: &str =
    "rm -rf root; cp -a old root; refit adopt old.tar.gz --name app --as-version 1";

const TOOLS: [Tool; 4] = [
    Tool {
        name: "refit",
        program: "refit",
        build: "true",
        reset: REFIT_RESET,
        upgrade: "refit upgrade new.tar.gz --yes",
        result: "root",
    },
    Tool {
        name: "tar + rsync",
        program: "rsync",
        build: "true",
        reset: "rm -rf live unpacked; cp -a old live; mkdir unpacked",
        upgrade: "tar xzf new.tar.gz -C unpacked --strip-components=1 && rsync -a -c --delete unpacked/ live/",
        result: "live",
    },
    Tool {
        name: "dpkg",
        program: "dpkg-deb",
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
        program: "ostree",
        build: "true",
        reset: "rm -rf repo checkout; ostree --repo=repo init --mode=bare-user-only; ostree --repo=repo commit -b app --fsync=no --tree=tar=old.tar.gz --tar-autocreate-parents",
        upgrade: "ostree --repo=repo commit -b app --tree=tar=new.tar.gz --tar-autocreate-parents && ostree --repo=repo checkout -U app checkout",
        result: "checkout/*",
    },
];

pub fn compare(s: &Sandbox, title: &str) {
    println!("{title}");
    s.sh("for side in old new; do mkdir $side; tar xzf $side.tar.gz -C $side --strip-components=1 --no-same-owner; done");
    let (tools, absent): (Vec<_>, Vec<_>) = TOOLS
        .iter()
        .partition(|tool| s.shell(&format!("command -v {}", tool.program)).code == 0);
    absent
        .iter()
        .for_each(|tool| println!("  {}: not installed", tool.name));
    tools.iter().for_each(|tool| _ = timed(s, tool.build));
    let mut seconds = vec![Vec::new(); tools.len()];
    for _ in 0..ROUNDS {
        for (tool, seconds) in tools.iter().zip(&mut seconds) {
            timed(s, tool.reset);
            seconds.push(timed(s, tool.upgrade));
            s.sh(&format!(
                "diff -r --no-dereference -x .refit {} new",
                tool.result
            ));
        }
    }
    let seconds: Vec<f64> = seconds.into_iter().map(median).collect();
    for (tool, its) in tools.iter().zip(&seconds) {
        println!(
            "  {:<12}{its:6.2} s  {:4.1}x refit's time",
            tool.name,
            its / seconds[0]
        );
    }

    s.sh("cd new; find . -type f -exec md5sum {} + > ../sums");
    let (refit, md5sum): (Vec<_>, Vec<_>) = (0..ROUNDS)
        .map(|_| {
            (
                timed(s, "refit verify"),
                timed(s, "cd root && md5sum --quiet -c ../sums"),
            )
        })
        .unzip();
    let (refit, md5sum) = (median(refit), median(md5sum));
    println!(
        "  verify {refit:.3} s, md5sum -c {md5sum:.3} s: {:.1}x refit's time",
        md5sum / refit
    );

    let round = |_| {
        timed(s, REFIT_RESET);
        let (_, megabytes) = measured(
            s,
            "upgrade new.tar.gz --yes --json --stop true --start true > report",
        );
        (serde_json::from_str::<serde_json::Value>(&s.read("report")).unwrap()["downtime_seconds"].as_f64().unwrap(), megabytes)
    };
    let (downtime, megabytes): (Vec<_>, Vec<_>) = (0..3).map(round).unzip();
    let downtime = median(downtime);
    let share = tools
        .iter()
        .position(|tool| tool.name == "dpkg")
        .map(|at| format!(", {:.1}% of dpkg's run", 100.0 * downtime / seconds[at]));
    println!(
        "  stop to start {downtime:.3} s{}; peak memory {:.0} MB\n",
        share.unwrap_or_default(),
        median(megabytes)
    );
}
