//! The grammar of `.pkg` files: text in, the model out.

mod expression;
mod file_options;
mod first_release;
mod scanner;

pub use scanner::Dialect;

use scanner::PkgScanner;

use super::model::{
    Branch, Dependency, Description, Embedded, File, FileSource, Heading, Item, Localised, PkgLine,
    Property, Role, at,
};
use super::names::Language;
use crate::error::{Error, Result};
use crate::manifest::PackageType;
use crate::package::note::SymbianNote;

/// Parses the text of a `.pkg`, and reads no other file. An error starts with its line number.
pub fn parse(text: &str, dialect: Dialect) -> Result<Description> {
    let mut parser = Parser {
        scanner: PkgScanner::new(text, dialect),
        package: Description::default(),
    };
    let mut items = Vec::new();
    while !parser.scanner.is_at_end() {
        if !parser.declaration(&mut items)? {
            items.extend(parser.item()?);
        }
    }
    let mut package = parser.package;
    if package.header.line.is_none() {
        let missing = Error::input("the file ends without a package header (#{…})");
        return Err(at(Some(parser.scanner.line), missing));
    }
    if package.languages.is_empty() {
        package.languages.push(Language::english());
    }
    Ok(Description { items, ..package })
}

struct Parser<'a> {
    scanner: PkgScanner<'a>,
    package: Description,
}

/// Says which construct an error is in, and keeps the line at the front.
fn in_construct<T>(construct: &str, result: Result<T>) -> Result<T> {
    result.map_err(|error| Error::input(format!("{error}, in {construct}")))
}

