//! Which removals are paired with which additions.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{file, path};
use crate::manifest::{Entry, Files, RelPath};
use crate::plan::moves::find;
use crate::support::Spec;

fn files(spec: Spec) -> Files {
    spec.iter()
        .map(|(name, content)| (path(name), file(content)))
        .collect()
}

fn moves(old: Spec, new: Spec) -> Vec<String> {
    let read = |at: &RelPath, _: &Entry| {
        let (_, content) = old
            .iter()
            .chain(new)
            .find(|(name, _)| name.as_bytes() == at.bytes())?;
        Some(content.as_bytes().to_vec())
    };
    let found = find(&files(old), &files(new), &read, &|_, _| false);
    let mut pairs: Vec<String> = found
        .iter()
        .map(|pair| format!("{} > {}", pair.from, pair.to))
        .collect();
    pairs.sort();
    pairs
}

#[test]
fn equal_and_similar_files_are_paired_and_others_are_not() {
    let text = "first line\nsecond line\nthird line\nfourth line\n";
    let similar = text.replace("fourth", "4th");
    assert_eq!(moves(&[("a", text)], &[("b", text)]), ["a > b"]);
    assert_eq!(moves(&[("a", text)], &[("b", &similar)]), ["a > b"]);
    assert_eq!(
        moves(
            &[("a", text)],
            &[("b", "first line\nand nothing else that is alike\n")]
        ),
        [""; 0]
    );
    assert_eq!(moves(&[("a", "")], &[("b", "")]), [""; 0]);
}

#[test]
fn among_equal_files_the_names_decide() {
    let old = [("v1/x/init", "same"), ("v1/y/init", "same")];
    let new = [("v2/y/init", "same"), ("v3/x/init", "same")];
    assert_eq!(
        moves(&old, &new),
        ["v1/x/init > v3/x/init", "v1/y/init > v2/y/init"]
    );
}

#[test]
fn no_more_is_read_of_a_large_release_than_of_a_smaller_one() {
    let reads_for = |count: usize| {
        let side = |name: &str| -> Files {
            (0..count)
                .map(|n| (path(&format!("{name}/{n}")), file(&format!("{name} {n}"))))
                .collect()
        };
        let reads = AtomicUsize::new(0);
        let read = |at: &RelPath, _: &Entry| {
            reads.fetch_add(1, Relaxed);
            Some(at.bytes().to_vec())
        };
        find(&side("old"), &side("new"), &read, &|_, _| false);
        reads.into_inner()
    };
    assert_eq!(reads_for(6000), reads_for(12_000));
}
