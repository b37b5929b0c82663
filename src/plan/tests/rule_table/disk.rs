//! What on the disk stands against a plan, or would be lost by it.

use std::sync::Arc;

use super::{RuleRow, clean};
use crate::plan::decision::Decision;
use crate::plan::rules::Rule;
use crate::plan::tests::case::{Case, Facts};
use crate::plan::tests::{file, path};
use crate::root::disk::{Escape, Found, Free, Unwritable};
use crate::root::local_work::KeptWork;
use crate::root::place::Place;
use crate::text::escape::Bytes;

pub fn rows() -> Vec<RuleRow> {
    // `f` changes, and `kept` does not.
    let two = Case::upgrade(&[("f", "1"), ("kept", "1")], &[("f", "2"), ("kept", "1")]);
    let at_either = |rule, amend: fn(&mut Facts, &str)| {
        (
            rule,
            two.with(move |it| amend(it, "f")),
            two.with(move |it| amend(it, "kept")),
        )
    };
    let new = |content| Case::upgrade(&[("f", "1")], &[("f", content)]);
    let free = |bytes, inodes| {
        clean().with(move |it| {
            _ = it
                .disk
                .free
                .insert(Default::default(), Free { bytes, inodes })
        })
    };
    let aliased = |content| {
        Case::upgrade(&[("f", "1")], &[("f", "1"), ("a", "2"), ("b", content)])
            .with(|it| it.scanned("b").place = Place::new(b"a"))
    };
    let deleted = Case::upgrade(&[("f", "1"), ("setup", "1")], &[("f", "2"), ("setup", "2")])
        .holding_only(&[("f", "1")]);
    let library = Case::upgrade(&[("log-2.11.jar", "1")], &[("log-2.17.jar", "2")]);
    let dropping = Case::upgrade(&[("f", "1"), ("old/m.py", "1")], &[("f", "2")]);
    let published = |name| {
        Case::upgrade(&[(name, "1")], &[(name, "2")])
            .with(|it| it.disk.state_in_root = Some(Bytes::new("/srv/app/.refit")))
    };
    let pruning = |content: &'static str| {
        clean().with(move |it| {
            it.expiring.push(KeptWork {
                record: 3,
                index: 0,
                path: path("f"),
                place: Place::new(b"f"),
                entry: file(content),
            });
        })
    };
    vec![
        at_either(Rule::EscapesRoot, |it, name| {
            it.scanned(name).escape = Some(Arc::new(Escape::Outside(path("my link"))))
        }),
        at_either(Rule::EscapesRoot, |it, name| {
            it.scanned(name).escape = Some(Arc::new(Escape::IntoState(path("link"))))
        }),
        at_either(Rule::InTheWay, |it, name| it.scanned(name).mounted = true),
        at_either(Rule::InTheWay, |it, name| {
            it.scanned(name).found = Found::Special
        }),
        at_either(Rule::NotWritable, |it, name| it.scanned(name).pinned = true),
        at_either(Rule::NotWritable, |it, name| {
            it.scanned(name).found = Found::Unreadable("permission denied".into())
        }),
        at_either(Rule::CapabilityDropped, |it, name| {
            it.node(name)
                .add_xattr(b"security.capability", Bytes::new("x"))
        }),
        at_either(Rule::OwnerLost, |it, name| {
            it.disk.user.uid = 1000;
            (it.node("f").uid, it.node("kept").uid) = (1000, 1000);
            it.node(name).uid = 1001;
        }),
        (
            Rule::NotWritable,
            clean().with(|it| it.disk.state_unwritable = Some(Unwritable::ReadOnlyFilesystem)),
            clean(),
        ),
        (Rule::AliasedPath, aliased("3"), aliased("2")),
        (Rule::NoSpace, free(4096, None), free(1 << 20, None)),
        (
            Rule::NoSpace,
            free(1 << 20, Some(2)),
            free(1 << 20, Some(100)),
        ),
        (
            Rule::NoContent,
            new("2").with(|it| it.lacks_contents = true),
            new("1").with(|it| it.lacks_contents = true),
        ),
        (Rule::Setuid, new("4755:2"), new("755:2")),
        (Rule::WorldWritable, new("666:2"), new("664:2")),
        (
            Rule::DeletedReturns,
            deleted.clone(),
            deleted.deciding("setup", Some(Decision::KeepMine)),
        ),
        (
            Rule::DeletedReturns,
            deleted.clone(),
            deleted.deciding("setup", Some(Decision::TakeNew)),
        ),
        (
            Rule::SecondVersion,
            library.writing(&[("log-2.16.jar", "3")]),
            library.writing(&[("driver-1.0.jar", "3")]),
        ),
        (
            Rule::Leftovers,
            dropping.writing(&[("old/cache/m.pyc", "")]),
            dropping.writing(&[("cache/m.pyc", "")]),
        ),
        (
            Rule::StatePublished,
            published("index.php"),
            published("src/index.php"),
        ),
        (Rule::LocalWorkPruned, pruning("mine"), pruning("2")),
        (
            Rule::EditsBetween,
            clean()
                .writing(&[("f", "3")])
                .roll_back("f", &[("1", "2"), ("mine", "3")]),
            clean()
                .writing(&[("f", "3")])
                .roll_back("f", &[("1", "2"), ("2", "3")]),
        ),
    ]
}
