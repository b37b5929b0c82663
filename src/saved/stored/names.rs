//! The words that a saved plan has for the planner's enums.

use serde::{Deserialize, Serialize};

use crate::plan::decision::Choice;
use crate::plan::outline::Standing;
use crate::plan::row::{Action, Mark};
use crate::plan::sides::View;

/// Declares a stored twin of an enum, and the conversions both ways.
macro_rules! stored {
    ($stored:ident for $live:ident { $($variant:ident = $word:literal,)* }) => {
        #[derive(Clone, Copy, Serialize, Deserialize)]
        pub enum $stored {
            $(#[serde(rename = $word)] $variant,)*
        }

        impl From<$live> for $stored {
            fn from(live: $live) -> Self {
                match live { $($live::$variant => Self::$variant,)* }
            }
        }

        impl From<$stored> for $live {
            fn from(stored: $stored) -> Self {
                match stored { $($stored::$variant => Self::$variant,)* }
            }
        }
    };
}

stored!(StoredAction for Action {
    Add = "add",
    Overwrite = "overwrite",
    Remove = "remove",
    Keep = "keep",
});

stored!(StoredChoice for Choice {
    TakeNew = "take-new",
    KeepMine = "keep-mine",
    Merge = "merge",
    Restore = "restore",
});

stored!(StoredMark for Mark {
    Protected = "protected",
    HidesBuiltIn = "eclipses",
    AppData = "private",
    Spared = "spared",
    Leftover = "leftover",
    Alias = "alias",
});

stored!(StoredView for View {
    Vendor = "vendor",
    Mine = "mine",
    Result = "result",
});

stored!(StoredStanding for Standing {
    Past = "past",
    Installed = "installed",
    Unknown = "unknown",
    Next = "next",
});
