//! What kind of machine a program is for, from its first bytes. The offsets are those of elf(5).

use std::fs::File;
use std::io::Read;
use std::sync::LazyLock;

use crate::text::escape::Bytes;

/// The headers and the loader's name come first, in practice within this many bytes.
const HEAD_BYTES: u64 = 4096;
const PT_INTERP: u64 = 3;
const EM_386: u16 = 3;
const EM_ARM: u16 = 40;
const EM_X86_64: u16 = 62;
const EM_AARCH64: u16 = 183;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Processor {
    machine: u16,
    is_64_bit: bool,
    is_big_endian: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Program {
    Script,
    Elf {
        processor: Processor,
        /// `None` for Linux, and for a file that does not say.
        system: Option<&'static str>,
        loader: Option<Bytes>,
    },
    /// A program for macOS or Windows.
    OfSystem(&'static str),
}

impl std::fmt::Display for Processor {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match (self.machine, self.is_64_bit) {
            (EM_386, _) => "32-bit x86",
            (EM_X86_64, true) => "x86-64",
            (EM_X86_64, false) => "x32",
            (EM_ARM, _) => "32-bit ARM",
            (EM_AARCH64, _) => "ARM64",
            (8, _) => "MIPS",
            (20 | 21, _) => "PowerPC",
            (22, _) => "s390",
            (243, _) => "RISC-V",
            (258, _) => "LoongArch",
            (other, _) => return write!(f, "processor number {other}"),
        })
    }
}

fn elf(head: &[u8]) -> Option<Program> {
    let (is_64_bit, is_big_endian) = (*head.get(4)? == 2, *head.get(5)? == 2);
    let number = |at: usize, size: usize| {
        let mut bytes = head.get(at..at.checked_add(size)?)?.to_vec();
        if !is_big_endian {
            bytes.reverse();
        }
        Some(
            bytes
                .iter()
                .fold(0u64, |sum, byte| sum << 8 | u64::from(*byte)),
        )
    };
    let position = |at, size| {
        usize::try_from(number(at, size)?)
            .ok()
            .filter(|it| *it <= head.len())
    };
    let loader = || {
        // An address is one word long, and the fields after the first one lie accordingly.
        let word = if is_64_bit { 8 } else { 4 };
        let (table, size, entries) = (
            position(24 + word, word)?,
            position(30 + 3 * word, 2)?,
            position(32 + 3 * word, 2)?,
        );
        let entry = (0..entries)
            .map(|index| table + index * size)
            .find(|at| number(*at, 4) == Some(PT_INTERP))?;
        let name = &head[position(entry + word, word)?..];
        Some(Bytes::new(
            &name[..name.iter().position(|byte| *byte == 0)?],
        ))
    };
    Some(Program::Elf {
        processor: Processor {
            machine: number(18, 2)? as u16,
            is_64_bit,
            is_big_endian,
        },
        system: match head[7] {
            2 => Some("NetBSD"),
            6 => Some("Solaris"),
            9 => Some("FreeBSD"),
            12 => Some("OpenBSD"),
            _ => None,
        },
        loader: loader(),
    })
}

/// refit's own program, which shows what this host runs.
static OWN: LazyLock<Option<Program>> = LazyLock::new(|| {
    let file = File::open("/proc/self/exe").or_else(|_| File::open(std::env::current_exe()?));
    Program::read(file.ok()?)
});

impl Program {
    /// `None` for anything that is no program.
    pub fn read(content: impl Read) -> Option<Self> {
        let mut head = Vec::new();
        content.take(HEAD_BYTES).read_to_end(&mut head).ok()?;
        match head[..] {
            // The kernel takes the carriage return for a part of the interpreter's name.
            [b'#', b'!', ..] if head.split(|it| *it == b'\n').next()?.ends_with(b"\r") => {
                Some(Self::OfSystem("Windows, by its line ends"))
            }
            [b'#', b'!', ..] => Some(Self::Script),
            [0x7f, b'E', b'L', b'F', ..] => elf(&head),
            // A Java class starts as a universal binary does, but goes on with a larger number.
            [0xce | 0xcf, 0xfa, 0xed, 0xfe, ..] | [0xca, 0xfe, 0xba, 0xbe, 0, 0, 0, 1..=20, ..] => {
                Some(Self::OfSystem("macOS"))
            }
            // With `MZq`, it is a portable executable that a shell can start too.
            [b'M', b'Z', third, ..] if third != b'q' && head.contains(&0) => {
                Some(Self::OfSystem("Windows"))
            }
            _ => None,
        }
    }

    /// Whether it is built for this host, or for the 32-bit form of this host's processor.
    pub fn is_for_this_host(&self) -> bool {
        match (self, &*OWN) {
            (Self::Script, _) | (_, None) => true,
            (
                Self::Elf {
                    processor, system, ..
                },
                Some(Self::Elf {
                    processor: own,
                    system: own_system,
                    ..
                }),
            ) => {
                let is_sibling = (processor.machine, own.machine) == (EM_386, EM_X86_64)
                    || (processor.machine, own.machine) == (EM_ARM, EM_AARCH64);
                (processor == own || is_sibling) && (system.is_none() || system == own_system)
            }
            (other, Some(own)) => other == own,
        }
    }

    /// The loader that it needs and this host lacks, as with a program for another C library.
    pub fn missing_loader(&self) -> Option<&Bytes> {
        let Self::Elf { loader, .. } = self else {
            return None;
        };
        loader
            .as_ref()
            .filter(|it| it.as_path().is_absolute() && !it.as_path().exists())
    }

    pub fn starts_here(&self) -> bool {
        self.is_for_this_host() && self.missing_loader().is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A header for PowerPC with one program header, which names a loader.
    fn header(is_64_bit: bool) -> Vec<u8> {
        let mut head = vec![0; 200];
        head[..6].copy_from_slice(&[0x7f, b'E', b'L', b'F', 1 + u8::from(is_64_bit), 2]);
        // The last bytes of e_phoff, e_phentsize, e_phnum and p_offset.
        let [table, size, entries, offset] = if is_64_bit {
            [39, 55, 57, 79]
        } else {
            [31, 43, 45, 71]
        };
        for (at, value) in [
            (19, 21),
            (table, 64),
            (size, 56),
            (entries, 1),
            (67, 3),
            (offset, 150),
        ] {
            head[at] = value;
        }
        head[150..158].copy_from_slice(b"/no/ld.1");
        head
    }

    #[test]
    fn the_processor_and_the_loader_are_read_from_either_class() {
        for is_64_bit in [false, true] {
            let head = header(is_64_bit);
            let program = Program::read(&head[..]).unwrap();
            assert!(
                matches!(&program, Program::Elf { processor, .. } if processor.to_string() == "PowerPC")
            );
            assert_eq!(program.missing_loader(), Some(&Bytes::new("/no/ld.1")));
            for length in 0..158 {
                assert!(
                    Program::read(&head[..length]).is_none_or(|it| it.missing_loader().is_none())
                );
            }
        }
        assert!(OWN.as_ref().unwrap().starts_here());
        assert_eq!(Program::read(&b"\xca\xfe\xba\xbe\0\0\0\x3d"[..]), None);
    }
}
