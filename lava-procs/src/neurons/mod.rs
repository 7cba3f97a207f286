//! Populations of neurons.

mod atrlif;
mod izhikevich;
mod izhikevich_cond;
mod lava_units;
mod lif;
mod lif_cond;
mod lif_exp;
mod membrane;
mod resonator;
mod sigma_delta;

pub use atrlif::{Atrlif, AtrlifPorts};
pub use izhikevich::{IzhikevichPop, IzhikevichPorts};
pub use izhikevich_cond::{IzhikevichCond, IzhikevichCondPorts};
pub use lif::{
    Lif, LifPorts, LifRefractory, LifRefractoryPorts, LifReset, LifResetPorts, TernaryLif, TernaryLifPorts,
};
pub use lif_cond::{LifCond, LifCondPorts};
pub(crate) use lif_exp::response;
pub use lif_exp::{LifExp, LifExpPorts};
pub use resonator::{Rf, RfIz, RfIzPorts, RfPorts};
pub use sigma_delta::{SigmaDelta, SigmaDeltaPorts};

pub(crate) fn kinds() -> impl Iterator<Item = lava_core::Kind> {
    let single = [
        izhikevich::kind(),
        izhikevich_cond::kind(),
        lif_exp::kind(),
        lif_cond::kind(),
        atrlif::kind(),
        sigma_delta::kind(),
    ];
    single.into_iter().chain(lif::kinds()).chain(resonator::kinds())
}
