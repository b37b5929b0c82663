//! Conditions as a `.sis` has them.

use super::fields::{FieldKind, Fields, damaged};
use crate::error::Result;
use crate::limits::SYMBIAN_NESTING;
use crate::package::symbian::condition::{ConditionOperator, Expression, Relation};
use crate::package::symbian::names;

/// One level further down into a condition or block, unless that is past the limit.
pub fn deeper(depth: usize) -> Result<usize> {
    if depth >= SYMBIAN_NESTING {
        return Err(
            format!("conditions are nested deeper than the limit of {SYMBIAN_NESTING}").into(),
        );
    }
    Ok(depth + 1)
}

/// Reads the Expression field that is next in `holder`.
pub fn read(holder: &mut Fields, depth: usize) -> Result<Expression> {
    let depth = deeper(depth)?;
    let mut fields = holder.field(FieldKind::Expression)?;
    let (code, value) = (fields.u32()?, fields.i32()?);
    let text = fields
        .optional(FieldKind::String)?
        .map(Fields::text)
        .transpose()?;
    let mut operand = || read(&mut fields, depth);
    if let Some(operator) = operator(code) {
        return Ok(Expression::binary(operator, operand()?, operand()?));
    }
    Ok(match code {
        9 => Expression::Not(Box::new(operand()?)),
        10 => exists(text.unwrap_or_default()),
        11 => Expression::Property(Box::new([operand()?, operand()?])),
        12 => Expression::Package(Box::new(operand()?)),
        13 => Expression::Text(text.unwrap_or_default()),
        14 => Expression::Option(value as u32 as usize),
        15 => Expression::Variable(names::variable(value)),
        16 => Expression::Number(value),
        _ => return Err(damaged(format!("{code} is no operator of a condition"))),
    })
}

fn operator(code: u32) -> Option<ConditionOperator> {
    Some(match code {
        1 => ConditionOperator::Compare(Relation::Equal),
        2 => ConditionOperator::Compare(Relation::NotEqual),
        3 => ConditionOperator::Compare(Relation::Greater),
        4 => ConditionOperator::Compare(Relation::Less),
        5 => ConditionOperator::Compare(Relation::AtLeast),
        6 => ConditionOperator::Compare(Relation::AtMost),
        7 => ConditionOperator::And,
        8 => ConditionOperator::Or,
        _ => return None,
    })
}

/// The format has no code for `version` or `supported_language`, so a `.sis` stores them as
/// `exists` of a made-up path.
fn exists(path: String) -> Expression {
    let language = path.strip_prefix(r"\sys\install\supportedlanguage\?");
    let language = language.and_then(|number| number.parse().ok());
    let version = path
        .strip_prefix(r"\sys\install\pkgversion\?")
        .and_then(version);
    version
        .or(language.map(Expression::SupportedLanguage))
        .unwrap_or(Expression::Exists(path))
}

fn version(arguments: &str) -> Option<Expression> {
    let mut arguments = arguments.split(',');
    let uid = names::number(arguments.next()?)? as u32;
    let relation = match arguments.next()? {
        "ET" => Relation::Equal,
        "NE" => Relation::NotEqual,
        "GT" => Relation::Greater,
        "LT" => Relation::Less,
        "GE" => Relation::AtLeast,
        "LE" => Relation::AtMost,
        _ => return None,
    };
    let mut part = || names::number(arguments.next()?);
    Some(Expression::Version {
        uid,
        relation,
        version: [part()?, part()?, part()?],
    })
}
