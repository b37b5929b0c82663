//! The plan's summary, with what the screens need of it worked out in advance.

use std::sync::Arc;

use crate::plan::step::Work;
use crate::plan::{Plan, row};
use crate::report::findings as words;
use crate::summary::{ChangeSummary, Detail, Fate, FindingItem, FindingKind, Material, RowSummary};
use crate::wizard::widgets::diff::Place;

/// One thing to read.
pub struct TopicItem {
    /// Where it is, such as a path and a line. It can be empty.
    pub place: String,
    pub text: String,
    /// The net row that it is about, and where in that row's diff.
    pub row: Option<(usize, Option<Place>)>,
}

impl TopicItem {
    pub fn plain(text: String) -> Self {
        Self {
            place: String::new(),
            text,
            row: None,
        }
    }

    fn of(plan: &Plan, item: &FindingItem) -> Self {
        let mut place = item
            .path
            .as_ref()
            .map(ToString::to_string)
            .unwrap_or_default();
        let mut text = words::detail(&item.detail);
        let in_diff = match &item.detail {
            Detail::Line { number, .. } => {
                place += &format!(":{number}");
                Some(Place::Line(*number))
            }
            Detail::Value { name, was, now } | Detail::Dependency { name, was, now, .. } => {
                let words = name
                    .split(['.', ' ', ':'])
                    .chain(was.iter().chain(now).map(String::as_str));
                Some(Place::Words(words.map(str::to_lowercase).collect()))
            }
            _ => None,
        };
        if let Detail::Dependency { scope, .. } = item.detail
            && let Some(scope) = words::scope(scope)
        {
            text += &format!(" ({scope})");
        }
        let index = item
            .path
            .as_ref()
            .and_then(|path| row::position(&plan.rows, path));
        Self {
            place,
            text,
            row: index.map(|index| (index, in_diff)),
        }
    }
}

/// A line of the Overview's list: a finding, or the plan's notes, or the like.
pub struct Topic {
    pub title: &'static str,
    /// The most serious first. Never empty.
    pub items: Vec<TopicItem>,
}

impl Topic {
    /// `None` if there are no items.
    pub fn of(
        title: &'static str,
        items: impl IntoIterator<Item = TopicItem>,
    ) -> Option<Arc<Self>> {
        let items = Vec::from_iter(items);
        (!items.is_empty()).then(|| Arc::new(Self { title, items }))
    }
}

pub struct PlanFindings {
    /// One for each net row.
    pub rows: Vec<RowSummary>,
    /// The most serious first.
    pub topics: Vec<Arc<Topic>>,
    /// The net rows that the serious findings name, in order. A changelog finding's rows are left
    /// out, since it can name hundreds of files.
    pub serious_rows: Vec<usize>,
}

/// Whether an operator has chosen this, and sees it in the Overview's status.
fn is_the_operators_own(item: &FindingItem) -> bool {
    match &item.detail {
        Detail::LocalWork(fate) => matches!(fate, Fate::Undecided | Fate::Merged),
        Detail::Step(step) => !matches!(step.work, Work::Script(_) | Work::Program { .. }),
        _ => false,
    }
}

impl PlanFindings {
    /// Can take seconds, so it is not for the screen's thread.
    pub fn of(plan: &Plan, material: &dyn Material, is_for_reading: bool) -> Self {
        let summary = ChangeSummary::of(plan, material);
        let (mut topics, mut routine, mut serious_rows) = (Vec::new(), Vec::new(), Vec::new());
        for finding in &summary.findings {
            let title = words::short_heading(finding.kind);
            let items = finding
                .items
                .iter()
                .filter(|it| is_for_reading || !is_the_operators_own(it));
            let items = items.map(|item| TopicItem::of(plan, item));
            if finding.is_routine {
                routine.extend(items.map(|it| TopicItem {
                    text: format!("{title}: {}", it.text),
                    ..it
                }));
            } else if let Some(topic) = Topic::of(title, items) {
                let rows = topic
                    .items
                    .iter()
                    .filter_map(|item| Some(item.row.as_ref()?.0));
                serious_rows.extend(rows.filter(|_| finding.kind != FindingKind::Changelog));
                topics.push(topic);
            }
        }
        topics.extend(Topic::of("Routine", routine));
        // This tells a reviewer how far to trust the findings. It would only confuse an operator.
        let unseen = summary.unseen.iter().filter(|_| is_for_reading);
        topics.extend(Topic::of(
            "Not looked at",
            unseen.map(words::unseen).map(TopicItem::plain),
        ));
        serious_rows.sort_unstable();
        serious_rows.dedup();
        Self {
            rows: summary.rows,
            topics,
            serious_rows,
        }
    }
}
