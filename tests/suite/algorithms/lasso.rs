#[path = "../../../examples/lasso/fista.rs"]
mod fista;
#[path = "../../../examples/lasso/lca.rs"]
mod lca;
#[path = "../../../examples/lasso/problem.rs"]
mod problem;

use lca::Lca;
use problem::Problem;

#[test]
fn fista_meets_the_conditions_of_an_optimum() -> anyhow::Result<()> {
    let problem = Problem::random(2, 12, 0.2, 1);
    let code = fista::fista(&problem)?;
    assert!(code.sum() > 0.0);
    // No single coefficient can move either way and lower the objective by more than the solver's tolerance.
    for (index, _) in code.indexed_iter() {
        for change in [-0.05, 0.05] {
            let mut moved = code.clone();
            moved[index] = (moved[index] + change).max(0.0);
            assert!(problem.objective(&moved) * 1.0001 >= problem.objective(&code));
        }
    }
    Ok(())
}

#[test]
fn spike_rates_come_within_one_percent_of_the_optimum() -> anyhow::Result<()> {
    for (patches, atoms) in [(1, 60), (3, 16)] {
        let problem = Problem::random(patches, atoms, 0.2, 1);
        let optimum = problem.objective(&fista::fista(&problem)?);
        for config in super::both_backends() {
            let mut lca = Lca::new(&problem, &config)?;
            let [first, _, last] = [lca.run_to(16)?, lca.run_to(1024)?, lca.run_to(2048)?];
            let [first, last] = [first, last].map(|code| problem.objective(&code) / optimum - 1.0);
            assert!(first > 0.1 && (-1e-4..0.01).contains(&last), "{patches} patches: {first}, then {last}");
            assert_eq!(lca.inhibition_on_chip()?.is_some(), config.backend == lava::Backend::Loihi2);
        }
    }
    Ok(())
}
