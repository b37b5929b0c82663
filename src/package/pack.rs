//! Writes a package as an archive. The same content always gives the same bytes.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::archive::{Compression, Format};
use super::described::MANIFEST;
use super::{Form, Package, Release};
use crate::error::{Context, Error, Result};
use crate::limits::MANIFEST_BYTES;
use crate::manifest::checksum::{Hashes, hash_copy};
use crate::manifest::{Entry, Files, Manifest, Mode, RelPath, Sha256};
use crate::progress::Progress;
use crate::text::escape::shown;

/// The archive's entries, with the contents that refit generates: the manifests and the scripts.
struct Layout<'a> {
    package: &'a Package,
    entries: Files,
    generated: HashMap<Sha256, Vec<u8>>,
    progress: &'a Progress,
}

impl Layout<'_> {
    fn generate(&mut self, path: String, bytes: &[u8], mode: Mode) -> Result<()> {
        self.entries
            .insert(RelPath::new(path)?, Entry::file(bytes, Some(mode)));
        self.generated.insert(Sha256::of(bytes), bytes.to_vec());
        Ok(())
    }

    fn add_release(&mut self, folder: &str, release: &Release, manifest: &Manifest) -> Result<()> {
        let text = manifest.to_toml();
        if text.len() as u64 > MANIFEST_BYTES {
            return Err(Error::input(
                "its manifest would be past the size limit; ship it as a plain archive",
            ));
        }
        self.generate(format!("{folder}{MANIFEST}"), text.as_bytes(), Mode::FILE)?;
        for (name, script) in [("cqs", &release.cqs), ("ccs", &release.ccs)] {
            if let Some(script) = script {
                self.generate(format!("{folder}scripts/{name}"), script, Mode(0o755))?;
            }
        }
        let files = format!("{folder}files/");
        self.entries
            .insert(RelPath::new(&files)?, Entry::Dir { mode: None });
        let in_files = |path: &RelPath| RelPath::new([files.as_bytes(), path.bytes()].concat());
        for (path, &mode) in &manifest.dirs {
            if manifest.has(path) {
                self.entries
                    .insert(in_files(path)?, Entry::Dir { mode: Some(mode) });
            }
        }
        for (path, entry) in manifest.files.iter() {
            self.entries.insert(in_files(path)?, entry.clone());
        }
        Ok(())
    }

    fn add_series(&mut self) -> Result<()> {
        let package = self.package;
        let series = package.header();
        let head = Manifest {
            header: series.clone(),
            ..Manifest::default()
        };
        self.generate(MANIFEST.to_owned(), head.head_toml().as_bytes(), Mode::FILE)?;
        for release in &package.releases {
            let mut manifest = Manifest::clone(&release.manifest);
            let header = &mut manifest.header;
            // What the series states for all versions is inherited again on reading.
            header.upgrade_mapping.drain(..series.upgrade_mapping.len());
            header.creates.drain(..series.creates.len());
            let folder = format!("versions/{}/", header.version.raw());
            self.add_release(&folder, release, &manifest)?;
        }
        Ok(())
    }

    fn copy(&self, path: &RelPath, entry: &Entry, to: &mut dyn Write) -> Result<()> {
        self.progress.advance(1);
        let Some(digest) = entry.sha256() else {
            return Ok(());
        };
        let mut content: Box<dyn Read> = match self.generated.get(&digest) {
            Some(bytes) => Box::new(&bytes[..]),
            None => self
                .package
                .payload
                .open(&digest)
                .ok_or_else(|| format!("{path} has no content"))??,
        };
        let (sums, _) = hash_copy(&mut content, to, Hashes::Sha256)?;
        if sums.sha256 != Some(digest) {
            return Err(format!("{path} changed while it was being packed").into());
        }
        Ok(())
    }

    fn tar<W: Write>(&self, to: W) -> Result<W> {
        let mut builder = tar::Builder::new(to);
        for (path, entry) in &self.entries {
            let mut header = tar::Header::new_gnu();
            header.set_mode(entry.mode().unwrap_or(Mode::DIR).0.into());
            header.set_uid(0);
            header.set_gid(0);
            header.set_mtime(0);
            header.set_size(entry.size().unwrap_or(0));
            header.set_entry_type(match entry {
                Entry::File { .. } => tar::EntryType::Regular,
                Entry::Link(_) => tar::EntryType::Symlink,
                Entry::Dir { .. } => tar::EntryType::Directory,
            });
            match entry {
                // The tar crate would tidy a short target, and it must stay as it is.
                Entry::Link(target) if header.set_link_name_literal(&**target).is_err() => {
                    builder.append_link(&mut header, path.as_path(), target.as_path())?;
                }
                _ => builder.append_data(&mut header, path.as_path(), io::empty())?,
            }
            self.copy(path, entry, builder.get_mut())?;
            let size = entry.size().unwrap_or(0);
            builder
                .get_mut()
                .write_all(&[0; 512][..(size.next_multiple_of(512) - size) as usize])?;
        }
        Ok(builder.into_inner()?)
    }

    fn zip(&self, to: &File) -> Result<()> {
        let failed = |error: zip::result::ZipError| Error::input(error.to_string());
        let mut writer = zip::ZipWriter::new(to);
        for (path, entry) in &self.entries {
            let unfit = || {
                Error::input(format!("a zip cannot hold {path} exactly")).hint("pack a tar instead")
            };
            let name = str::from_utf8(path.bytes()).map_err(|_| unfit())?;
            let mode = entry.mode().unwrap_or(Mode::DIR);
            if mode.0 > 0o777 {
                return Err(unfit());
            }
            let options = zip::write::SimpleFileOptions::default()
                .last_modified_time(zip::DateTime::default())
                .unix_permissions(mode.0.into())
                .large_file(entry.size() >= Some(1 << 31));
            match entry {
                Entry::File { .. } => writer.start_file(name, options),
                Entry::Dir { .. } => writer.add_directory(name, options),
                Entry::Link(target) => {
                    writer.add_symlink(name, str::from_utf8(target).map_err(|_| unfit())?, options)
                }
            }
            .map_err(failed)?;
            self.copy(path, entry, &mut writer)?;
        }
        writer.finish().map(drop).map_err(failed)
    }

    fn write(&self, format: Format, file: &File) -> Result<()> {
        let compression = match format {
            Format::Zip => return self.zip(file),
            Format::Deb => return Err(Error::input("refit does not write Debian packages")),
            Format::Tar(compression) => compression,
        };
        let out = BufWriter::new(file);
        let mut out = match compression {
            Compression::None => self.tar(out)?,
            Compression::Gzip => self
                .tar(flate2::write::GzEncoder::new(out, Default::default()))?
                .finish()?,
            Compression::Xz => self.tar(liblzma::write::XzEncoder::new(out, 6))?.finish()?,
            Compression::Bzip2 => self
                .tar(bzip2::write::BzEncoder::new(out, Default::default()))?
                .finish()?,
            Compression::Zstd => {
                let mut encoder = zstd::Encoder::new(out, 9)?;
                encoder.include_checksum(true)?;
                self.tar(encoder)?.finish()?
            }
        };
        Ok(out.flush()?)
    }
}

/// Writes the archive in the format that `output`'s name says. It appears whole or not at all.
pub fn pack(package: &Package, output: &Path, progress: &Progress) -> Result<()> {
    let mut layout = Layout {
        package,
        entries: Files::new(),
        generated: HashMap::new(),
        progress,
    };
    if package.form == Form::Series {
        layout.add_series()?;
    } else {
        layout.add_release("", &package.releases[0], &package.manifest)?;
    }
    progress.begin("Packing", layout.entries.len() as u64);
    let write = || -> Result<()> {
        let format = Format::of_name(output)?;
        let output = std::path::absolute(output)?;
        let permissions = std::fs::Permissions::from_mode(0o666);
        let file = tempfile::Builder::new()
            .permissions(permissions)
            .tempfile_in(output.parent().unwrap_or(&output))?;
        layout.write(format, file.as_file())?;
        file.as_file().sync_all()?;
        file.persist(output)
            .map(drop)
            .map_err(|error| error.error.into())
    };
    write().context(|| format!("cannot write {}", shown(output)))
}
