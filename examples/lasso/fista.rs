//! The reference: FISTA (Beck and Teboulle 2009), run until duality proves that it is at the optimum.

use anyhow::bail;
use lava::ndarray::Array2;

use super::problem::Problem;

/// The share by which the objective may still exceed the optimum.
const TOLERANCE: f64 = 1e-4;
const MOST_ITERATIONS: usize = 100_000;
const ITERATIONS_PER_CHECK: usize = 50;

/// The optimal code.
pub(crate) fn fista(problem: &Problem) -> anyhow::Result<Array2<f64>> {
    let (step, shape) = (1.0 / curvature(problem), problem.correlate(&problem.image).dim());
    let (mut code, mut ahead, mut pace) = (Array2::zeros(shape), Array2::zeros(shape), 1.0_f64);
    for iteration in 1..=MOST_ITERATIONS {
        let descent = problem.correlate(&(&problem.image - problem.reconstruct(&ahead)));
        let next_pace = 0.5 + (0.25 + pace * pace).sqrt();
        let momentum = (pace - 1.0) / next_pace;
        for ((code, ahead), descent) in code.iter_mut().zip(&mut ahead).zip(&descent) {
            let next = (*ahead + step * (descent - problem.lambda)).max(0.0);
            (*code, *ahead) = (next, next + momentum * (next - *code));
        }
        pace = next_pace;
        if iteration.is_multiple_of(ITERATIONS_PER_CHECK)
            && problem.objective(&code) <= (1.0 + TOLERANCE) * lower_bound(problem, &code)
        {
            return Ok(code);
        }
    }
    bail!("FISTA has not converged in {MOST_ITERATIONS} iterations; try a greater lambda")
}

/// A bound on the greatest eigenvalue of ΦᵀΦ, by power iteration. For a matrix without negative entries, the
/// greatest ratio of a positive vector's image to itself is never below it.
fn curvature(problem: &Problem) -> f64 {
    let (mut vector, mut bound) = (problem.correlate(&Array2::ones(problem.image.dim())), f64::INFINITY);
    for _ in 0..10 {
        let next = problem.correlate(&problem.reconstruct(&vector));
        bound = greatest(&(&next / &vector));
        vector = next / bound;
    }
    bound
}

/// The dual objective at the residual of `code`, shrunk until it is feasible. No code has a lower objective.
fn lower_bound(problem: &Problem, code: &Array2<f64>) -> f64 {
    let residual = &problem.image - problem.reconstruct(code);
    let dual = &residual * (problem.lambda / greatest(&problem.correlate(&residual)).max(problem.lambda));
    (&dual * &problem.image).sum() - 0.5 * dual.pow2().sum()
}

fn greatest(values: &Array2<f64>) -> f64 {
    values.fold(0.0, |most, &value| value.max(most))
}
