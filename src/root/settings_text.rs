//! Writes a service's commands into the text of a `settings.toml`, and leaves the rest as it is.

use toml::de::DeTable;

use super::settings::Service;
use crate::error::{Error, Result};
use crate::text::escape::{Label, toml_string};
use crate::text::words::list;

/// Each setting with its value in TOML, or `None` if it is not set.
fn values(service: &Service) -> [(&'static str, Option<String>); 9] {
    let text = |command: &Option<Label>| command.as_ref().map(|it| toml_string(it.raw()));
    let patterns = service
        .snapshot
        .iter()
        .map(|it| toml_string(&String::from(it.clone())));
    [
        ("stop", text(&service.stop)),
        ("start", text(&service.start)),
        ("check", text(&service.check)),
        ("check_wait", service.check_wait.map(|it| it.to_string())),
        (
            "snapshot",
            (!service.snapshot.is_empty()).then(|| format!("[{}]", list(patterns))),
        ),
        ("backup", text(&service.backup)),
        ("migrate", text(&service.migrate)),
        ("restore", text(&service.restore)),
        ("preflight", text(&service.preflight)),
    ]
}

/// `text` sets `was`, and the result sets `wanted`. A setting that goes is commented out.
pub fn with_service(text: &str, was: &Service, wanted: &Service) -> Result<String> {
    let mut text = text.to_owned();
    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    for ((key, old), (_, new)) in values(was).into_iter().zip(values(wanted)) {
        let table = DeTable::parse(&text).map_err(|error| Error::input(error.message()))?;
        let found = table
            .get_ref()
            .iter()
            .find(|(name, _)| name.get_ref() == key);
        let spans = found.map(|(name, value)| (name.span(), value.span()));
        drop(table);
        match (spans, new) {
            (_, new) if new == old => {}
            (Some((_, value)), Some(new)) => text.replace_range(value, &new),
            (Some((name, value)), None) => {
                let whole = name.start..value.end;
                let comment = format!("# {}", text[whole.clone()].replace('\n', "\n# "));
                text.replace_range(whole, &comment);
            }
            (None, Some(new)) => {
                let lacks_end = !text.is_empty() && !text.ends_with('\n');
                text += &format!(
                    "{}{key} = {new}{line_end}",
                    if lacks_end { line_end } else { "" }
                );
            }
            (None, None) => {}
        }
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_settings_that_change_are_written() {
        let text = "# mine\nstop = 'a' # why\nstart = 'b'\ncheck = \"\"\"c\nd\"\"\"\nkeep = 2";
        let service = |[stop, start, check, migrate]: [Option<&str>; 4]| Service {
            stop: stop.map(Label::from),
            start: start.map(Label::from),
            check: check.map(Label::from),
            migrate: migrate.map(Label::from),
            ..Service::default()
        };
        let was = service([Some("a"), Some("b"), Some("c\nd"), None]);
        let wanted = service([Some("x"), Some("b"), None, Some("m")]);
        assert_eq!(
            with_service(text, &was, &wanted).unwrap(),
            "# mine\nstop = \"x\" # why\nstart = 'b'\n# check = \"\"\"c\n# d\"\"\"\nkeep = 2\nmigrate = \"m\"\n"
        );
    }
}
