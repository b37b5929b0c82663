mod fuzz;
mod pkg;
mod sis;
mod writer;

use std::io::Read;

use crate::error::Result;
use crate::package::{Device, Package, Reader};
use crate::progress::Progress;
use crate::support::Sandbox;

const HEADER: &str = "#{\"Chess\"},(0xA00012FF),1,0x10,3";

fn reader(attributes: &[&str]) -> Reader {
    let attributes = attributes.iter().map(|it| it.parse().unwrap());
    Reader {
        device: Device::rootless(attributes.collect()),
        ..Reader::new(&Progress::default())
    }
}

/// Reads these bytes as a file in the sandbox.
fn read_in(s: &Sandbox, bytes: &[u8], reader: &Reader) -> Result<Package> {
    std::fs::write(s.path("package"), bytes).unwrap();
    reader.open(&s.path("package"))?.line_up(&|_| false, None)
}

/// Each file as `path=content`, with the content as the payload gives it.
fn files(package: &Package) -> Vec<String> {
    let files = package.manifest.files.iter().map(|(path, entry)| {
        let digest = entry.sums().unwrap().sha256.unwrap();
        let mut text = String::new();
        package
            .payload
            .open(&digest)
            .unwrap()
            .unwrap()
            .read_to_string(&mut text)
            .unwrap();
        format!("{path}={text}")
    });
    files.collect()
}

fn error(result: Result<Package>) -> String {
    result.err().expect("it was read").message
}
