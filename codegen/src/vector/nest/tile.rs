//! Which iteration of a nest each lane of a step stands for.

use crate::vector::import::{Formula, Motion};

/// Some iterations of one loop, and within each of them perhaps all of a short loop. Lanes are in
/// the order of the program.
#[derive(Clone, Debug, Default)]
pub struct Tile {
    pub level: usize,
    pub rows: u32,
    /// The short loop's level and its count.
    pub columns: Option<(usize, u32)>,
    /// How far all the lanes are from where other loops stand, by level.
    pub origin: Vec<(usize, u32)>,
}

/// Where each lane's element of a stream is. Elements of one row are a constant distance apart.
pub struct Places {
    /// Each row's distance from the stream's base.
    pub rows: Vec<Formula>,
    /// By lane: its row, and the elements from that row's start.
    pub lanes: Vec<(usize, i128)>,
}

impl Tile {
    pub fn lanes(&self) -> u32 {
        self.rows * self.columns.map_or(1, |(_, count)| count)
    }

    /// One bit for the level of each loop that it runs along.
    pub fn loops(&self) -> u32 {
        1 << self.level | self.columns.map_or(0, |(level, _)| 1 << level)
    }

    /// The iterations between a lane's and the one where the loop at `level` stands.
    pub fn index(&self, level: usize, lane: u32) -> u32 {
        match self.columns.unwrap_or((usize::MAX, 1)) {
            (_, count) if level == self.level => lane / count,
            (columns, count) if level == columns => lane % count,
            _ => self.origin.iter().find(|moved| moved.0 == level).map_or(0, |moved| moved.1),
        }
    }

    /// One lane, as the origin of another tile.
    pub fn origin_at(&self, lane: u32) -> Vec<(usize, u32)> {
        let levels = std::iter::once(self.level).chain(self.columns.map(|(level, _)| level));
        levels.map(|level| (level, self.index(level, lane))).collect()
    }

    pub fn places(&self, motion: &Motion) -> Places {
        let mut places = Places { rows: Vec::new(), lanes: Vec::new() };
        for lane in 0..self.lanes() {
            let mut row = motion.at(|level| self.index(level, lane));
            let offset = std::mem::take(&mut row.constant);
            let number = places.rows.iter().rposition(|known| *known == row).unwrap_or_else(|| {
                places.rows.push(row);
                places.rows.len() - 1
            });
            places.lanes.push((number, offset));
        }
        places
    }
}

impl Places {
    /// The distance from each lane's element to the next one's, if that is one constant.
    pub fn stride(&self) -> Option<i128> {
        let stride = self.lanes.get(1).map_or(0, |second| second.1 - self.lanes[0].1);
        (self.rows.len() == 1 && self.lanes.windows(2).all(|pair| pair[1].1 - pair[0].1 == stride))
            .then_some(stride)
    }
}
