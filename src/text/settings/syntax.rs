//! The syntaxes that can be read as settings.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// With or without comments.
    Json,
    Yaml,
    Toml,
    Xml,
    /// Assignments, `define` and arrays.
    Php,
    Ini,
    Env,
    Properties,
    /// `key value`, as redis and sshd have it.
    Flat,
}

impl Syntax {
    pub fn name(self) -> &'static str {
        match self {
            Self::Json => "JSON",
            Self::Yaml => "YAML",
            Self::Toml => "TOML",
            Self::Xml => "XML",
            Self::Php => "PHP",
            Self::Ini => "INI",
            Self::Env => ".env syntax",
            Self::Properties => "Java properties",
            Self::Flat => "key-value syntax",
        }
    }

    /// What starts a comment that every reader of the syntax takes for one.
    pub fn comment_mark(self) -> Option<&'static str> {
        match self {
            Self::Json | Self::Xml => None,
            Self::Php => Some("//"),
            Self::Ini => Some(";"),
            Self::Yaml | Self::Toml | Self::Env | Self::Properties | Self::Flat => Some("#"),
        }
    }

    /// Whether a file can mean something else when settings with different keys change places.
    /// Many programs read YAML and INI in order, whatever their definitions say.
    pub fn order_matters(self) -> bool {
        !matches!(self, Self::Json | Self::Toml | Self::Properties)
    }

    /// Whether a key can name only one block among its siblings.
    pub fn has_unique_keys(self) -> bool {
        matches!(self, Self::Json | Self::Yaml | Self::Toml | Self::Php)
    }

    /// Whether applications rewrite files of this syntax, through a library, to save their
    /// settings.
    pub fn has_writers(self) -> bool {
        !matches!(self, Self::Env | Self::Flat)
    }
}
