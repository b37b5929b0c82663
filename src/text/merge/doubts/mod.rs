//! Finds changes that merge without a conflict, but may not do what was meant in the result.

mod additions;
mod places;

use std::collections::HashMap;
use std::ops::Range;

pub use additions::of_additions;
pub use places::of_places;

use super::terms::{Doubt, Side};
use crate::text::settings::tree::{Document, SettingNode, Span};

/// Lines of one side's file that need a look.
#[derive(Clone, Debug)]
pub struct Doubted {
    pub side: Side,
    pub lines: Range<usize>,
    pub doubt: Doubt,
}

/// Turns positions in a text into line numbers.
struct LineEnds(Vec<usize>);

impl LineEnds {
    fn of(document: &Document) -> Self {
        Self(
            document
                .text
                .match_indices('\n')
                .map(|(at, _)| at)
                .collect(),
        )
    }

    fn lines(&self, span: &Span) -> Range<usize> {
        let line = |at: usize| self.0.partition_point(|end| *end < at);
        line(span.start)..line(span.end) + 1
    }
}

fn by_key(parent: &SettingNode) -> HashMap<&str, Vec<&SettingNode>> {
    let mut children: HashMap<&str, Vec<&SettingNode>> = HashMap::new();
    for child in parent.children() {
        children.entry(&child.key).or_default().push(child);
    }
    children
}

/// Converts doubts about spans of the operator's file into doubts about its lines.
pub fn as_lines(mine: &Document, found: &[(Span, Doubt)]) -> Vec<Doubted> {
    let ends = LineEnds::of(mine);
    let doubted = |(span, doubt): &(Span, Doubt)| Doubted {
        side: Side::Mine,
        lines: ends.lines(span),
        doubt: doubt.clone(),
    };
    found.iter().map(doubted).collect()
}
