//! Writes `.sis` files, piece by piece, so that a test can make any piece wrong.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use sha1::{Digest, Sha1};

pub type Bytes = Vec<u8>;

pub fn words(words: &[u32]) -> Bytes {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn element(body: &[u8]) -> Bytes {
    let padding = vec![0; body.len().next_multiple_of(4) - body.len()];
    [&words(&[body.len() as u32]), body, &padding].concat()
}

pub fn field(kind: u32, pieces: &[Bytes]) -> Bytes {
    [words(&[kind]), element(&pieces.concat())].concat()
}

pub fn array(kind: u32, bodies: &[Bytes]) -> Bytes {
    field(
        2,
        &[
            words(&[kind]),
            bodies.iter().flat_map(|body| element(body)).collect(),
        ],
    )
}

fn utf16(text: &str) -> Bytes {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

pub fn string(text: &str) -> Bytes {
    field(1, &[utf16(text)])
}

pub fn strings(texts: &[&str]) -> Bytes {
    array(1, &Vec::from_iter(texts.iter().map(|text| utf16(text))))
}

pub fn compressed(bytes: &[u8], deflate: bool) -> Bytes {
    let mut stored = bytes.to_vec();
    if deflate {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(bytes).unwrap();
        stored = encoder.finish().unwrap();
    }
    field(
        3,
        &[words(&[deflate.into(), bytes.len() as u32, 0]), stored],
    )
}

/// The body of a file's description. `how` is its operation and options.
pub fn file(target: &str, content: &str, index: u32, how: [u32; 2]) -> Bytes {
    let hash = field(
        25,
        &[words(&[1]), field(37, &[Sha1::digest(content).to_vec()])],
    );
    let size = content.len() as u32;
    let sizes = words(&[size, 0, size, 0, index]);
    [string(target), string(""), hash, words(&how), sizes].concat()
}

pub fn expression(operator: u32, value: u32, inside: &[Bytes]) -> Bytes {
    field(29, &[words(&[operator, value]), inside.concat()])
}

pub fn block(files: &[Bytes], embedded: &[Bytes], ifs: &[Bytes]) -> Bytes {
    field(28, &[array(24, files), array(13, embedded), array(26, ifs)])
}

/// The body of an If with an `ELSE`.
pub fn if_else(condition: Bytes, then: Bytes, otherwise: Bytes) -> Bytes {
    let always = expression(9, 0, &[expression(16, 0, &[])]);
    [condition, then, array(27, &[[always, otherwise].concat()])].concat()
}

/// A package in English and French, with one option.
#[derive(Default)]
pub struct Controller {
    pub uid: u32,
    pub kind: u8,
    pub flags: u8,
    pub dependencies: Vec<Bytes>,
    pub block: Bytes,
    pub data_index: u32,
}

impl Controller {
    pub fn body(&self) -> Bytes {
        let info = [
            field(9, &[words(&[self.uid])]),
            string("Rook"),
            strings(&["Chess", "Échecs"]),
            strings(&["Rook", "Tour"]),
            field(4, &[words(&[1, 2, 3])]),
            field(8, &[]),
            vec![self.kind, self.flags],
        ];
        [
            field(14, &info),
            field(16, &[array(33, &[strings(&["Sounds", "Sons"])])]),
            field(15, &[array(11, &[words(&[1]), words(&[2])])]),
            field(99, &[b"from a later format".to_vec()]),
            field(17, &[array(18, &[]), array(18, &self.dependencies)]),
            field(19, &[array(20, &[])]),
            self.block.clone(),
            field(39, &[]),
            field(40, &[words(&[self.data_index])]),
        ]
        .concat()
    }

    /// The whole file, with these contents in its data units.
    pub fn sis(&self, units: &[&[&str]], deflate: bool) -> Bytes {
        let unit = |files: &&[&str]| {
            let files = files
                .iter()
                .map(|file| compressed(file.as_bytes(), deflate));
            array(32, &Vec::from_iter(files))
        };
        let contents = [
            field(34, &[vec![0, 0]]),
            compressed(&field(13, &[self.body()]), deflate),
            field(30, &[array(31, &Vec::from_iter(units.iter().map(unit)))]),
        ];
        [words(&[0x1020_1a7a, 0, self.uid, 0]), field(12, &contents)].concat()
    }
}

pub const INSTALL: [u32; 2] = [1, 0];

/// A package with a text, a dependency, conditions, and two levels of embedding.
pub fn everything(deflate: bool) -> Bytes {
    let only = |target, content, index| block(&[file(target, content, index, INSTALL)], &[], &[]);
    let innermost = Controller {
        uid: 3,
        block: only("c:\\three", "third", 0),
        data_index: 1,
        ..Controller::default()
    };
    let inner = Controller {
        uid: 2,
        block: block(
            &[file("c:\\two", "second", 0, INSTALL)],
            &[innermost.body()],
            &[],
        ),
        data_index: 1,
        ..Controller::default()
    };
    let is_x86 = expression(1, 0, &[expression(15, 8, &[]), expression(16, 2, &[])]);
    let is_new = expression(
        10,
        0,
        &[string("\\sys\\install\\pkgversion\\?0x9,GE,1,0,0")],
    );
    let ifs = [
        if_else(
            expression(8, 0, &[is_x86, is_new]),
            only("c:\\cpu", "x86", 2),
            only("c:\\cpu", "arm", 3),
        ),
        if_else(
            expression(14, 1, &[]),
            only("c:\\sound", "x86", 2),
            block(&[], &[], &[]),
        ),
    ];
    let files = [
        file("!:\\Data\\One", "first", 0, INSTALL),
        file("", "Play fair.", 1, [4, 1 << 9]),
        file("!:\\data\\*.sav", "", 0, [8, 0]),
    ];
    let range = field(
        5,
        &[
            field(4, &[words(&[1, 0, 0])]),
            field(4, &[words(&[2, !0, !0])]),
        ],
    );
    let outer = Controller {
        uid: 1,
        kind: 2,
        flags: 6,
        dependencies: vec![[field(9, &[words(&[9])]), range, strings(&["Board"])].concat()],
        block: block(&files, &[inner.body()], &ifs),
        data_index: 0,
    };
    outer.sis(
        &[
            &["first", "Play fair.", "x86", "arm"],
            &["second"],
            &["third"],
        ],
        deflate,
    )
}
