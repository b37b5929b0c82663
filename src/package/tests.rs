use proptest::prelude::*;
use proptest::sample::select;

use super::pkg_syntax::{Statement, parse};
use crate::support::seeded;

fn statement() -> impl Strategy<Value = Statement> {
    let text = || "[a-c é;,{}\"\\\\-]{0,6}";
    let texts = || prop::collection::vec(text(), 1..4);
    let words = |fewest| prop::collection::vec("[A-Z]{2,4}", fewest..3);
    prop_oneof![
        words(1).prop_map(Statement::Languages),
        text().prop_map(Statement::Vendor),
        texts().prop_map(Statement::LocalVendors),
        (texts(), any::<u32>(), any::<[u32; 3]>(), words(0)).prop_map(
            |(names, uid, version, options)| Statement::Header {
                names,
                uid,
                version,
                options
            }
        ),
        (texts(), text(), words(0)).prop_map(|(sources, destination, options)| Statement::File {
            sources,
            destination,
            options
        }),
    ]
}

fn written(statement: &Statement) -> String {
    let quoted = |text: &String| format!("\"{}\"", text.replace('"', "\"\""));
    let braced = |texts: &[String], between| {
        format!(
            "{{{}}}",
            texts.iter().map(quoted).collect::<Vec<_>>().join(between)
        )
    };
    let after =
        |options: &[String]| String::from_iter(options.iter().map(|option| format!(", {option}")));
    match statement {
        Statement::Languages(languages) => format!("&{}", languages.join(",")),
        Statement::Vendor(vendor) => format!(":{}", quoted(vendor)),
        Statement::LocalVendors(vendors) => format!("%{}", braced(vendors, ",")),
        Statement::Header {
            names,
            uid,
            version: [a, b, c],
            options,
        } => {
            format!(
                "#{},({uid:#x}),{a},{b:#x},{c}{}",
                braced(names, ", "),
                after(options)
            )
        }
        Statement::File {
            sources,
            destination,
            options,
        } => {
            format!(
                "{}-{}{}",
                braced(sources, " "),
                quoted(destination),
                after(options)
            )
        }
        Statement::Unchecked(_) => unreachable!(),
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn pkg_statements_read_back_with_their_lines(statements in prop::collection::vec(statement(), 0..6)) {
        let text = String::from_iter(statements.iter().map(|statement| written(statement) + " ; remark\r\n"));
        prop_assert_eq!(parse(&text).unwrap(), Vec::from_iter((1..).zip(statements)));
    }

    #[test]
    fn a_bad_pkg_is_refused_with_its_line(pieces in prop::collection::vec(select(vec!["#", "{", "}", "\"", "\"a\"", ",", "(", ")", "0x1", "99999999999", "-", "\n", "&", "%", ":", "IF", "=", "[", "+", "é"]), 0..16)) {
        if let Err(error) = parse(&pieces.concat()) {
            prop_assert!(error.message.starts_with("line "), "{}", error);
        }
    }
}
