//! NIR's time: latency, delays, loops and samples.

use lava_core::steps;
use ndarray::array;

use super::*;
use crate::data::{read_npy, read_spike_times};
use crate::output::ResultFolder;

#[test]
fn paths_of_unequal_depth_arrive_together() {
    let nodes = [("a", threshold(0.5)), ("b", threshold(0.5)), ("both", threshold(1.5))];
    check(&between(&[1], nodes, "in a b both out, in both"), array![1, 0, 0, 1], &[1, 0, 0, 1]);
}

#[test]
fn a_bias_deep_in_the_graph_starts_in_step_zero() {
    let nodes = [threshold(0.5), threshold(0.5), affine(array![[8.0]], &[1.0]), neurons(NirModel::I, &[1e3])];
    check(&chain(&[1], nodes), array![0, 1, 0], &[1, 10, 11]);
}

#[test]
fn delays_hold_each_element_and_a_bias_too() {
    let pulse = array![[1, 1], [0, 0], [0, 0]];
    check(&chain(&[2], [threshold(0.5), delay(&[0.0, 2.0])]), pulse, &[1, 0, 0, 0, 0, 1]);
    check(
        &chain(&[1], [affine(array![[2.0]], &[0.5]), delay(&[2.0])]),
        array![1, 0, 0, 0],
        &[0.0, 0.0, 2.5, 0.5],
    );
}

#[test]
fn a_loop_takes_one_step_unless_it_has_a_delay() {
    let pulse = || array![1, 0, 0, 0, 0];
    check(&between(&[1], [("a", threshold(0.5))], "in a out, a a"), pulse(), &[1, 1, 1, 1, 1]);
    let delayed = [("a", threshold(0.5)), ("d", delay(&[2.0]))];
    check(&between(&[1], delayed, "in a out, a d a"), pulse(), &[1, 0, 1, 0, 1]);
}

#[test]
fn a_loop_through_several_populations_takes_one_step_too() {
    // Each of a and b passes its input on: y = x + y / 2.
    let pass = || neurons(NirModel::Li, &[1e-3, 1.0, 0.0]);
    let nodes = [
        ("a", pass()),
        ("b", pass()),
        ("back", linear(array![[0.5]])),
        ("sum", neurons(NirModel::I, &[1e3])),
    ];
    check(&between(&[1], nodes, "in a b sum out, b back a"), array![1, 0, 0, 1], &[1.0, 1.5, 1.75, 2.875]);
}

#[test]
fn a_loop_is_closed_where_it_turns_back_even_if_a_shortcut_enters_it_there() {
    // a(t) = x(t − 1) + b(t − 1) / 2 and b(t) = a(t) + x(t)
    let pass = || neurons(NirModel::Li, &[1e-3, 1.0, 0.0]);
    let nodes = [("d", delay(&[1.0])), ("a", pass()), ("b", pass()), ("back", linear(array![[0.5]]))];
    check(&between(&[1], nodes, "in d a b out, in b back a"), array![1, 0, 0], &[1.0, 1.5, 0.75]);
}

#[test]
fn a_comparison_covers_every_sample_in_nirs_time() {
    // Beside −100, the chip holds 0.3 as 0, so it loses the one spike: in step 1 of the second sample.
    let layer = [threshold(0.5), linear(array![[0.0, 0.0], [-100.0, 0.3]]), threshold(0.25)];
    let data = array![[[0, 0], [0, 0]], [[0, 0], [0, 1]]];
    let experiment = model(&chain(&[2], layer)).input(data).experiment().unwrap();
    let comparison = experiment.compare(&RunConfig::loihi2()).unwrap();
    assert_eq!((comparison.steps, comparison.first_differing_step), (4, Some(3)));
    assert!(comparison.to_string().contains("`out` has the same winner in 1 of 2 samples"), "{comparison}");
}

#[test]
fn a_loop_of_linear_nodes_holds_its_value() {
    let nodes = [("sum", Node::Identity), ("half", Node::Scale(scalar(0.5)))];
    check(&between(&[1], nodes, "in sum out, sum half sum"), array![4, 0, 1], &[4, 2, 2]);
}

fn counter() -> Graph {
    chain(&[1], [threshold(0.5), delay(&[1.0]), neurons(NirModel::If, &[1e3, 1.5, 0.0])])
}

#[test]
fn nothing_carries_over_between_samples() {
    // The first leaves a voltage of 1 and a spike in flight.
    check(
        &counter(),
        array![[[1], [0], [1]], [[1], [0], [0]], [[1], [1], [0]]],
        &[0, 0, 0, 0, 0, 0, 0, 0, 1],
    );
}

#[test]
fn a_run_saves_in_nirs_time_and_for_the_duration_asked() {
    let folder = tempfile::tempdir().unwrap();
    let mut experiment = model(&counter()).input(array![[[1], [1]], [[1], [1]]]).experiment().unwrap();
    experiment.set_duration(steps(4));
    let mut run = experiment.start(&RunConfig::loihi2()).unwrap();
    run.save_to(ResultFolder::create(&folder).unwrap().sonata(true)).unwrap();
    while run.advance().unwrap() {}
    let summary = run.finish().unwrap();
    assert_eq!((summary.steps, summary.rate_hz("out")), (8, Some(250.0)));
    assert_eq!(summary.outputs[0].totals, [[1.0], [1.0]]);
    let sample = [[0.0], [0.0], [1.0], [0.0]];
    assert_eq!(
        read_npy(folder.path().join("outputs/out.npy")).unwrap(),
        ndarray::arr3(&[sample; 2]).into_dyn()
    );
    for file in ["spikes/out.csv", "spikes/spikes.h5#out"] {
        assert_eq!(read_spike_times(folder.path().join(file)).unwrap(), [(3.0, 0), (7.0, 0)]);
    }
    assert_says(read_spike_times(folder.path().join("spikes/spikes.h5")), "populations a, c, out");
    assert_says(read_spike_times(folder.path().join("spikes/spikes.h5#uot")), "unknown population `uot`");
}

