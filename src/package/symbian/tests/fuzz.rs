//! Properties on a fixed seed. `REFIT_FUZZ=N` runs N cases of each on a new one.

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::writer::{Controller, INSTALL, block, everything, file};
use super::{HEADER, files, read_in, reader};
use crate::package::symbian::condition::{ConditionOperator, Expression, Relation};
use crate::package::symbian::model::Item;
use crate::package::symbian::pkg;
use crate::support::{Sandbox, seeded};

fn config() -> Config {
    match std::env::var("REFIT_FUZZ") {
        Ok(cases) => Config {
            rng_seed: RngSeed::Random,
            cases: cases.parse().expect("REFIT_FUZZ is a number of cases"),
            ..seeded(0)
        },
        Err(_) => seeded(300),
    }
}

const EVERYTHING: &str = r#"&EN,FR(1024)
#{"A"<169>,"B"},(0x1),1,2,3,TYPE=PU,NR,SH
%{"V","W"} :"V" ="a","image/png","c:\logo" *"k","c",KEY="p"
(0x2),1,*,0~2,0,0,{"D","E"} [0x3],0,0,0,{"P","Q"} +(1=2,3=-4) !({"x","y"},{"z","w"})
{"a" "a"}-"!:\dir\",FR,RB,RW ; remark
IF option1 AND NOT exists("c:\f") OR version(0x2,>=,1,0,0) "a"-"c:\t",FT,TS
ELSEIF (appprop(1,1)<>CPU) AND option2 @"inner.sis",(1)
ELSE ""-"c:\d\*.{a}[",FN ""-"z:\s?" ENDIF
"#;

/// Has every variant that a choice of parts can give, and each can be written down.
fn survives(s: &Sandbox, bytes: &[u8]) {
    if let Ok(package) = read_in(s, bytes, &reader(&[])) {
        let all = Vec::from_iter(package.manifest.parts.keys().cloned());
        for count in 0..=all.len().min(3) {
            package
                .with_options_off(&all[..count])
                .unwrap()
                .manifest
                .to_toml();
        }
    }
}

fn edits(pieces: Vec<&'static [u8]>) -> impl Strategy<Value = Vec<(Index, usize, Vec<u8>)>> {
    let piece = prop_oneof![
        select(pieces).prop_map(<[u8]>::to_vec),
        vec(any::<u8>(), 0..3)
    ];
    vec((any::<Index>(), 0..5usize, piece), 1..4)
}

fn expression(leaf: BoxedStrategy<Expression>) -> impl Strategy<Value = Expression> {
    let mut operators = Relation::ALL.map(ConditionOperator::Compare).to_vec();
    operators.extend([
        ConditionOperator::And,
        ConditionOperator::And,
        ConditionOperator::Or,
        ConditionOperator::Or,
    ]);
    leaf.prop_recursive(4, 16, 2, move |inner| {
        prop_oneof![
            inner.clone().prop_map(|it| Expression::Not(Box::new(it))),
            (select(operators.clone()), inner.clone(), inner)
                .prop_map(|(operator, left, right)| Expression::binary(operator, left, right)),
        ]
    })
}

fn option_or_number() -> BoxedStrategy<Expression> {
    prop_oneof![
        (1..3usize).prop_map(Expression::Option),
        (-1..3).prop_map(Expression::Number)
    ]
    .boxed()
}

fn any_leaf() -> BoxedStrategy<Expression> {
    let number = || any::<i32>().prop_map(Expression::Number);
    prop_oneof![
        option_or_number(),
        "[a-c ;]{0,4}".prop_map(Expression::Exists),
        "X[A-Z]{1,4}".prop_map(Expression::Variable),
        number().prop_map(|uid| Expression::Package(Box::new(uid))),
        [number(), number()].prop_map(|of| Expression::Property(Box::new(of))),
        (0..99).prop_map(Expression::SupportedLanguage),
    ]
    .boxed()
}

#[test]
fn the_pkg_that_is_damaged_below_is_sound() {
    let s = sources();
    read_in(&s, EVERYTHING.as_bytes(), &reader(&[])).unwrap();
}

fn sources() -> Sandbox {
    let s = Sandbox::default();
    s.write("a", "A");
    s.write_bytes("inner.sis", &everything(true));
    s
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_condition_reads_back_as_it_is_listed(condition in expression(any_leaf())) {
        let package = pkg::parse(&format!("{HEADER} IF {condition} ENDIF"), pkg::Dialect::Makesis).unwrap();
        let [Item::If(branches)] = &package.items[..] else { panic!() };
        prop_assert_eq!(&branches[0].condition, &Some(condition));
    }

    #[test]
    fn parts_take_the_branch_that_the_condition_gives(
        condition in expression(option_or_number()),
        chosen in any::<[bool; 2]>(),
    ) {
        let text = format!(r#"{HEADER} !({{"x"}},{{"y"}}) IF {condition} "a"-"c:\yes" ELSE "a"-"c:\no" ENDIF"#);
        let s = sources();
        let off = (1..=2).filter(|option| !chosen[option - 1]).map(|option| format!("option{option}"));
        let package = read_in(&s, text.as_bytes(), &reader(&[])).unwrap();
        let package = package.with_options_off(&Vec::from_iter(off)).unwrap();
        let holds = condition.value(&|option| chosen[option - 1]) != 0;
        prop_assert_eq!(files(&package), [if holds { "yes=A" } else { "no=A" }]);
    }

    #[test]
    fn a_sis_gives_back_its_files(shipped in btree_map("[a-cé]{3}", ".{0,40}", 0..5), deflate: bool) {
        let described = shipped.iter().zip(0..).map(|((name, content), index)| {
            file(&format!("c:\\{name}"), content, index, INSTALL)
        });
        let controller = Controller {
            block: block(&Vec::from_iter(described), &[], &[]),
            ..Controller::default()
        };
        let contents = Vec::from_iter(shipped.values().map(String::as_str));
        let s = Sandbox::default();
        let package = read_in(&s, &controller.sis(&[&contents], deflate), &reader(&[])).unwrap();
        let expected = shipped.iter().map(|(name, content)| format!("{name}={content}"));
        prop_assert_eq!(files(&package), Vec::from_iter(expected));
    }

    #[test]
    fn a_damaged_pkg_is_read_or_refused_with_its_line(edits in edits(
        ["\"", ",", "(", ")", "{", "}", "<", "<0>", "-", "*", "\n", " IF ", " ELSE ", " option9 ", "99999999999", "é"]
            .map(str::as_bytes).to_vec()
    )) {
        let mut bytes = EVERYTHING.as_bytes().to_vec();
        for (at, cut, piece) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..bytes.len().min(at + cut), piece);
        }
        if let Err(error) = pkg::parse(&String::from_utf8_lossy(&bytes), pkg::Dialect::Makesis) {
            prop_assert!(error.message.starts_with("line "), "{}", error);
        }
        survives(&sources(), &bytes);
    }

    #[test]
    fn a_damaged_sis_is_read_or_refused(
        edits in edits(vec![&[0; 4], &[0xff; 4], &[0xff, 0xff, 0xff, 0x7f], &[0, 0, 0, 0x80], &[1], &[2], &[13], &[29]]),
        deflate in prop::bool::weighted(0.2),
    ) {
        let mut bytes = everything(deflate);
        for (at, skew, piece) in edits {
            // Mostly on a word, where the types and lengths are.
            let at = at.index(bytes.len() / 4) * 4 + skew / 4;
            bytes[at..].iter_mut().zip(piece).for_each(|(byte, new)| *byte = new);
        }
        survives(&Sandbox::default(), &bytes);
    }
}
