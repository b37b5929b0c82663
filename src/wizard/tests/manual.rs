//! Keeps the manual's key list equal to what the wizard does.

use std::fmt::Write;

use crate::support::assert_generated;
use crate::text::words::list;
use crate::wizard::keys::TABLE;

#[test]
fn the_key_reference_is_the_key_table() {
    let mut page = "# Keys\n\nGenerated from the wizard's key table; `?` shows the same for the current screen. The wheel scrolls,\n\
        and a click selects a tab, filter or row. The mouse never confirms; `--no-mouse` leaves it to the terminal.\n\
        `NO_COLOR` turns colour off, and a locale that is not UTF-8 gets ASCII.\n\n| Where | Keys | What |\n| --- | --- | --- |\n"
        .to_owned();
    for binding in TABLE {
        let scopes = list(binding.scopes.iter().map(|scope| format!("{scope:?}")));
        _ = writeln!(page, "| {scopes} | `{}` | {} |", binding.name, binding.long);
    }
    assert_generated("docs/keys.md", &page);
}
