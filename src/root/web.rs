//! Roots that a web server probably publishes, and the files that keep it and git out of the state.

/// A root with one of these at its top looks like a web root.
pub const SIGNS: [&str; 6] = [
    "index.php",
    "index.html",
    "index.htm",
    "default.aspx",
    ".htaccess",
    "web.config",
];

const FOR_APACHE: &str = "\
# refit's records hold earlier versions of configuration files. Nothing here may be served.
<IfModule mod_authz_core.c>
    Require all denied
</IfModule>
<IfModule !mod_authz_core.c>
    Order allow,deny
    Deny from all
</IfModule>
";

const FOR_IIS: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<!-- refit's records hold earlier versions of configuration files. Nothing here may be served. -->
<configuration>
  <system.webServer>
    <handlers accessPolicy="None" />
    <security>
      <requestFiltering>
        <fileExtensions allowUnlisted="false" />
      </requestFiltering>
    </security>
  </system.webServer>
</configuration>
"#;

/// The files in a state inside its root that tell a web server to serve none of it.
pub const DENY_FILES: [(&str, &str); 2] = [(".htaccess", FOR_APACHE), ("web.config", FOR_IIS)];

/// Makes git ignore a folder. Otherwise `git add -A` would stage its secrets, and `git clean` would
/// delete it.
pub const GIT_IGNORE: (&str, &str) = (".gitignore", "*\n");

/// Whether the folder has one of the [`SIGNS`] now.
pub fn looks_published(root: &std::path::Path) -> bool {
    SIGNS.iter().any(|name| root.join(name).exists())
}
