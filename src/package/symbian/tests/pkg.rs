use super::writer::everything;
use super::{HEADER, error, files, read_in, reader};
use crate::error::Result;
use crate::manifest::{Header, When};
use crate::package::{Package, Reader};
use crate::report::notes;
use crate::support::Sandbox;

fn sources() -> Sandbox {
    let s = Sandbox::default();
    s.fill(".", &[("a", "A"), ("b", "B"), ("run", "#!/bin/sh")]);
    s
}

fn read(s: &Sandbox, body: &str) -> Result<Package> {
    read_in(s, format!("{HEADER}\n{body}").as_bytes(), &reader(&[]))
}

fn said(package: &Package) -> String {
    package.notes.iter().map(notes::reading).collect()
}

#[test]
fn conditions_ask_the_device_the_root_and_the_rom() {
    let s = sources();
    s.fill(".", &[("root/Data/here", ""), ("rom/in", "")]);
    let mut reader = reader(&["CPU=1", "MachineUid=0xF0000001", "supported_language=3"]);
    (reader.device.root, reader.device.rom) = (Some(s.path("root")), Some(s.path("rom")));
    reader.device.packages.push(Header {
        uid: "0x00000009".into(),
        version: "1.10.0".into(),
        properties: [("4".into(), 7)].into(),
        ..Header::default()
    });
    for (condition, holds) in [
        (
            "cpu=1 AND CPU<>2 AND CPU>0 AND CPU>=1 AND CPU<2 AND CPU<=1",
            true,
        ),
        ("CPU<1 OR CPU>1 OR PEN", false),
        ("MachineUID=0xf0000001", true),
        ("0 AND 0 OR 1", false),
        ("(0 AND 0) OR 1", true),
        ("NOT 0 = 1", true),
        ("LANGUAGE=1 AND \"a\"<\"b\"", true),
        ("supported_language=(3) AND supported_language=1", true),
        ("supported_language=2", false),
        (r#"exists("C:\data\HERE") AND exists("z:\IN")"#, true),
        (
            r#"exists("c:\in") OR exists("z:\data\here") OR exists("c:\..\a")"#,
            false,
        ),
        ("package(9) AND NOT package(8)", true),
        ("version(9,>,1,9,0) AND version(9,=,1,10,0)", true),
        ("version(8,<,1,0,0)", false),
        (
            "appprop(9,4)=7 AND appprop(0xA00012FF,1)=-2 AND appprop(9,5)=0",
            true,
        ),
    ] {
        let text = format!(
            "{HEADER}\n+(1=-2)\nIF {condition}\n\"a\"-\"c:\\x\"\nELSE\n\"b\"-\"c:\\x\"\nENDIF"
        );
        let package = read_in(&s, text.as_bytes(), &reader).unwrap();
        assert_eq!(
            files(&package),
            [if holds { "x=A" } else { "x=B" }],
            "{condition}"
        );
    }
}

#[test]
fn a_branch_that_is_not_taken_needs_no_files_and_is_listed() {
    let body = "IF PEN\nIF 1\n\"gone\"-\"c:\\x\"\nENDIF\nELSEIF 1\nELSE\nENDIF";
    let package = read(&sources(), body).unwrap();
    let listed = package
        .conditions()
        .iter()
        .map(|it| format!("{} {} {:?}", it.depth, it.text, it.outcome));
    assert_eq!(
        Vec::from_iter(listed),
        [
            "0 IF PEN NotTaken",
            "1 IF 1 NotTaken",
            "0 ELSEIF 1 Taken",
            "0 ELSE NotTaken"
        ]
    );
    assert!(said(&package).contains("taken as 0 in conditions: PEN"));
}

#[test]
fn languages_dialects_and_escapes_choose_names_and_files() {
    let s = sources();
    let text = "&EN,IF(1024),3\n#{\"A\"<169>\"B\",<0xe9><33>,\"G\"},(1),1,0,0\n{\"a\"\"b\" \"a\"}-\"c:\\x\"\n\
        IF LANGUAGE=1048 \"a\"-\"c:\\y\" ENDIF";
    for (language, name, shipped) in [
        ("en", "A©B", "x=A"),
        ("if", "é!", "x=B y=A"),
        ("GE", "G", "x=A"),
    ] {
        let reader = Reader {
            language: Some(language.into()),
            ..reader(&[])
        };
        let package = read_in(&s, text.as_bytes(), &reader).unwrap();
        assert_eq!(package.header().name.raw(), name);
        assert_eq!(files(&package).join(" "), shipped);
    }
}

#[test]
fn each_file_option_has_its_effect_or_its_note() {
    let s = sources();
    for (options, when, note) in [
        ("FF,VR", None, ""),
        ("MF", None, "no effect"),
        ("FR", Some(When::Install), ""),
        ("RUNREMOVE,RW", Some(When::Remove), ""),
        ("FR,RI,RR", Some(When::Both), ""),
        ("FR,RB,RUNSENDEND", Some(When::Both), "(RS)"),
        ("FR,RA", Some(When::Install), ""),
        ("FR,RBS", Some(When::Remove), "RBS"),
        ("FM,\"text/plain\",RW", None, "text/plain"),
        ("FT,TE", None, ""),
        ("FT,TS", None, "(TS)"),
    ] {
        let package = read(&s, &format!("\"run\"-\"c:\\x\",{options}")).unwrap();
        assert_eq!(files(&package), ["x=#!/bin/sh"], "{options}");
        assert_eq!(
            package.manifest.run.values().next(),
            when.as_ref(),
            "{options}"
        );
        assert_eq!(package.header().notice.is_some(), options.starts_with("FT"));
        assert_eq!(
            package.unrunnable.len(),
            usize::from(options.starts_with("FM"))
        );
        assert!(said(&package).contains(note) && package.notes.is_empty() == note.is_empty());
    }
    let body = "*\"key\",\"cert\",KEY=\"secret\"\n=\"a\",\"image/jpeg\",\"c:\\logo\"\n\"b\"-\"c:\\n\",FN\n\"run\"-\"\",FR,RI";
    let package = read(&s, body).unwrap();
    assert_eq!(files(&package), ["logo=A"]);
    assert_eq!((package.notes.len(), package.unrunnable.len()), (3, 1));
}

#[test]
fn what_cannot_be_installed_can_still_be_shown() {
    let s = sources();
    for (body, cause) in [
        ("\"a\"-\"\",FT,FORCEABORT", "(FORCEABORT): A"),
        ("\"a\"-\"z:\\a\"", "ROM"),
        ("\"a\"-\"c:\\x\" \"b\"-\"e:\\X\"", "duplicate path x"),
    ] {
        let refusal = read(&s, body).unwrap().refusal.unwrap().message;
        assert!(
            refusal.starts_with("line 2") && refusal.contains(cause),
            "{refusal}"
        );
    }
    assert!(
        read(&s, "\"a\"-\"c:\\x\" \"a\"-\"e:\\X\"")
            .unwrap()
            .refusal
            .is_none()
    );
}

#[test]
fn an_embedded_package_brings_its_options_as_parts() {
    let s = sources();
    s.write_bytes("inner.sis", &everything(true));
    let package = read(&s, "@\"Inner.SIS\",(1)").unwrap();
    assert_eq!(files(&package.embedded[0]).len(), 3);
    assert!(package.manifest.parts.contains_key("0x00000001.option1"));
    let without = package
        .with_options_off(&["0x00000001.option1".into()])
        .unwrap();
    assert_eq!(files(&without.embedded[0]), ["cpu=arm", "data/one=first"]);
}

#[test]
fn a_fault_is_named_with_its_line() {
    let s = sources();
    s.write_bytes("inner.sis", &everything(true));
    for (body, cause) in [
        ("IF 1", "no ENDIF"),
        ("ENDIF", "unexpected `ENDIF`"),
        ("IF 1 ELSE ELSE ENDIF", "after ELSE"),
        ("IF version(1,=,1,*,0) ENDIF", "wildcard"),
        ("IF \"a\" ENDIF", "is a string"),
        (&format!("IF {}", "(".repeat(200)), "nested deeper"),
        (&"IF 1 ".repeat(200), "nested deeper"),
        ("\"a\"-\"c:\\a\",FM", "FM needs a MIME type"),
        ("\"a\"-\"c:\\a\",FT,RI", "RI does not go with FT"),
        ("\"a\"-\"c:\\a\",RW,RS", "RS does not go with RW"),
        ("\"a\"-\"c:\\a\",XX", "unknown file option XX"),
        ("\"a\"-\"\"", "no destination"),
        ("\"a\"-\"c:\\..\\a\"", "`..`"),
        ("{\"a\" \"b\"}-\"c:\\a\"", "2 alternatives"),
        ("\"a", "not closed"),
        ("(0x1),1,0,0,", "dependency"),
        ("@\"inner.sis\",(2)", "its uid is 0x00000001"),
        ("@\"a\",(2)", "neither"),
        ("@\"package\",(0xa00012ff)", "embedded deeper"),
        (HEADER, "second package header"),
    ] {
        let message = error(read(&s, body));
        assert!(
            message.contains("line 2: ") && message.contains(cause),
            "{message}"
        );
    }
}
