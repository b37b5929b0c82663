//! The keys that add to a list each time they are given. If any other key is given twice, one line
//! may override the other.

use crate::text::settings::Syntax;
use crate::text::settings::tree::SettingNode;

/// Repeatable keys of systemd and PHP. Case matters: other programs have keys such as `environment`
/// that do not repeat.
const IN_INI: &str = "After Before Conflicts Environment EnvironmentFile ExecStartPost ExecStartPre ExecStopPost \
    ReadOnlyPaths ReadWritePaths Requires WantedBy Wants extension include zend_extension";

/// Repeatable keys of Apache, nginx, redis and sshd, in lower case as the reader stores them.
const IN_FLAT: &str = "acceptenv hostkey include includeoptional listenaddress loadmodule";

/// Repeatable keys whose words, all but the last, say what the line sets:
/// `Alias /icons /usr/share/icons`.
const NAMING: &str = "add_header addtype alias error_page errordocument fastcgi_param header proxy_set_header \
    redirect rename_command setenv subsystem";

fn is_in(list: &str, key: &str) -> bool {
    list.split(' ').any(|it| it == key)
}

pub fn is_repeatable(syntax: Syntax, node: &SettingNode) -> bool {
    match syntax {
        Syntax::Ini => node.spelled.as_ref().is_some_and(|key| is_in(IN_INI, key)),
        Syntax::Flat => is_in(IN_FLAT, &node.key) || is_in(NAMING, &node.key),
        _ => false,
    }
}

/// What one line of a repeated key sets: `NAME` in `NAME=1`, or `Host` in
/// `proxy_set_header Host $host`.
pub fn subject<'a>(key: &str, value: &'a str) -> Option<&'a str> {
    if is_in(NAMING, key) {
        // A quoted value can have spaces.
        let end = value
            .find(" \"")
            .or(value.find(" '"))
            .or(value.rfind(' '))?;
        return Some(value[..end].trim_ascii_end());
    }
    let (name, _) = value.trim_start_matches(['"', '\'']).split_once('=')?;
    let is_name = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    is_name.then_some(name)
}
