//! Reads a configuration file as a tree of settings that know where they stand in the text.
//!
//! There is one small reader for each syntax. They share the types of [`tree`].

mod json;
mod keyed_lines;
mod php;
mod recognise;
mod syntax;
mod toml;
pub mod tree;
mod vendor_changes;
mod xml;
mod yaml;

pub use recognise::recognise;
pub use syntax::Syntax;
use tree::{Document, ParsedTree};
pub use vendor_changes::{VendorChange, values, vendor_changes};

/// `None` if the text is not in that syntax.
pub fn read(syntax: Syntax, text: &str) -> Option<Document> {
    let ParsedTree {
        root,
        mut comments,
        is_understood,
    } = match syntax {
        Syntax::Json => json::read(text)?,
        Syntax::Yaml => yaml::read(text)?,
        Syntax::Toml => toml::read(text)?,
        Syntax::Xml => xml::read(text)?,
        Syntax::Php => php::read(text)?,
        Syntax::Ini | Syntax::Env | Syntax::Properties | Syntax::Flat => {
            keyed_lines::read(syntax, text)?
        }
    };
    comments.sort_by_key(|comment| comment.start);
    Some(Document {
        text: text.to_owned(),
        root,
        comments,
        is_understood,
    })
}

/// Whether a strict parser accepts the text. The readers are lenient, as many applications are:
/// they accept comments in JSON, for example.
pub fn is_strictly_valid(syntax: Syntax, text: &str) -> bool {
    match syntax {
        Syntax::Json => serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok(),
        Syntax::Toml => ::toml::de::DeTable::parse(text).is_ok(),
        _ => true,
    }
}
