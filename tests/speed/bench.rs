//! refit beside its peers, in one run. `docs/benchmarks.md` has the method and the current figures.
//!
//! `cargo bench -- [real] [generated] [scale] [large] [wizard]` runs the parts named, or all.

#![allow(clippy::unwrap_used, reason = "a test may panic, also in its helpers")]

mod peers;
#[path = "../cli/pty.rs"]
pub mod pty;
#[path = "../cli/run.rs"]
pub mod run;
#[path = "../support/mod.rs"]
pub mod support;

use std::fmt::Write;
use std::time::{Duration, Instant};

use peers::Packing;
use pty::Terminal;
use run::Sandbox;

const ROUNDS: usize = 5;

/// On the build's own disk: in memory, syncing would cost nothing.
fn workbench() -> Sandbox {
    Sandbox::inside(env!("CARGO_TARGET_TMPDIR"))
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

#[derive(Clone)]
struct Cost {
    seconds: f64,
    /// On all cores, in the kernel too.
    cpu: f64,
}

fn cpu_of_children() -> f64 {
    // SAFETY: the struct is plain numbers, and the call fills it in.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert_eq!(libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage), 0);
        usage
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    seconds(usage.ru_utime) + seconds(usage.ru_stime)
}

/// A shell command, from a quiet disk to a synced one.
fn timed(s: &Sandbox, command: &str) -> Cost {
    s.sh("sync -f .");
    let (began, cpu) = (Instant::now(), cpu_of_children());
    let output = s
        .command(&format!("{command} && sync -f ."))
        .output()
        .unwrap();
    let cost = Cost {
        seconds: began.elapsed().as_secs_f64(),
        cpu: cpu_of_children() - cpu,
    };
    run::Ran::from(output).exits(0);
    cost
}

/// Seconds and peak megabytes of one program, which follows the shell code in `preamble`.
fn measured(s: &Sandbox, preamble: &str, program: &str) -> (f64, f64) {
    let cost = timed(s, &format!("{preamble}\nenv time -o peak -f %M {program}"));
    let kibibytes: f64 = s.read("peak").trim().parse().unwrap();
    (cost.seconds, kibibytes * 1024.0 / 1e6)
}

fn path_of(n: usize) -> String {
    format!("package{}/module{}/source-file-{n}.txt", n / 2000, n / 40)
}

/// `old.tar.gz` and `new.tar.gz`, of which a tenth is changed, and a hundredth each added and removed.
fn generate(s: &Sandbox, files: usize) {
    for (side, version, absent) in [("old", 1, 1), ("new", 2, 2)] {
        let file = std::fs::File::create(s.path(format!("{side}.tar.gz"))).unwrap();
        let mut archive =
            tar::Builder::new(flate2::write::GzEncoder::new(file, Default::default()));
        for n in (0..files).filter(|n| n % 100 != absent) {
            let mut text = format!("revision {}\n", if n % 10 == 0 { version } else { 0 });
            (0..10 + n % 60).for_each(|line| {
                _ = writeln!(
                    text,
                    "setting_{line} = {}",
                    (n + 1).wrapping_mul(line * 2_654_435_761) % 1_000_003
                )
            });
            let mut header = tar::Header::new_gnu();
            header.set_mode(0o644);
            header.set_size(text.len() as u64);
            archive
                .append_data(
                    &mut header,
                    format!("app-{version}/{}", path_of(n)),
                    text.as_bytes(),
                )
                .unwrap();
        }
        archive.into_inner().unwrap().finish().unwrap();
    }
}

fn real() {
    let Some(folder) = std::env::var_os("REFIT_BENCH_RELEASES")
        .and_then(|folder| std::fs::canonicalize(folder).ok())
    else {
        return println!("real pairs: skipped, because REFIT_BENCH_RELEASES names no folder\n");
    };
    for (title, packing, old, new, ending) in [
        (
            "Django 4.2.16 -> 5.1.4",
            Packing::TarGz,
            "Django-4.2.16",
            "Django-5.1.4",
            "tar.gz",
        ),
        (
            "ansible 9.13 -> 10.7",
            Packing::Wheel,
            "ansible-9.13.0-py3-none-any",
            "ansible-10.7.0-py3-none-any",
            "whl",
        ),
    ] {
        let s = workbench();
        for (side, release) in [("old", old), ("new", new)] {
            let from = folder.join(format!("{release}.{ending}"));
            std::fs::copy(from, s.path(format!("{side}.{ending}"))).unwrap();
        }
        peers::compare(&s, title, packing);
    }
}

fn generated() {
    let s = workbench();
    generate(&s, 20_000);
    peers::compare(&s, "generated, 20,000 files", Packing::TarGz);
}

fn scale() {
    let [small, large] = [20_000, 200_000].map(|files| {
        let s = workbench();
        generate(&s, files);
        s.sh("mkdir root new; tar xf old.tar.gz -C root --strip-components=1; tar xf new.tar.gz -C new --strip-components=1");
        s.ok("adopt old.tar.gz");
        let round = |_| {
            let figures = measured(&s, "", "refit upgrade new.tar.gz -y");
            s.sh("diff -r -x .refit root new");
            s.ok("rollback -y");
            figures
        };
        let (seconds, megabytes): (Vec<_>, Vec<_>) = (0..3).map(round).unzip();
        let figures = (median(seconds), median(megabytes));
        println!("{files} files: {:.2} s, {:.0} MB", figures.0, figures.1);
        figures
    });
    println!(
        "ten times the files: {:.1}x the time, {:.1}x the memory\n",
        large.0 / small.0,
        large.1 / small.1
    );
}

fn large() {
    let s = workbench();
    s.sh("mkdir big-1; truncate -s 4G big-1/image; tar c big-1 | gzip -1 > big-1.tar.gz");
    let (seconds, megabytes) = measured(&s, "", "refit install big-1.tar.gz -y");
    s.sh("cmp big-1/image root/image");
    println!("one file of 4 GiB: {seconds:.1} s, {megabytes:.0} MB\n");
}

/// Milliseconds from a key to the frame that answers it, read through a pseudo-terminal.
fn frame(terminal: &mut Terminal, key: &str) -> f64 {
    let (before, began) = (terminal.screen().contents(), Instant::now());
    terminal
        .keys(key)
        .wait_until(key, |terminal| terminal.screen().contents() != before);
    let took = began.elapsed();
    std::thread::sleep(Duration::from_millis(40));
    terminal.drain(0);
    took.as_secs_f64() * 1000.0
}

fn wizard() {
    let s = workbench();
    for (side, version) in [("old", 0), ("new", 1)] {
        s.write(
            side,
            &String::from_iter((0..200_000).map(|n| {
                format!(
                    "{:032x}  {}\n",
                    2 * n + version * usize::from(n % 50 != 0),
                    path_of(n)
                )
            })),
        );
    }
    generate(&s, 200_000);
    let first = |_| {
        let began = Instant::now();
        Terminal::refit(&s, "install new.tar.gz").see("q quit");
        began.elapsed().as_secs_f64() * 1000.0
    };
    println!(
        "first frame, for a package of 200,000 files: {:.0} ms",
        median((0..ROUNDS).map(first).collect())
    );

    let mut terminal = Terminal::refit(&s, "diff old new");
    terminal
        .resize(160, 50)
        .see("differences")
        .keys("\t")
        .see("CHANGES")
        .see("checksum");
    let tree_keys = ["t", "t", "\r", "\r", "4", "4", "t"];
    for (what, keys) in [
        ("moving", &["j", "j", "\x1b[6~", "G", "k", "g"][..]),
        ("filtering", &["2", "2", "4", "4"]),
        (
            "searching",
            &["/", "f", "i", "l", "e", "-", "1", "9", "\x1b"],
        ),
        ("tree", &tree_keys),
    ] {
        let rounds: Vec<Vec<f64>> = (0..ROUNDS)
            .map(|_| {
                keys.iter()
                    .chain(["G", "g"].iter())
                    .map(|key| frame(&mut terminal, key))
                    .collect()
            })
            .collect();
        let slowest = (0..keys.len())
            .map(|key| median(rounds.iter().map(|round| round[key]).collect()))
            .fold(0.0, f64::max);
        println!("200,000 rows, {what}: {slowest:.1} ms for the slowest key");
    }
}

fn main() {
    let wanted: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let parts: [(&str, fn()); 5] = [
        ("real", real),
        ("generated", generated),
        ("scale", scale),
        ("large", large),
        ("wizard", wizard),
    ];
    for (_, part) in parts
        .iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name))
    {
        part();
    }
}