#[test]
fn a_run_that_ends_early_or_resumes_marks_what_it_did_not_see() {
    let folder = tempfile::tempdir().unwrap();
    let experiment = model(&counter()).input(ndarray::Array3::<f64>::ones((3, 50, 1))).experiment().unwrap();
    let mut run = experiment.start(&RunConfig::cpu()).unwrap();
    run.save_to(ResultFolder::create(&folder).unwrap()).unwrap();
    run.advance().unwrap();
    let checkpoint = folder.path().join("checkpoint");
    run.simulation().save_checkpoint(&checkpoint).unwrap();
    let done = run.finish().unwrap().steps as usize;
    let saved = read_npy(folder.path().join("outputs/out.npy")).unwrap();
    assert_eq!(
        (saved.shape(), saved.iter().filter(|value| value.is_nan()).count()),
        (&[1, 50, 1][..], 50 - done)
    );

    let mut run = experiment.start(&RunConfig::cpu()).unwrap();
    run.simulation_mut().load_checkpoint(checkpoint).unwrap();
    run.save_to(ResultFolder::replace(&folder).unwrap()).unwrap();
    while run.advance().unwrap() {}
    run.finish().unwrap();
    let rest = read_npy(folder.path().join("outputs/out.npy")).unwrap();
    assert_eq!(rest.iter().position(|value| !value.is_nan()), Some(done));
    assert_eq!((rest.shape(), rest[[2, 47, 0]], rest[[2, 48, 0]]), (&[3, 50, 1][..], 0.0, 1.0));
}

#[test]
fn tables_and_spike_lists_are_input_too() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let stimulus = |text: &str| std::fs::write(&file, text).map(|()| Stimulus::read(&file)).unwrap();
    let graph = chain(&[2], [neurons(NirModel::I, &[1e3])]);
    for text in
        ["1,0\n1,1\n", "a;b\n1;0\n1;1\n", "step,a,b\n0,1,0\n1,1,1\n", "time_ms,neuron\n1,0\n2,0\n1.5,1\n"]
    {
        check(&graph, stimulus(text).unwrap(), &[1, 0, 2, 1]);
    }
    check(&graph, stimulus("sample,a,b\n0,1,0\n0,1,1\n1,0,1\n1,0,1\n").unwrap(), &[1, 0, 2, 1, 0, 1, 0, 2]);
    assert_says(stimulus("sample,a,b\n0,1,0\n0,1,1\n1,0,1\n"), "sample 1 has 1 rows");
}

#[test]
fn a_batch_that_runs_for_no_time_saves_an_empty_array() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let mut experiment = model(&counter()).input(array![[[1], [1]], [[1], [1]]]).experiment()?;
    experiment.set_duration(steps(0));
    let mut run = experiment.start(&RunConfig::cpu())?;
    run.save_to(ResultFolder::create(&folder)?)?;
    while run.advance()? {}
    assert_eq!(run.finish()?.steps, 0);
    assert_eq!(read_npy(folder.path().join("outputs/out.npy"))?.shape(), [0, 0, 1]);
    Ok(())
}

#[test]
fn recordings_that_are_added_to_a_model_are_in_nirs_time_too() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let layers = [threshold(0.5), neurons(NirModel::I, &[1e3])];
    let mut experiment = model(&chain(&[1], layers)).input(array![[[1], [1]], [[0], [1]]]).experiment()?;
    experiment.record_spikes("again", experiment.network().port("a", None)?)?;
    experiment.record_var("b", "v", &lava_core::Sampling::default())?;
    let mut run = experiment.start(&RunConfig::cpu())?;
    run.save_to(ResultFolder::create(&folder)?)?;
    while run.advance()? {}
    run.finish()?;
    assert_eq!(read_spike_times(folder.path().join("spikes/again.csv"))?, [(1.0, 0), (2.0, 0), (4.0, 0)]);
    assert_eq!(
        read_npy(folder.path().join("traces/b.v.npy"))?,
        array![[1.0], [2.0], [0.0], [1.0]].into_dyn()
    );
    Ok(())
}

#[test]
fn a_run_that_ends_early_takes_each_layers_rate_over_its_own_steps() -> Result<()> {
    // Every neuron fires in every step. The first piece ends before the last layer has taken one.
    let experiment =
        model(&chain(&[1], [0.5; 4].map(threshold))).input(Array2::<f64>::ones((50, 1))).experiment()?;
    let mut run = experiment.start(&RunConfig::cpu())?;
    run.advance()?;
    let summary = run.finish()?;
    assert_eq!(["a", "c", "d"].map(|node| summary.rate_hz(node)), [1000.0, 1000.0, 0.0].map(Some));
    Ok(())
}
