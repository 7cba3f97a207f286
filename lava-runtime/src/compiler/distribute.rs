//! What cannot be spread over MPI ranks.

use lava_core::{Backend, Error, Result};

use super::Program;

pub(crate) fn check(program: &Program) -> Result<()> {
    if program.rank.count() == 1 {
        return Ok(());
    }
    let refuse = |process: &str, why: &str| {
        Err(Error::unsupported(process, format!("it cannot run on several MPI ranks: {why}")))
    };
    if let Some(population) =
        program.plan.populations.iter().find(|population| population.backend != Backend::Cpu)
    {
        return refuse(
            &population.name,
            "the emulated chip runs in one process; `precision = \"fixed\"` on the cpu gives the same spikes",
        );
    }
    // Every rank steps its own copy of each host process, so they must all behave alike.
    for host in &program.hosts {
        let name = &program.graph.processes[host.process].name;
        if !host.references.is_empty() {
            return refuse(name, "it has a reference port; `get` and `set` the Var between runs instead");
        }
        if !host.self_contained {
            return refuse(
                name,
                "its model is not self-contained, so it may block or depend on the world outside",
            );
        }
    }
    Ok(())
}
