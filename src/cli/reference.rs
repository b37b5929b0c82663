//! Tests that keep the manual's command and rule references equal to what refit itself says.

use super::manual::documented;
use crate::plan::rules::Rule;
use crate::support::assert_generated;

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
    let mut page = "# Rules\n\nGenerated from the table behind `refit explain` and the Rules \
                    screen. An error blocks the plan, and no\nflag overrides it. A warning is \
                    acknowledged in the wizard, or by `--yes`. A plan reports all its\nviolations \
                    at once. [Make packages](packages.md) explains the terms.\n\n| Rule | \
                    Severity | When, and why | Way out |\n| --- | --- | --- | --- |\n"
        .to_owned();
    for rule in Rule::ALL {
        page += &format!(
            "| `{}` | {} | {} | {} |\n",
            rule.id(),
            rule.severity().word(),
            rule.explanation(),
            rule.way_out()
        );
    }
    assert_generated("docs/rules.md", &page);
}
