//! A move through a list or a text.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    By(isize),
    Pages(isize),
    First,
    Last,
}

impl Motion {
    /// The position that this motion reaches from `position`, at most `last`. Pages overlap by a
    /// line.
    pub fn from(self, position: usize, last: usize, height: usize) -> usize {
        let page = height.saturating_sub(1).max(1) as isize;
        let target = match self {
            Self::By(lines) => position.saturating_add_signed(lines),
            Self::Pages(pages) => position.saturating_add_signed(pages * page),
            Self::First => 0,
            Self::Last => last,
        };
        target.min(last)
    }

    pub fn is_by_page(self) -> bool {
        matches!(self, Self::Pages(_))
    }
}
