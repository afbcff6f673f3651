//! The first derivative with face values, δ(a, a*) = D a + P⁻¹ e_N (a*_right − a_N) − P⁻¹ e_0 (a*_left − a_0).
//!
//! All variables of a point make one vector, so the same code serves both directions and any part of a block.

use crate::discretisation::mesh::Mesh;
use crate::law::{BUILT_IN_VARIABLES, Variables};
use crate::{End, Isa, Packed, Stencil};
use std::ops::Range;

/// One row of δ, at unit spacing.
pub(super) struct Row {
    /// The entries of D off the diagonal, each with its column.
    entries: Vec<(usize, f64)>,
    /// What a* − a at each end of the line is multiplied by. `None` if neither matters.
    lifts: Option<[f64; 2]>,
}

impl Row {
    pub fn all(stencil: &Stencil, points: usize) -> Vec<Self> {
        let row = |row: usize| {
            let entry = |column: usize| -> f64 {
                let inverse = |inner: usize| stencil.inverse_entry(points, row, inner);
                stencil
                    .norm_columns(points, row)
                    .map(|inner| inverse(inner) * stencil.entry(points, inner, column))
                    .sum()
            };
            let columns =
                row.saturating_sub(stencil.reach())..points.min(row + stencil.reach() + 1);
            let entries = columns
                .filter(|&column| column != row)
                .map(|column| (column, entry(column)));
            let lifts = End::BOTH.map(|end| {
                -end.inward() * stencil.inverse_entry(points, row, end.index(0, points))
            });
            Self {
                entries: entries.filter(|&(_, entry)| entry != 0.0).collect(),
                lifts: (lifts != [0.0; 2]).then_some(lifts),
            }
        };
        (0..points).map(row).collect()
    }

    /// δ at a point whose values are `own`. `value(column)` gives those along its line, and `jump(end)` gives a* − a.
    #[inline(always)]
    pub fn apply<I: Isa>(
        &self,
        isa: I,
        own: Variables<f64>,
        value: impl Fn(usize) -> Variables<f64>,
        jump: impl Fn(End) -> Variables<f64>,
    ) -> Packed<BUILT_IN_VARIABLES, I> {
        let own = isa.pack(own);
        let mut sum = isa.pack([0.0; BUILT_IN_VARIABLES]);
        // The rows of D sum to zero, and differences keep a constant exact.
        for &(column, entry) in &self.entries {
            sum = sum + (isa.pack(value(column)) - own) * entry;
        }
        if let Some([left, right]) = self.lifts {
            sum = sum + isa.pack(jump(End::Left)) * left + isa.pack(jump(End::Right)) * right;
        }
        sum
    }
}

/// Some neighbouring points of a block, on one line along the first direction.
pub(super) struct Run {
    pub line: usize,
    pub rows: Range<usize>,
}

impl Run {
    /// The runs of the first and last `width` points in each direction.
    pub fn of_frame(mesh: &Mesh, width: usize) -> Vec<Self> {
        let side = mesh.side;
        let lines = mesh.lines();
        let mut runs = Vec::new();
        for line in 0..lines {
            if width >= side.div_ceil(2) || lines > 1 && mesh.depth(line) < width {
                runs.push(Self {
                    line,
                    rows: 0..side,
                });
            } else {
                runs.extend([0..width, side - width..side].map(|rows| Self { line, rows }));
            }
        }
        runs
    }
}
