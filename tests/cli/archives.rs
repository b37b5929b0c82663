//! Every ordinary form of an archive gives the same manifest as the directory that it holds.

use std::io::Write;

use zip::write::SimpleFileOptions;

use crate::run::*;

fn sandbox() -> Sandbox {
    let s = Sandbox::default();
    let long = format!("{0}/{0}/file", "long".repeat(15));
    s.fill(
        "app-1",
        &[
            ("bin/run", "#!/bin/sh"),
            (&long, "deep"),
            ("link", "-> bin/run"),
            ("empty/", ""),
            ("text", &"words\n".repeat(500)),
        ],
    );
    s.sh("ln app-1/text app-1/twin; tar cf plain.tar app-1");
    s
}

#[track_caller]
fn assert_same_as_the_directory(s: &Sandbox, archive: &[u8]) {
    // Whatever it is, its name says otherwise.
    s.write_bytes("app-1.zip.gz", archive);
    assert_eq!(s.ok("show app-1.zip.gz").out, s.ok("show app-1").out);
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder
        .write_all(bytes)
        .and_then(|()| encoder.finish())
        .unwrap()
}

fn compressed(tar: &[u8]) -> [Vec<u8>; 4] {
    let mut bzip = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    let mut zstd = zstd::Encoder::new(Vec::new(), 1).unwrap();
    zstd.include_checksum(true)
        .and_then(|()| zstd.write_all(tar))
        .and_then(|()| bzip.write_all(tar))
        .unwrap();
    [
        gzip(tar),
        liblzma::encode_all(tar, 1).unwrap(),
        zstd.finish().unwrap(),
        bzip.finish().unwrap(),
    ]
}

fn read(s: &Sandbox, path: &str) -> Vec<u8> {
    std::fs::read(s.path(path)).unwrap()
}

#[test]
fn every_form_of_tar() {
    let s = sandbox();
    for options in [
        "--format=ustar app-1",
        "--format=gnu ./app-1",
        "--format=pax --pax-option=comment=0123abcd app-1",
        "-C app-1 .",
    ] {
        s.sh(&format!("tar cf form.tar {options}"));
        assert_same_as_the_directory(&s, &read(&s, "form.tar"));
    }
    let tar = read(&s, "plain.tar");
    let (first, second) = (compressed(&tar[..1000]), compressed(&tar[1000..]));
    for (whole, (first, second)) in compressed(&tar).iter().zip(first.iter().zip(&second)) {
        assert_same_as_the_directory(&s, whole);
        assert_same_as_the_directory(&s, &[&first[..], second].concat());
    }
    s.ok("install plain.tar -y");
    assert_eq!(s.tree("root"), s.tree("app-1"));
}

#[test]
fn macos_litter_is_dropped_with_a_note() {
    let s = sandbox();
    s.sh("mkdir mac; cp -a app-1 mac/; cd mac; mkdir __MACOSX; touch __MACOSX/._app-1 ._app-1 app-1/._text; tar cf ../mac.tar .");
    assert_same_as_the_directory(&s, &read(&s, "mac.tar"));
    s.ok("plan mac.tar").says("macOS");
}

#[test]
fn a_cut_or_damaged_archive_is_an_error_wherever_it_is_cut() {
    let s = sandbox();
    let tar = read(&s, "plain.tar");
    let end = tar
        .chunks(512)
        .rposition(|block| block.iter().any(|&byte| byte != 0))
        .unwrap()
        + 1;
    let mut broken: Vec<Vec<u8>> = (1..=end)
        .flat_map(|blocks| {
            [
                tar[..blocks * 512].to_vec(),
                gzip(&tar[..blocks * 512]),
                tar[..blocks * 512 + 100].to_vec(),
            ]
        })
        .collect();
    broken.push([&tar[..], &tar].concat());
    for whole in compressed(&tar).into_iter().chain([zip(
        &[("f", &"words".repeat(99))],
        SimpleFileOptions::default(),
    )]) {
        broken.push(whole[..whole.len() - 3].to_vec());
        let mut flipped = whole.clone();
        flipped[if whole.starts_with(b"PK") {
            35
        } else {
            whole.len() - 3
        }] ^= 1;
        broken.push(flipped);
    }
    for bytes in broken {
        s.write_bytes("broken", &bytes);
        s.refit("install broken -y")
            .exits(2)
            .says("truncated or corrupt");
        assert!(!s.has("root"));
    }
}