impl Parser<'_> {
    fn is_first_release(&self) -> bool {
        self.scanner.dialect == Dialect::FirstRelease
    }

    /// Reads a construct that is allowed only outside `IF`. Returns whether one was next.
    fn declaration(&mut self, items: &mut Vec<Item>) -> Result<bool> {
        let line = Some(self.scanner.line);
        if self.is_first_release() && first_release::skip_unchecked(&mut self.scanner)? {
            return Ok(true);
        }
        if self.scanner.eat("&") {
            in_construct("the list of languages", self.languages())?;
        } else if self.scanner.eat("#") {
            if self.package.header.line.is_some() {
                return Err(at(line, Error::input("a second package header")));
            }
            self.package.header = in_construct("the package header", self.header(line))?;
        } else if self.scanner.eat("%") {
            let names = in_construct("the vendor's names", self.braced())?;
            if !self.is_first_release() || self.package.local_vendors.is_empty() {
                self.package.local_vendors = names;
            }
        } else if self.scanner.eat(":") {
            self.package.vendor = Some(in_construct("the vendor", self.scanner.text())?);
        } else if self.scanner.eat("(") {
            let dependency = in_construct("a dependency", self.dependency(")", line))?;
            self.package.dependencies.push(dependency);
        } else if self.scanner.eat("[") {
            let platform = in_construct("a platform dependency", self.dependency("]", line))?;
            self.package.platforms.push(platform);
        } else if self.scanner.eat("=") {
            items.push(in_construct("a logo", self.logo(line))?);
        } else if self.scanner.eat("*") {
            in_construct("a signing line", self.signing(line))?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Reads one item. `None` for options and properties, which belong to the whole package
    /// wherever they stand.
    fn item(&mut self) -> Result<Option<Item>> {
        let line = Some(self.scanner.line);
        let item = if self.scanner.is_at_text() {
            let source = self.scanner.text()?;
            self.file(vec![source], line)?
        } else if self.scanner.eat("{") {
            self.language_block(line)?
        } else if self.scanner.eat("@") {
            let source = in_construct("an embedded package", self.scanner.text())?;
            in_construct("an embedded package", self.embedded(vec![source], line))?
        } else if self.scanner.keyword("IF") {
            self.branches(line)?
        } else if self.scanner.eat("!") {
            return in_construct("an option list", self.options()).map(|()| None);
        } else if self.scanner.eat("+") {
            return in_construct("a property list", self.properties(line)).map(|()| None);
        } else {
            return Err(at(line, format!("unexpected {}", self.scanner.upcoming())));
        };
        Ok(Some(item))
    }

    fn braced(&mut self) -> Result<Localised> {
        self.scanner.signs("{")?;
        self.scanner.texts("")
    }

    fn languages(&mut self) -> Result<()> {
        if self.is_first_release() {
            self.package.languages.clear();
        } else if !self.package.languages.is_empty() {
            return Err(self.scanner.error("languages are given twice".to_owned()));
        }
        loop {
            let mut language = if self.scanner.is_at_word() {
                Language::coded(self.scanner.word("a language")?)
            } else {
                Language::numbered(self.scanner.number()? as i32)
            };
            if self.scanner.eat("(") {
                language = language.in_dialect(self.scanner.number()? as i32);
                self.scanner.signs(")")?;
            }
            self.package.languages.push(language);
            if !self.scanner.eat(",") {
                return Ok(());
            }
        }
    }

    /// `,(uid)`
    fn uid(&mut self) -> Result<u32> {
        self.scanner.signs(",(")?;
        let uid = self.scanner.number()?;
        self.scanner.signs(")")?;
        Ok(uid as u32)
    }

    fn header(&mut self, line: PkgLine) -> Result<Heading> {
        let mut header = Heading {
            names: self.braced()?,
            uid: self.uid()?,
            line,
            ..Heading::default()
        };
        self.scanner.signs(",")?;
        header.version = self.scanner.version()?;
        while self.scanner.eat(",") {
            let option = self.scanner.word("an option")?;
            match option.as_str() {
                "NR" | "NONREMOVABLE" => header.non_removable = true,
                "RU" | "ROMUPGRADE" => header.rom_upgrade = true,
                "SH" | "SHUTDOWNAPPS" | "NC" | "NOCOMPRESS" | "IU" | "IUNICODE" | "H" | "HIDE" => {
                    self.package
                        .notes
                        .push(SymbianNote::IdleOption { option, line });
                }
                "TYPE" => {
                    self.scanner.signs("=")?;
                    let kind = PackageType::try_from(self.scanner.word("a type")?);
                    header.kind = Some(kind.map_err(|cause| self.scanner.error(cause))?);
                }
                _ => {
                    return Err(self
                        .scanner
                        .error(format!("unknown header option {option}")));
                }
            }
        }
        Ok(header)
    }

    fn dependency(&mut self, closing: &str, line: PkgLine) -> Result<Dependency> {
        let uid = self.scanner.number()? as u32;
        self.scanner.signs(closing)?;
        self.scanner.signs(",")?;
        let from = Some(self.scanner.version()?);
        let to = self
            .scanner
            .eat("~")
            .then(|| self.scanner.version())
            .transpose()?;
        self.scanner.signs(",")?;
        Ok(Dependency {
            uid,
            from,
            to,
            names: self.braced()?,
            line,
        })
    }

    fn logo(&mut self, line: PkgLine) -> Result<Item> {
        let source = FileSource::Named(vec![self.scanner.text()?]);
        self.scanner.signs(",")?;
        self.scanner.text()?;
        let destination = self
            .scanner
            .eat(",")
            .then(|| self.scanner.text())
            .transpose()?;
        Ok(Item::File(File {
            source,
            destination: destination.unwrap_or_default(),
            role: Role::Logo,
            line,
        }))
    }

    /// Reads a signing line: a key, a certificate and perhaps a password. None of them is kept.
    fn signing(&mut self, line: PkgLine) -> Result<()> {
        self.scanner.text()?;
        self.scanner.signs(",")?;
        self.scanner.text()?;
        if self.scanner.eat(",") && self.scanner.keyword("KEY") {
            self.scanner.signs("=")?;
            self.scanner.text()?;
        }
        self.package.notes.push(SymbianNote::SigningLine(line));
        Ok(())
    }

    fn options(&mut self) -> Result<()> {
        self.scanner.signs("(")?;
        loop {
            let option = self.braced()?;
            self.package.options.push(option);
            if !self.scanner.eat(",") {
                return self.scanner.signs(")");
            }
        }
    }

    fn properties(&mut self, line: PkgLine) -> Result<()> {
        self.scanner.signs("(")?;
        loop {
            let key = self.scanner.number()? as i32;
            self.scanner.signs("=")?;
            let value = self.scanner.number()? as i32;
            self.package.properties.push(Property { key, value, line });
            if !self.scanner.eat(",") {
                return self.scanner.signs(")");
            }
        }
    }

    fn language_block(&mut self, line: PkgLine) -> Result<Item> {
        if self.scanner.eat("@") {
            let sources = self.scanner.texts("@")?;
            return in_construct("an embedded package", self.embedded(sources, line));
        }
        let sources = self.scanner.texts("")?;
        self.file(sources, line)
    }

    fn embedded(&mut self, sources: Localised, line: PkgLine) -> Result<Item> {
        let uid = self.uid()?;
        Ok(Item::Embedded(Embedded::Named { sources, uid, line }))
    }

    fn file(&mut self, sources: Localised, line: PkgLine) -> Result<Item> {
        self.scanner.signs("-")?;
        let has_source = sources.iter().any(|source| !source.is_empty());
        let mut file = File {
            source: if has_source {
                FileSource::Named(sources)
            } else {
                FileSource::None
            },
            destination: self.scanner.text()?,
            role: Role::Ship,
            line,
        };
        if self.is_first_release() {
            file.role = first_release::role(&mut self.scanner)?;
            first_release::amend_destination(&mut file);
        } else {
            file.role = file_options::parse(&mut self.scanner, &mut self.package.notes)?;
        }
        Ok(Item::File(file))
    }

    /// Reads from just after `IF` to just after its `ENDIF`.
    fn branches(&mut self, start: PkgLine) -> Result<Item> {
        self.scanner.descend()?;
        let mut branches = vec![self.branch(true, start)?];
        let mut may_go_on = true;
        loop {
            let line = Some(self.scanner.line);
            if may_go_on && self.scanner.keyword("ELSEIF") {
                branches.push(self.branch(true, line)?);
            } else if may_go_on && self.scanner.keyword("ELSE") {
                branches.push(self.branch(false, line)?);
                may_go_on = false;
            } else if self.scanner.keyword("ENDIF") {
                self.scanner.ascend();
                return Ok(Item::If(branches));
            } else if self.scanner.is_at_end() {
                return Err(at(start, Error::input("this IF has no ENDIF")));
            } else {
                return Err(at(line, format!("{} after ELSE", self.scanner.upcoming())));
            }
        }
    }

    fn branch(&mut self, has_condition: bool, line: PkgLine) -> Result<Branch> {
        let condition = has_condition.then(|| expression::parse(&mut self.scanner));
        let condition = in_construct("a condition", condition.transpose())?;
        let ends = |scanner: &PkgScanner| {
            let keywords = ["ELSEIF", "ELSE", "ENDIF"];
            scanner.is_at_end() || keywords.iter().any(|word| scanner.is_at_keyword(word))
        };
        let mut items = Vec::new();
        while !ends(&self.scanner) {
            items.extend(self.item()?);
        }
        Ok(Branch {
            condition,
            items,
            line,
        })
    }
}
