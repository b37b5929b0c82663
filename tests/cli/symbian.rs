use crate::run::*;

const HEADER: &str = "#{\"Chess\"},(0xA00012FF),1,0x10,3";

fn executable(secure_id: u32) -> Vec<u8> {
    [&[0; 16][..], b"EPOC", &[0; 108], &secure_id.to_le_bytes()].concat()
}

#[test]
fn a_pkg_is_a_package_in_utf_8_and_utf_16() {
    let text = "; A game\r\n&EN,FR\r\n#{\"Chess\",\"Échecs\"}, (0xA00012FF), 1, 0x10, 3, TYPE=SISAPP, RU\r\n%{\"Rook\",\"Tour\"}:\"Rook Ltd\"\r\n\
        [0x101F7961],0,0,0,{\"Phone\",\"Phone\"}\r\n\
        \"\\BUILD\\chess.EXE\"-\"!:\\Sys\\Bin\\Chess.exe\", FR, RI ; cannot run here\r\n\
        {\"en.txt\" \"fr.txt\"}-\"c:\\private\\0000abcd\\Help.txt\"\r\n\"terms.txt\"-\"\", FT, TC\r\n\"\"-\"!:\\data\\scores.dat\", FN\r\n";
    for bytes in [text.as_bytes().to_vec(), crate::usage::utf16(text)] {
        let s = Sandbox::default();
        s.write_bytes("src/chess.pkg", &bytes);
        s.write_bytes("sdk/build/Chess.exe", &executable(0xabcd));
        s.fill(
            "src",
            &[
                ("EN.txt", "help"),
                ("fr.txt", "aide"),
                ("terms.txt", "Play fair."),
            ],
        );
        s.refit("plan src/chess.pkg")
            .exits(2)
            .says("line 6")
            .says("$EPOCROOT");
        let ran = s
            .shell("EPOCROOT=sdk refit install src/chess.pkg --language fr -y --json")
            .exits(0)
            .says("Play fair.");
        assert_eq!(
            ran.json()["to"],
            serde_json::json!({ "uid": "0xa00012ff", "name": "Échecs", "version": "1.16.3", "type": "SA", "vendor": "Rook Ltd" })
        );
        assert_eq!(
            (
                ran.rules().join(" "),
                s.read("root/private/0000abcd/help.txt")
            ),
            ("unchecked not-runnable".into(), "aide".into())
        );
        assert!(s.has("root/sys/bin/chess.exe"));
        s.fill(
            "root",
            &[("data/scores.dat", "9"), ("private/0000abcd/saved", "game")],
        );
        s.ok("remove 0xa00012ff -y");
        assert!(s.tree("root").is_empty());
    }
}

#[test]
fn the_options_of_a_pkg_are_parts_that_can_swap_a_file() {
    let s = Sandbox::default();
    let body = "!({\"Sounds\"})\nIF option1\n\"a\"-\"c:\\x\"\nELSE\n\"b\"-\"c:\\x\"\n\"b\"-\"c:\\quiet\"\nENDIF";
    s.fill(
        ".",
        &[
            ("a", "A"),
            ("b", "B"),
            ("x.pkg", &format!("{HEADER}\n{body}")),
        ],
    );
    s.ok("show x.pkg")
        .says("IF option1 on line 3: the parts decide")
        .says("option1 is the option \"Sounds\"");
    s.ok("install x.pkg --parts= -y");
    assert_eq!(s.read("root/x"), "B");
    s.ok("install x.pkg -y").says("Nothing to do");
    assert!(s.plan("x.pkg --parts option1").rules().is_empty());
    s.ok("install x.pkg --parts option1 -y");
    assert!(s.read("root/x") == "A" && !s.has("root/quiet"));
}

#[test]
fn conditions_see_the_root_and_a_saved_plan_remembers_the_device() {
    let s = Sandbox::default();
    let body = "IF CPU=1 AND appprop(1,4)=7 AND exists(\"c:\\BASE\")\n\"a\"-\"c:\\x\"\nELSE\n\"a\"-\"\",FT,FA\nENDIF";
    let base = "#{\"Base\"},(1),1,0,0\n+(4=7)\n\"a\"-\"c:\\base\"";
    s.fill(
        ".",
        &[
            ("a", "Wrong phone"),
            ("base.pkg", base),
            ("x.pkg", &format!("{HEADER}\n{body}")),
        ],
    );
    s.refit("plan x.pkg --device CPU=1")
        .exits(3)
        .says("Wrong phone");
    s.ok("install base.pkg -y");
    s.refit("plan x.pkg").exits(3).says("FORCEABORT");
    s.refit("plan x.pkg --device CPU").exits(2).says("CPU=1");
    s.refit("plan x.pkg --device cpu=1 -o saved.json");
    s.ok("apply saved.json x.pkg -y");
    assert!(s.has("root/x"));
}

#[test]
fn a_pkg_with_empty_sources_is_a_stub_that_owns_its_private_directory() {
    let s = Sandbox::default();
    s.write_bytes("rom/sys/bin/chess.exe", &executable(0xabcd));
    s.fill(
        ".",
        &[
            ("rom/res/chess.r01", ""),
            ("a", ""),
            (
                "stub.pkg",
                &format!("{HEADER}\n\"\"-\"z:\\sys\\bin\\chess.exe\"\n\"\"-\"z:\\res\\chess.r*\""),
            ),
        ],
    );
    s.ok("adopt stub.pkg --rom rom");
    for (id, rules) in [("0000abcd", ""), ("0000dcba", "private-dir")] {
        s.write(
            "up.pkg",
            &format!(
                "{HEADER}0,TYPE=PU\n\"a\"-\"!:\\res\\chess.r01\"\n\"a\"-\"!:\\private\\{id}\\a\""
            ),
        );
        assert_eq!(s.plan("up.pkg").rules().concat(), rules);
    }
}
