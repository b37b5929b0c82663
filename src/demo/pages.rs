//! The pages around a lesson: the menu, what comes before each act, a question, and the closing.

use super::lesson::{Act, Lesson, LessonAnswer, Question, prose};
use crate::error::Result;
use crate::text::escape::{shell_word, visible};
use crate::wizard::menu::Page;

pub const RETRY: char = 'r';
pub const NEXT: char = 'n';

/// Ticks the lessons that are `done`, and selects the first that is not.
pub fn menu(lessons: &[Lesson], done: Result<Vec<String>>) -> Page {
    let is_done = |lesson: &Lesson| done.as_ref().is_ok_and(|done| done.contains(&lesson.name));
    let choice = |lesson: &Lesson| {
        let sign = if is_done(lesson) { '✓' } else { ' ' };
        (
            format!("{sign} {:<15} {}", lesson.name, lesson.title()),
            lesson.summary(),
        )
    };
    let passed = lessons.iter().filter(|lesson| is_done(lesson)).count();
    let text = match &done {
        Ok(_) => {
            "Each lesson runs the real wizard, on a small application in a sandbox.".to_owned()
        }
        Err(error) => format!("Your progress is not shown: {error}."),
    };
    Page {
        title: format!("Training: {passed} of {} done", lessons.len()),
        text,
        choices: lessons.iter().map(choice).collect(),
        selected: lessons
            .iter()
            .position(|lesson| !is_done(lesson))
            .unwrap_or(0),
        enter: Some("start"),
        ..Page::default()
    }
}

/// What the next page quotes of an act's output.
pub fn quote(act: &Act, output: &str) -> String {
    let lines = Vec::from_iter(output.lines().map(visible));
    match lines.first() {
        None => String::new(),
        Some(_) if act.quote_all => format!("refit said:\n\n{}\n\n", lines.join("\n")),
        Some(first) => format!("refit said: {first}\n\n"),
    }
}

pub fn introduction(lesson: &Lesson, act: &Act, number: usize, quote: &str) -> Page {
    let words: Vec<String> = act.run.iter().map(shell_word).collect();
    let acts = lesson.script.acts.len();
    Page {
        title: if acts > 1 {
            format!("{} ({number} of {acts})", lesson.title())
        } else {
            lesson.title()
        },
        text: format!(
            "{quote}{}\n\nEnter runs this in the sandbox:\n\n    refit {}",
            prose(&act.intro),
            words.join(" ")
        ),
        ..Page::default()
    }
}

pub fn question(lesson: &Lesson, question: &Question, quote: &str) -> Page {
    let answers = question.answers.iter();
    Page {
        title: lesson.title(),
        text: format!("{quote}{}", prose(&question.ask)),
        choices: answers
            .map(|answer| (prose(&answer.text), String::new()))
            .collect(),
        enter: Some("answer"),
        ..Page::default()
    }
}

pub fn wrong_answer(lesson: &Lesson, answer: &LessonAnswer) -> Page {
    Page {
        title: lesson.title(),
        text: format!("You answered: {}", prose(&answer.text)),
        checks: vec![(false, prose(&answer.says))],
        ..Page::default()
    }
}

/// The last page of a lesson. It offers a retry, and the `next` lesson if there is one. `enter`
/// says where Enter leads.
pub fn closing(
    lesson: &Lesson,
    checks: &[(bool, String)],
    next: Option<&Lesson>,
    enter: &'static str,
) -> Page {
    let is_passed = checks.iter().all(|(passed, _)| *passed);
    let mut page = Page {
        title: format!(
            "{}: {}",
            lesson.title(),
            if is_passed { "done" } else { "not yet" }
        ),
        text: "What your choices did:".to_owned(),
        checks: checks.to_vec(),
        enter: Some(enter),
        offers: vec![(RETRY, "retry")],
        ..Page::default()
    };
    if let Some(next) = next {
        page.text = format!("The next lesson is: {}.\n\n{}", next.title(), page.text);
        page.offers.push((NEXT, "next lesson"));
    }
    page
}
