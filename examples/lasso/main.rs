//! Sparse coding by competing spiking neurons, at the three sizes of Davies et al. 2018 (table 3).

#[path = "../common/mod.rs"]
mod common;
mod fista;
mod lca;
mod problem;

use anyhow::{Context, ensure};
use clap::{Parser, ValueEnum, value_parser};
use lava::RunConfig;
use lava::io::plot::{Chart, Figure, HeatMap};
use lava::ndarray::Array2;
use serde::Serialize;
use serde_json::json;

use lca::Lca;
use problem::Problem;

/// A run is read after each of this many doublings of its length, each time from its second half.
const DOUBLINGS: u32 = 6;

#[derive(Clone, Copy, ValueEnum)]
enum Size {
    /// 400 unknowns: 400 atoms on an image of 8 × 8
    Small,
    /// 1,701 unknowns: 189 atoms on 16 × 16
    Medium,
    /// 32,256 unknowns: 224 atoms on 52 × 52
    Large,
}

/// Solves LASSO problems with a spiking network, and compares the objective with the optimum that FISTA finds.
#[derive(Parser)]
struct Args {
    /// The problems to solve
    #[arg(long, value_delimiter = ',', default_value = "small,medium,large")]
    size: Vec<Size>,
    /// The steps of a run
    #[arg(long, default_value_t = 2048, value_parser = value_parser!(u64).range(1 << DOUBLINGS..))]
    steps: u64,
    /// The weight of sparseness in the objective
    #[arg(long, default_value_t = 0.2)]
    lambda: f64,
    #[command(flatten)]
    flags: common::Flags,
}

#[derive(Serialize)]
struct Outcome {
    unknowns: usize,
    nonzeros: usize,
    optimal_nonzeros: usize,
    objective: f64,
    optimal_objective: f64,
    /// The excess over the optimum, as a share of it.
    objective_gap: f64,
    /// The memory of the synapses on the chip.
    synapse_bits: u64,
    /// How many times that memory their bare weights would take without templates.
    template_saving: f64,
    spike_digest: String,
}

impl Outcome {
    fn row(&self) -> String {
        let Self { unknowns, nonzeros, objective, optimal_objective, template_saving, .. } = self;
        let gap = 100.0 * self.objective_gap;
        format!(
            "{unknowns:8}{nonzeros:10}{objective:11.4}{optimal_objective:11.4}{gap:8.3}%{template_saving:24.1}×"
        )
    }
}

/// Solves a problem, and adds a row to the figure.
fn solve(
    problem: &Problem,
    steps: u64,
    config: &RunConfig,
    figure: Figure,
) -> anyhow::Result<(Outcome, Figure)> {
    let optimum = fista::fista(problem)?;
    let optimal_objective = problem.objective(&optimum);
    let gap = |code: &Array2<f64>| problem.objective(code) / optimal_objective - 1.0;
    let (mut lca, mut code, mut curve) =
        (Lca::new(problem, config)?, Array2::zeros(optimum.dim()), Vec::new());
    for step in (0..=DOUBLINGS).rev().map(|halvings| steps >> halvings) {
        code = lca.run_to(step)?;
        curve.push((step as f64, 100.0 * gap(&code)));
    }
    lca.sim.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));

    let synapses = match lca.inhibition_on_chip()? {
        Some(synapses) => synapses,
        None => {
            let mapped = Lca::new(problem, &RunConfig::loihi2())?;
            mapped.inhibition_on_chip()?.context("the network was not mapped to the chip")?
        }
    };
    let nonzeros = |code: &Array2<f64>| code.iter().filter(|&&value| value > 0.0).count();
    let outcome = Outcome {
        unknowns: code.len(),
        nonzeros: nonzeros(&code),
        optimal_nonzeros: nonzeros(&optimum),
        objective: problem.objective(&code),
        optimal_objective,
        objective_gap: gap(&code),
        synapse_bits: synapses.synapse_bits,
        template_saving: synapses.unshared_bits as f64 / synapses.synapse_bits as f64,
        spike_digest: lca.sim.spike_digest()?,
    };
    let convergence = Chart::new(format!("{} unknowns", code.len()))
        .x_label("step")
        .y_label("objective above the optimum (%)")
        .log_x()
        .log_y()
        .line("", curve)
        .level("1%", 1.0);
    let pictures = [
        HeatMap::image("Image", &problem.image),
        HeatMap::image(
            format!("Reconstruction from {} atoms", outcome.nonzeros),
            &problem.reconstruct(&code),
        ),
    ];
    Ok((outcome, figure.panel(convergence).panels(pictures.map(|picture| picture.value_range(0.0..1.0)))))
}

fn main() -> anyhow::Result<()> {
    let Args { size, steps, lambda, flags } = Args::parse();
    ensure!(lambda > 0.0 && lambda.is_finite(), "--lambda is {lambda}; give a number above 0");
    let config = flags.run_config()?;
    let (mut outcomes, mut figure) = (Vec::new(), Figure::new("Spiking sparse coding").columns(3));
    for size in size {
        let (patches, atoms) = match size {
            Size::Small => (1, 400),
            Size::Medium => (3, 189),
            Size::Large => (12, 224),
        };
        let problem = Problem::random(patches, atoms, lambda, config.seed.unwrap_or_default());
        let outcome;
        (outcome, figure) = solve(&problem, steps, &config, figure)?;
        outcomes.push(outcome);
    }
    if flags.json {
        let worst = outcomes.iter().map(|outcome| outcome.objective_gap).reduce(f64::max);
        println!("{}", json!({ "objective_gap": worst, "steps": steps, "problems": outcomes }));
    } else {
        println!("After {steps} steps on {}\n", config.backend);
        println!("unknowns  nonzeros  objective    optimum      gap  templates save at least");
        outcomes.iter().for_each(|outcome| println!("{}", outcome.row()));
    }
    Ok(flags.save("lasso", &figure)?)
}