pub fn zip(files: Spec, options: SimpleFileOptions) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in files {
        match content.strip_prefix("-> ") {
            Some(target) => writer.add_symlink(*name, target, options).unwrap(),
            None => writer
                .start_file(*name, options)
                .map(|()| writer.write_all(content.as_bytes()).unwrap())
                .unwrap(),
        }
    }
    writer.finish().unwrap().into_inner()
}

/// Changes each central directory entry, given from its signature on.
pub fn patched(mut bytes: Vec<u8>, change: impl Fn(&mut [u8])) -> Vec<u8> {
    for at in 0..bytes.len() {
        if bytes[at..].starts_with(b"PK\x01\x02") {
            change(&mut bytes[at..]);
        }
    }
    bytes
}

#[test]
fn every_form_of_zip() {
    let s = Sandbox::default();
    let files: Spec = &[("app-1/doc/a", "text"), ("app-1/café", "text")];
    let unix = SimpleFileOptions::default().unix_permissions(0o644);
    s.fill(".", files);
    for options in [
        unix,
        unix.large_file(true),
        unix.compression_method(zip::CompressionMethod::Stored),
    ] {
        assert_same_as_the_directory(&s, &zip(files, options));
    }
    // As an old Windows tool writes it: no modes, backslashes, code page 437.
    let dos = zip(&[("app-1\\doc\\a", "text"), ("app-1\\caf~", "text")], unix);
    let dos = patched(dos, |entry| {
        entry[5] = 0;
        let end = 46 + usize::from(entry[28]);
        entry[46..end]
            .iter_mut()
            .filter(|byte| **byte == b'~')
            .for_each(|byte| *byte = 0x82);
    });
    s.write_bytes("dos.zip", &dos);
    assert!(!s.ok("show dos.zip").out.contains("mode"));
    s.ok("install dos.zip -y");
    assert_eq!(s.tree("root"), s.tree("app-1"));

    s.write_bytes(
        "locked.zip",
        &patched(zip(files, unix), |entry| entry[8] |= 1),
    );
    s.refit("show locked.zip").exits(2).says("encrypted zip");
    s.write_bytes(
        "sums.zip",
        &patched(zip(files, unix), |entry| entry[16] ^= 1),
    );
    s.refit("show sums.zip").exits(2).says("fails its checksum");
}

#[test]
fn a_top_folder_is_dropped_unless_it_is_installed() {
    let s = Sandbox::default();
    s.fill(
        ".",
        &[
            ("one/lib/a", "1"),
            ("one/README", "1"),
            ("two/lib/a", "2"),
            ("three/lib/lib/a", "3"),
            ("three/lib/README", "3"),
        ],
    );
    s.sh("tar cf two-2.tar -C two lib; tar cf three-3.tar -C three lib");
    s.ok("install one -y");
    assert_eq!(
        s.plan("two-2.tar").rows(),
        ["README remove clean", "lib/a overwrite clean"]
    );
    assert_eq!(s.plan("two-2.tar --strip 1").rows()[1], "a add absent");
    assert_eq!(
        s.plan("three-3.tar").rows(),
        ["README overwrite clean", "lib/a overwrite clean"]
    );
}

#[test]
fn a_builders_umask_is_not_a_change_of_mode_but_a_single_mode_is() {
    let s = Sandbox::default();
    s.sh("umask 022; mkdir a-1; cd a-1; touch $(seq 30); cd ..; cp -r a-1 a-2; cp -r a-1 a-3; chmod -R g+w a-2 a-3/7");
    s.ok("diff a-1 a-2").says("umask");
    s.refit("diff a-1 a-3")
        .exits(1)
        .says("Mode changes from 644 to 664");
}

#[test]
fn with_no_temporary_space_the_archive_is_read_again() {
    let s = sandbox();
    s.shell("TMPDIR=/nowhere refit install plain.tar -y")
        .exits(0);
    assert_eq!(s.tree("root"), s.tree("app-1"));
    s.sh("rm -r plain.tar root/text");
    s.shell("refit upgrade app-1 --as-version 2 --decide text=restore -y && refit verify")
        .exits(0);
}
