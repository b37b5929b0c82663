use super::writer::*;
use super::{error, files, read_in, reader};
use crate::manifest::PackageType;
use crate::package::{Reader, ReadingNote, SymbianNote};
use crate::support::Sandbox;

fn holding(files: &[Bytes]) -> Controller {
    Controller {
        block: block(files, &[], &[]),
        ..Controller::default()
    }
}

#[test]
fn a_sis_gives_its_header_files_conditions_and_embedded_packages() {
    let s = Sandbox::default();
    for deflate in [false, true] {
        let package = read_in(&s, &everything(deflate), &reader(&["cpu=2"])).unwrap();
        let header = package.header();
        assert_eq!(format!("{header} {}", header.uid), "Chess 1.2.3 0x00000001");
        assert!(
            header.kind() == PackageType::Partial && header.non_removable && header.rom_upgrade
        );
        assert_eq!(header.notice.as_deref(), Some("Play fair."));
        assert_eq!(
            header.requires[0].to_string(),
            "Board (0x00000009) 1.0.0 to 2.*.*"
        );
        assert_eq!(header.creates_matching[0].to_string(), "data/*.sav");
        assert_eq!(files(&package), ["cpu=x86", "data/one=first", "sound=x86"]);
        assert_eq!(files(&package.embedded[0]), ["two=second"]);
        assert_eq!(files(&package.embedded[0].embedded[0]), ["three=third"]);
        assert!(
            package
                .notes
                .contains(&ReadingNote::Symbian(SymbianNote::Signatures(1)))
        );
        let [first, second, ..] = package.conditions() else {
            panic!()
        };
        assert_eq!(
            first.text,
            "IF (CPU = 2) OR version(0x00000009, >=, 1, 0, 0)"
        );
        assert_eq!(second.text, "ELSE");
    }
    let french = Reader {
        language: Some("fr".into()),
        ..reader(&[])
    };
    let package = read_in(&s, &everything(true), &french).unwrap();
    let package = package.with_options_off(&["option1".into()]).unwrap();
    assert_eq!(package.header().name.raw(), "Échecs");
    assert_eq!(files(&package), ["cpu=arm", "data/one=first"]);
}

#[test]
fn a_bare_controller_is_a_stub() {
    let stub = field(
        13,
        &[holding(&[file("z:\\Res\\a.r*", "", 0, INSTALL)]).body()],
    );
    let package = read_in(&Sandbox::default(), &stub, &reader(&[])).unwrap();
    assert_eq!(
        package.header().stub.as_ref().unwrap()[0].to_string(),
        "res/a.r*"
    );
}

#[test]
fn a_preinstalled_file_is_found_in_the_root_by_its_sha_1() {
    let s = Sandbox::default();
    let controller = Controller {
        kind: 3,
        ..holding(&[file("e:\\a", "right", 0, INSTALL)])
    };
    let mut reader = reader(&[]);
    reader.device.root = Some(s.path("root"));
    let read = |content| {
        s.write("root/a", content);
        read_in(&s, &controller.sis(&[], true), &reader).unwrap()
    };
    assert!(
        read("wrong")
            .refusal
            .unwrap()
            .message
            .contains("preinstalled")
    );
    let package = read("right");
    assert!(package.refusal.is_none());
    assert_eq!(files(&package), ["a=right"]);
}

#[test]
fn each_kind_of_bad_sis_is_named() {
    let s = Sandbox::default();
    let one = holding(&[file("c:\\a", "right", 0, INSTALL)]);
    let whole = one.sis(&[&["right"]], true);
    let stated = |size: u32| {
        let controller = field(3, &[words(&[1, size, 0])]);
        [words(&[0x1020_1a7a, 0, 0, 0]), field(12, &[controller])].concat()
    };
    let nested = (0..200).fold(expression(16, 0, &[]), |inner, _| {
        expression(9, 0, &[inner])
    });
    let empty = || block(&[], &[], &[]);
    let deep = Controller {
        block: block(&[], &[], &[if_else(nested, empty(), empty())]),
        ..Controller::default()
    };
    let embedded = (0..9).fold(holding(&[]), |inner, _| Controller {
        block: block(&[], &[inner.body()], &[]),
        ..Controller::default()
    });
    for (bytes, cause) in [
        (
            one.sis(&[&["wrong"]], true),
            "c:\\a: the SIS file is damaged: the file does not match its SHA-1",
        ),
        (one.sis(&[&[], &["right"]], true), "no data for"),
        (whole[..whole.len() - 9].to_vec(), "cut short"),
        (words(&[1, 0x1000_3a12, 0x1000_0419, 0]), "older format"),
        (stated(1 << 30), "larger than the limit"),
        (stated(10), "damaged: its controller"),
        (deep.sis(&[], true), "nested deeper"),
        (embedded.sis(&[], true), "embedded deeper"),
        (
            holding(&[file("c:\\..\\a", "x", 0, INSTALL)]).sis(&[&["x"]], true),
            "`..`",
        ),
        (
            holding(&[file("c:\\a", "x", 0, [3, 0])]).sis(&[&["x"]], true),
            "no operation",
        ),
    ] {
        let message = error(read_in(&s, &bytes, &reader(&[]))).replace("\\\\", "\\");
        assert!(message.contains(cause), "{cause}: {message}");
    }
    let cramped = Reader {
        room: 4,
        ..reader(&[])
    };
    assert!(error(read_in(&s, &whole, &cramped)).contains("no-space"));
}

#[test]
fn a_sis_that_is_cut_anywhere_is_refused() {
    let (s, whole) = (Sandbox::default(), everything(true));
    for length in 4..whole.len() {
        let message = error(read_in(&s, &whole[..length], &reader(&[])));
        assert!(message.contains("damaged"), "{length}: {message}");
    }
}
