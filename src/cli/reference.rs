//! Tests that keep the manual's command and rule references equal to what refit itself says.

use super::manual::documented;
use crate::plan::rules::Rule;
use crate::report::text::severities;
use crate::support::assert_generated;

const RULES_HEADING: &str = "\
# Rules

Generated from the table behind `refit explain` and the Rules screen. An error blocks the plan. A
warning is acknowledged in the wizard or by `--yes`, and blocks under `--strict`. `--allow RULE`, \
                             or `!`
in the wizard, lets through a warning, or an error marked ‡, which rests on a guess.
[Make packages](packages.md) explains the terms.

| Rule | Severity | When, and why | Way out |
| --- | --- | --- | --- |
";

#[test]
fn the_command_reference_is_the_help_and_each_command_has_an_example() {
    let (cli, commands) = documented();
    let mut page = format!(
        "# Commands\n\nGenerated from `--help`. The global options go with every \
         command.\n\n```text\n{}```\n",
        cli.term_width(100).render_help()
    );
    for command in commands {
        let name = format!("refit {}", command.get_name());
        let help = command.term_width(100).render_help().to_string();
        assert!(
            help.contains(&format!("Example:\n  {name}")),
            "{name} has no example"
        );
        page += &format!("\n## {name}\n\n```text\n{help}```\n");
    }
    assert_generated("docs/commands.md", &page);
}

#[test]
fn the_rule_reference_is_the_catalogue() {
    let mut page = RULES_HEADING.to_owned();
    for rule in Rule::ALL {
        page += &format!(
            "| `{}` | {} | {} | {} |\n",
            rule.id(),
            severities(*rule),
            rule.explanation(),
            rule.way_out()
        );
    }
    assert_generated("docs/rules.md", &page);
}
