//! The grammar of conditions.

use super::scanner::PkgScanner;
use crate::error::Result;
use crate::package::symbian::condition::{ConditionOperator, Expression, Relation};

/// `AND` and `OR` have the same precedence and group to the right, as in makesis.
pub fn parse(scanner: &mut PkgScanner) -> Result<Expression> {
    let left = comparison(scanner)?;
    let operator = if scanner.keyword("AND") {
        ConditionOperator::And
    } else if scanner.keyword("OR") {
        ConditionOperator::Or
    } else {
        return Ok(left);
    };
    scanner.descend()?;
    let right = parse(scanner)?;
    scanner.ascend();
    Ok(Expression::binary(operator, left, right))
}

fn relation(scanner: &mut PkgScanner) -> Option<Relation> {
    Relation::ALL
        .into_iter()
        .find(|relation| scanner.eat(relation.sign()))
}

fn comparison(scanner: &mut PkgScanner) -> Result<Expression> {
    let left = operand(scanner)?;
    if scanner.is_at_text() {
        return Ok(left);
    }
    Ok(match relation(scanner) {
        Some(relation) => Expression::binary(
            ConditionOperator::Compare(relation),
            left,
            operand(scanner)?,
        ),
        None => left,
    })
}

fn operand(scanner: &mut PkgScanner) -> Result<Expression> {
    scanner.descend()?;
    let operand = if scanner.eat("(") {
        let inner = parse(scanner)?;
        scanner.signs(")")?;
        inner
    } else if scanner.is_at_text() {
        Expression::Text(scanner.text()?)
    } else if scanner.is_at_word() {
        named(scanner)?
    } else {
        Expression::Number(scanner.number()? as i32)
    };
    scanner.ascend();
    Ok(operand)
}

fn named(scanner: &mut PkgScanner) -> Result<Expression> {
    let name = scanner.word("a condition")?;
    Ok(match name.as_str() {
        "NOT" => Expression::Not(Box::new(operand(scanner)?)),
        "EXISTS" | "PACKAGE" | "DEVCAP" | "APPPROP" | "APPCAP" | "VERSION" => {
            scanner.signs("(")?;
            let call = arguments(scanner, &name)?;
            scanner.signs(")")?;
            call
        }
        "SUPPORTED_LANGUAGE" => {
            scanner.signs("=")?;
            match operand(scanner)? {
                Expression::Number(language) => Expression::SupportedLanguage(language),
                _ => return Err(scanner.error("supported_language takes a number".to_owned())),
            }
        }
        "IF" | "ELSEIF" | "ELSE" | "ENDIF" | "AND" | "OR" => {
            return Err(scanner.error(format!("expected a condition, and found `{name}`")));
        }
        _ => match name.strip_prefix("OPTION").map(str::parse) {
            Some(Ok(option)) => Expression::Option(option),
            _ => Expression::Variable(name),
        },
    })
}

fn arguments(scanner: &mut PkgScanner, function: &str) -> Result<Expression> {
    Ok(match function {
        "EXISTS" => Expression::Exists(scanner.text()?),
        "PACKAGE" | "DEVCAP" => Expression::Package(Box::new(operand(scanner)?)),
        "VERSION" => version(scanner)?,
        _ => {
            let uid = operand(scanner)?;
            scanner.signs(",")?;
            Expression::Property(Box::new([uid, operand(scanner)?]))
        }
    })
}

fn version(scanner: &mut PkgScanner) -> Result<Expression> {
    let uid = scanner.number()? as u32;
    scanner.signs(",")?;
    let relation = relation(scanner).ok_or_else(|| scanner.expected("a comparison such as >="))?;
    scanner.signs(",")?;
    let version = scanner.version()?;
    if version.iter().any(|part| *part < 0) {
        return Err(scanner.error("version() takes no wildcard or negative number".to_owned()));
    }
    Ok(Expression::Version {
        uid,
        relation,
        version,
    })
}
