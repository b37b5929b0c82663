//! The expression after `IF`, and how it is spelled.

use std::cmp::Ordering;
use std::fmt;

use crate::text::escape::visible;

/// Major, minor and build. In a dependency, -1 matches any.
pub type Version = [i64; 3];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    Equal,
    NotEqual,
    Greater,
    Less,
    AtLeast,
    AtMost,
}

impl Relation {
    /// In the order for parsing: `<>` and `<=` come before `<`, and `>=` before `>`.
    pub const ALL: [Self; 6] = [
        Self::NotEqual,
        Self::AtLeast,
        Self::AtMost,
        Self::Equal,
        Self::Greater,
        Self::Less,
    ];

    pub fn sign(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "<>",
            Self::Greater => ">",
            Self::Less => "<",
            Self::AtLeast => ">=",
            Self::AtMost => "<=",
        }
    }

    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Greater => order.is_gt(),
            Self::Less => order.is_lt(),
            Self::AtLeast => order.is_ge(),
            Self::AtMost => order.is_le(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ConditionOperator {
    Compare(Relation),
    And,
    Or,
}

impl ConditionOperator {
    pub fn apply(self, left: i32, right: i32) -> i32 {
        i32::from(match self {
            Self::Compare(relation) => relation.holds(left.cmp(&right)),
            Self::And => left != 0 && right != 0,
            Self::Or => left != 0 || right != 0,
        })
    }
}

/// A condition. Its value is a number, and any number but 0 is true.
#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Number(i32),
    Text(String),
    /// `LANGUAGE` or an attribute of the device, in upper case.
    Variable(String),
    /// One of the package's options, counted from 1.
    Option(usize),
    Not(Box<Self>),
    Binary(ConditionOperator, Box<[Self; 2]>),
    Exists(String),
    Package(Box<Self>),
    /// A package's uid, and the key of one of its properties.
    Property(Box<[Self; 2]>),
    Version {
        uid: u32,
        relation: Relation,
        version: Version,
    },
    SupportedLanguage(i32),
}

impl Expression {
    pub fn binary(operator: ConditionOperator, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    pub fn truth(holds: bool) -> Self {
        Self::Number(holds.into())
    }

    /// The value of a reduced expression, in which only numbers and options are left.
    pub fn value(&self, is_chosen: &dyn Fn(usize) -> bool) -> i32 {
        match self {
            Self::Number(number) => *number,
            Self::Option(option) => is_chosen(*option).into(),
            Self::Not(inner) => (inner.value(is_chosen) == 0).into(),
            Self::Binary(operator, sides) => {
                operator.apply(sides[0].value(is_chosen), sides[1].value(is_chosen))
            }
            _ => 0,
        }
    }
}

/// An expression inside another, in brackets if it needs them.
struct Operand<'a>(&'a Expression);

impl fmt::Display for Operand<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Expression::Binary(..) | Expression::SupportedLanguage(_) => write!(f, "({})", self.0),
            plain => plain.fmt(f),
        }
    }
}

/// Writes the expression in the syntax of a `.pkg`, safe to print.
impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(small @ -0xffff..=0xffff) => write!(f, "{small}"),
            Self::Number(uid) => write!(f, "{uid:#010x}"),
            Self::Text(text) => write!(f, "\"{}\"", visible(text)),
            Self::Variable(name) => f.write_str(name),
            Self::Option(option) => write!(f, "option{option}"),
            Self::Not(inner) => write!(f, "NOT {}", Operand(inner)),
            Self::Binary(operator, sides) => {
                let sign = match operator {
                    ConditionOperator::Compare(relation) => relation.sign(),
                    ConditionOperator::And => "AND",
                    ConditionOperator::Or => "OR",
                };
                write!(f, "{} {sign} {}", Operand(&sides[0]), Operand(&sides[1]))
            }
            Self::Exists(path) => write!(f, "exists(\"{}\")", visible(path)),
            Self::Package(uid) => write!(f, "package({})", Operand(uid)),
            Self::Property(of) => write!(f, "appprop({}, {})", Operand(&of[0]), Operand(&of[1])),
            Self::Version {
                uid,
                relation,
                version: [major, minor, build],
            } => {
                let sign = relation.sign();
                write!(f, "version({uid:#010x}, {sign}, {major}, {minor}, {build})")
            }
            Self::SupportedLanguage(language) => write!(f, "supported_language = {language}"),
        }
    }
}
