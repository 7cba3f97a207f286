//! The routers of all chips as one grid, and the messages on its links.

use serde::{Deserialize, Serialize};

use crate::config::Profile;

/// One direction of a link between neighbouring routers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinkReport {
    /// The router that sends.
    pub from: [u32; 2],
    /// The router that receives.
    pub to: [u32; 2],
    /// Whether they are on different chips.
    pub between_chips: bool,
    /// The messages over all steps so far.
    pub messages: u64,
}

/// Cores are numbered chip by chip, and within a chip router by router down each column.
/// Chips fill the rows of a square.
pub(crate) struct Mesh {
    cores_per_chip: u32,
    cores_per_router: u32,
    /// The number of routers in a chip along x and y. `board` is the number of chips along each.
    pub(crate) chip: [u32; 2],
    pub(crate) board: [u32; 2],
    chip_hop_factor: f64,
}

impl Mesh {
    pub(crate) fn new(profile: &Profile, sites: &[u32]) -> Self {
        let (cores_per_chip, cores_per_router) =
            (profile.cores_per_chip as u32, profile.cores_per_router as u32);
        let routers = cores_per_chip.div_ceil(cores_per_router);
        let height = routers.div_ceil(profile.mesh_width as u32);
        let chips = sites.iter().max().map_or(1, |last| last / cores_per_chip + 1);
        let columns = (chips - 1).isqrt() + 1;
        Self {
            cores_per_chip,
            cores_per_router,
            chip: [routers.div_ceil(height), height],
            board: [columns, chips.div_ceil(columns)],
            chip_hop_factor: profile.chip_hop_factor,
        }
    }

    pub(crate) fn size(&self) -> [u32; 2] {
        [0, 1].map(|axis| self.chip[axis] * self.board[axis])
    }

    pub(crate) fn chip_of(&self, site: u32) -> u32 {
        site / self.cores_per_chip
    }

    pub(crate) fn router(&self, site: u32) -> [u32; 2] {
        let (chip, router) = (self.chip_of(site), site % self.cores_per_chip / self.cores_per_router);
        [
            chip % self.board[0] * self.chip[0] + router / self.chip[1],
            chip / self.board[0] * self.chip[1] + router % self.chip[1],
        ]
    }

    /// The length of a route along x and y, with a hop between chips at its higher cost.
    #[inline]
    pub(crate) fn hops(&self, from: [u32; 2], to: [u32; 2]) -> [f64; 2] {
        [0, 1].map(|axis| {
            let chips = match self.board[axis] {
                1 => 0,
                _ => (from[axis] / self.chip[axis]).abs_diff(to[axis] / self.chip[axis]),
            };
            f64::from(from[axis].abs_diff(to[axis])) + f64::from(chips) * (self.chip_hop_factor - 1.0)
        })
    }
}

/// Counts messages on links, in constant time for each route.
pub(crate) struct LinkLoads<'a> {
    mesh: &'a Mesh,
    /// By router, axis and direction: how the load of the link to the next router along the axis differs from
    /// that of the link before.
    changes: Vec<[[i64; 2]; 2]>,
}

impl<'a> LinkLoads<'a> {
    pub(crate) fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, changes: vec![[[0; 2]; 2]; mesh.size().iter().map(|&side| side as usize).product()] }
    }

    fn place(&self, [x, y]: [u32; 2]) -> usize {
        y as usize * self.mesh.size()[0] as usize + x as usize
    }

    /// Counts `messages` on each link of the route, which goes along x and then along y.
    #[inline]
    pub(crate) fn add(&mut self, from: [u32; 2], to: [u32; 2], messages: u64) {
        let corner = [to[0], from[1]];
        for (axis, start, end) in [(0, from, corner), (1, corner, to)] {
            let (start, end) = (self.place(start), self.place(end));
            let backwards = usize::from(end < start);
            self.changes[start.min(end)][axis][backwards] += messages as i64;
            self.changes[start.max(end)][axis][backwards] -= messages as i64;
        }
    }

    /// The links that carried anything.
    pub(crate) fn links(mut self) -> Vec<LinkReport> {
        let ([width, height], mut links) = (self.mesh.size(), Vec::new());
        for here in (0..height).flat_map(|y| (0..width).map(move |x| [x, y])) {
            for (axis, backwards) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let load = self.changes[self.place(here)][axis][backwards];
                if load > 0 {
                    let mut next = here;
                    next[axis] += 1;
                    let place = self.place(next);
                    self.changes[place][axis][backwards] += load;
                    let (from, to) = if backwards == 1 { (next, here) } else { (here, next) };
                    let between_chips = next[axis].is_multiple_of(self.mesh.chip[axis]);
                    links.push(LinkReport { from, to, between_chips, messages: load as u64 });
                }
            }
        }
        links
    }
}
