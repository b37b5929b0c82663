//! What a failed run leaves for the next try, and services that get in the way.

use crate::run::*;

#[test]
fn the_printed_undo_command_stops_and_starts_the_service_as_the_run_did() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.settings("check = 'false'");
    let flags =
        r#"--stop "echo 'stop' >> ../said" --start 'echo "on $(cat f)" >> ../said' --check ''"#;
    let out = s.ok(&format!("upgrade v2 -y {flags}")).out;
    let (_, undo) = out.trim_end().split_once("To undo: ").unwrap();
    s.shell(&format!("{undo} -y")).exits(0);
    assert_eq!(s.read("said"), "stop\non 2\nstop\non 1\n");
}
