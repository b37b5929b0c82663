//! What a merge would do with each row that needs a decision, found before anyone asks.

use std::collections::HashMap;

use rayon::prelude::*;

use super::background::IsWanted;
use crate::job::Merger;
use crate::report::merge::own_change;
use crate::text::merge::Unmergeable;

pub struct Forecast {
    /// What the operator did to the file, if the file can be compared with its base.
    pub own_change: Option<String>,
    /// Why a merge would not be clean.
    pub obstacle: Option<Unmergeable>,
}

/// By each row's position among the plan's net rows.
pub type Forecasts = HashMap<usize, Forecast>;

pub fn of(merger: &Merger, rows: Vec<usize>, is_wanted: IsWanted) -> Forecasts {
    let forecast = |index| match merger.merge(index) {
        Ok(merge) => Forecast {
            own_change: Some(own_change(&merge)),
            obstacle: merge.clean().err(),
        },
        Err(why) => Forecast {
            own_change: None,
            obstacle: Some(why),
        },
    };
    let wanted = rows.into_par_iter().filter(|_| is_wanted());
    wanted.map(|index| (index, forecast(index))).collect()
}
