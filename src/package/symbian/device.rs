//! What a package's conditions can ask about, and the answers.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::condition::{ConditionOperator, Expression};
use super::model::{Description, uid_label};
use super::{names, paths};
use crate::error::{Error, Result};
use crate::manifest::Header;
use crate::manifest::version::natural_order;

const SUPPORTED_LANGUAGE: &str = "SUPPORTED_LANGUAGE";

/// One `--device NAME=VALUE`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attribute {
    /// The name, in upper case.
    name: String,
    value: i32,
}

impl FromStr for Attribute {
    type Err = String;
    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        match text
            .split_once('=')
            .map(|(name, value)| (name, names::number(value)))
        {
            Some((name, Some(value))) if is_name(name) => Ok(Self {
                name: name.to_uppercase(),
                value: value as i32,
            }),
            _ => Err("give a name and a 32-bit number, as CPU=1 or MachineUID=0x2000da5a".into()),
        }
    }
}

/// The phone that a root stands for.
#[derive(Clone, Default)]
pub struct Device {
    pub attributes: Vec<Attribute>,
    pub root: Option<PathBuf>,
    pub rom: Option<PathBuf>,
    /// What is installed: packages first, then stubs, then patches.
    pub packages: Vec<Header>,
}

impl Device {
    /// A device with these attributes and nothing on it.
    pub fn rootless(attributes: Vec<Attribute>) -> Self {
        Self {
            attributes,
            ..Self::default()
        }
    }

    fn values<'a>(&'a self, name: &'a str) -> impl Iterator<Item = i32> {
        let named = self.attributes.iter().filter(move |it| it.name == name);
        named.map(|attribute| attribute.value)
    }

    /// The last value that was given for the name.
    pub(super) fn attribute(&self, name: &str) -> Option<i32> {
        self.values(name).last()
    }

    fn package(&self, uid: u32) -> Option<&Header> {
        let uid = uid_label(uid);
        self.packages.iter().find(|header| header.uid == uid)
    }

    /// Whether the path exists. `z:` is the ROM, and any other drive is the root. A path that leads
    /// out of its drive does not exist.
    fn has(&self, path: &str) -> bool {
        let base = if paths::is_in_rom(path) {
            &self.rom
        } else {
            &self.root
        };
        let (Some(base), Ok(path)) = (base, paths::installed(path, "")) else {
            return false;
        };
        paths::find_ignoring_case(base, &String::from_utf8_lossy(path.bytes())).is_some()
    }
}

/// Answers the conditions of one package, and remembers what it had to assume.
pub struct Inquiry<'a> {
    pub device: &'a Device,
    pub package: &'a Description,
    /// The number of the chosen language.
    pub language: i32,
    /// The attributes and options that had no value, and that count as 0.
    pub unknown: BTreeSet<String>,
    pub asked_of_root: bool,
}

impl Inquiry<'_> {
    /// Works out everything in the expression except its options. The result is a number unless it
    /// depends on an option.
    pub fn reduce(&mut self, expression: &Expression) -> Result<Expression> {
        Ok(match expression {
            Expression::Number(_) => expression.clone(),
            Expression::Option(option) if (1..=self.package.options.len()).contains(option) => {
                expression.clone()
            }
            Expression::Option(_) => Expression::Number(self.assume(expression.to_string())),
            Expression::Text(_) => {
                return Err(format!("{expression} is a string, where a number is needed").into());
            }
            Expression::Variable(name) => Expression::Number(self.variable(name)),
            Expression::Not(inner) => match self.reduce(inner)? {
                Expression::Number(number) => Expression::truth(number == 0),
                open => Expression::Not(Box::new(open)),
            },
            Expression::Binary(operator, sides) => self.binary(*operator, sides)?,
            Expression::Exists(path) => Expression::truth(self.root().has(path)),
            Expression::Package(uid) => {
                let uid = self.argument(uid)? as u32;
                Expression::truth(self.root().package(uid).is_some())
            }
            Expression::Property(of) => {
                let (uid, key) = (self.argument(&of[0])?, self.argument(&of[1])?);
                Expression::Number(self.property(uid as u32, key).unwrap_or(0))
            }
            Expression::Version {
                uid,
                relation,
                version: [major, minor, build],
            } => {
                let wanted = format!("{major}.{minor}.{build}");
                let order = |header: &Header| natural_order(header.version.raw(), &wanted);
                let installed = self.root().package(*uid);
                Expression::truth(installed.is_some_and(|header| relation.holds(order(header))))
            }
            Expression::SupportedLanguage(language) => {
                let mut supported = self.device.values(SUPPORTED_LANGUAGE);
                Expression::truth(*language == self.language || supported.any(|it| it == *language))
            }
        })
    }

    fn root(&mut self) -> &Device {
        self.asked_of_root = true;
        self.device
    }

    fn assume(&mut self, name: String) -> i32 {
        self.unknown.insert(name);
        0
    }

    fn variable(&mut self, name: &str) -> i32 {
        if name == names::LANGUAGE {
            return self.language;
        }
        let given = self.device.attribute(name);
        given.unwrap_or_else(|| self.assume(name.to_owned()))
    }

    fn property(&mut self, uid: u32, key: i32) -> Option<i32> {
        if uid == self.package.header.uid {
            let own = self.package.properties.iter().find(|it| it.key == key);
            return own.map(|property| property.value);
        }
        self.root()
            .package(uid)?
            .properties
            .get(&key.to_string())
            .copied()
    }

    fn argument(&mut self, expression: &Expression) -> Result<i32> {
        match self.reduce(expression)? {
            Expression::Number(number) => Ok(number),
            _ => Err(Error::input(
                "an option cannot be an argument of package or appprop",
            )),
        }
    }

    fn binary(
        &mut self,
        operator: ConditionOperator,
        sides: &[Expression; 2],
    ) -> Result<Expression> {
        use Expression::{Number, Text};
        if let (ConditionOperator::Compare(relation), [Text(left), Text(right)]) = (operator, sides)
        {
            return Ok(Expression::truth(relation.holds(left.cmp(right))));
        }
        Ok(match (self.reduce(&sides[0])?, self.reduce(&sides[1])?) {
            (Number(left), Number(right)) => Number(operator.apply(left, right)),
            (Number(0), _) | (_, Number(0)) if operator == ConditionOperator::And => Number(0),
            (Number(it), _) | (_, Number(it)) if operator == ConditionOperator::Or && it != 0 => {
                Number(1)
            }
            (left, right) => Expression::binary(operator, left, right),
        })
    }
}
