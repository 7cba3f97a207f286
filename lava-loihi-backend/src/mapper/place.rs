//! Gives each core a site on the mesh, near those that it talks to.

use std::collections::HashSet;

use super::Mapping;
use crate::layout::Mesh;

/// With more cores than these, ordering them by traffic and swapping pairs of them, respectively, would take longer
/// than the rest of the mapping.
const MOST_ORDERED: usize = 4096;
const MOST_SWAPPED: usize = 256;
const SWEEPS: usize = 4;

pub(super) fn place(mapping: &Mapping) -> Vec<u32> {
    let count = mapping.cores.len();
    let taken: HashSet<u32> = mapping.cores.iter().filter_map(|core| core.by_hand).collect();
    let mut order: Vec<usize> = (0..count).filter(|&core| mapping.cores[core].by_hand.is_none()).collect();
    let assign = |order: &[usize]| {
        let mut sites: Vec<u32> = mapping.cores.iter().map(|core| core.by_hand.unwrap_or(0)).collect();
        order
            .iter()
            .zip((0..).filter(|site| !taken.contains(site)))
            .for_each(|(&core, site)| sites[core] = site);
        sites
    };
    let natural = assign(&order);
    if count > MOST_ORDERED || order.len() < 2 {
        return natural;
    }
    let mut traffic = Traffic { count, axons: vec![0.0; count * count] };
    mapping.for_each_sender(|core, _, _, _, routes| {
        for other in routes.iter().map(|route| route.core as usize).filter(|&other| other != core) {
            traffic.axons[core * count + other] += 1.0;
            traffic.axons[other * count + core] += 1.0;
        }
    });
    traffic.chain(&mut order);
    let chained = assign(&order);
    let mesh = Mesh::new(&mapping.chip.survey.profile, &natural);
    let routers = |sites: &[u32]| sites.iter().map(|&site| mesh.router(site)).collect::<Vec<_>>();
    let total = |sites: &[u32]| {
        let routers = routers(sites);
        (0..count).map(|core| traffic.cost(&mesh, &routers, core)).sum::<f64>()
    };
    let mut sites = if total(&chained) < total(&natural) { chained } else { natural };
    let mut routers = routers(&sites);
    for _ in 0..if count <= MOST_SWAPPED { SWEEPS } else { 0 } {
        let mut improved = false;
        let pairs = order.iter().enumerate().flat_map(|(at, &a)| order[..at].iter().map(move |&b| (a, b)));
        for (a, b) in pairs {
            let cost =
                |routers: &[[u32; 2]]| traffic.cost(&mesh, routers, a) + traffic.cost(&mesh, routers, b);
            let before = cost(&routers);
            routers.swap(a, b);
            if cost(&routers) < before {
                sites.swap(a, b);
                improved = true;
            } else {
                routers.swap(a, b);
            }
        }
        if !improved {
            break;
        }
    }
    sites
}

/// The axons between each pair of cores, either way.
struct Traffic {
    count: usize,
    axons: Vec<f32>,
}

impl Traffic {
    fn row(&self, core: usize) -> &[f32] {
        &self.axons[core * self.count..][..self.count]
    }

    /// Reorders `cores` so that each is the one that talks most to those shortly before it.
    fn chain(&self, cores: &mut [usize]) {
        const FADING: f32 = 0.75;
        let mut pull = vec![0.0_f32; self.count];
        for next in 1..cores.len() {
            for (pull, axons) in pull.iter_mut().zip(self.row(cores[next - 1])) {
                // The floor keeps faded values out of the slow denormal range.
                *pull = (*pull * FADING + axons).max(1e-20);
            }
            let best = (next..cores.len())
                .fold(next, |best, at| if pull[cores[at]] > pull[cores[best]] { at } else { best });
            cores[next..=best].rotate_right(1);
        }
    }

    fn cost(&self, mesh: &Mesh, routers: &[[u32; 2]], core: usize) -> f64 {
        let others = self.row(core).iter().zip(routers).filter(|(axons, _)| **axons > 0.0);
        others
            .map(|(&axons, &other)| f64::from(axons) * mesh.hops(routers[core], other).iter().sum::<f64>())
            .sum()
    }
}
