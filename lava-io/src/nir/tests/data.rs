//! Input as spike lists and as NIR's data files.

use lava_core::ms;
use ndarray::array;

use super::*;
use crate::hdf5::{NewArray, NewGroup};

fn typed(kind: &str) -> NewGroup {
    let mut group = NewGroup::default();
    group.put_attribute("__type__", NewArray::text(kind));
    group
}

fn holding(kind: &str, list: &str, members: Vec<(&str, NewGroup)>) -> NewGroup {
    let (mut group, mut inner) = (typed(kind), NewGroup::default());
    members.into_iter().for_each(|(name, member)| inner.put_group(name, member));
    group.put_group(list, inner);
    group
}

fn node(observables: Vec<(&str, NewGroup)>) -> NewGroup {
    holding("NIRNodeData", "observables", observables)
}

fn nodes(nodes: Vec<(&str, NewGroup)>) -> NewGroup {
    holding("NIRGraphData", "nodes", nodes)
}

/// One sample of one neuron.
fn grid(dt: f64, values: &[f64]) -> NewGroup {
    let mut group = typed("TimeGriddedData");
    group.put_attribute("dt", NewArray::f64([dt]).shaped(&[]));
    group.put("data", NewArray::f64(values.iter().copied()).shaped(&[1, values.len(), 1]));
    group
}

/// One sample of one neuron that lasts 4 ms. Each event is an index, a time in seconds and a value.
fn events(kind: &str, events: &[[f64; 3]]) -> NewGroup {
    let mut group = typed(kind);
    group.put_attribute("n_neurons", NewArray::i64([1]).shaped(&[]));
    group.put_attribute("t_max", NewArray::f64([4e-3]).shaped(&[]));
    for (column, name) in ["idx", "time", "value"].into_iter().enumerate() {
        group.put(name, NewArray::f64(events.iter().map(|event| event[column])).shaped(&[1, events.len()]));
    }
    group
}

fn stimulus(bytes: &[u8], choice: &str) -> Result<Stimulus> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Stimulus::read(format!("{}{choice}", file.path().display()))
}

fn only(name: &str, observable: NewGroup) -> Stimulus {
    stimulus(&nodes(vec![(name, node(vec![("x", observable)]))]).into_file().unwrap(), "").unwrap()
}

fn doubling() -> Graph {
    chain(&[1], [linear(array![[2.0]])])
}

#[test]
fn several_spikes_in_a_step_all_reach_the_neurons() {
    let list = stimulus(b"time_ms,neuron\n0.2,0\n0.7,0\n1,0\n2,0\n3.5,0\n3.5,0\n", "").unwrap();
    let listed = events("EventData", &[0.0, 0.9e-3, 0.5e-3, 1e-3, 3e-3, 3e-3].map(|time| [0.0, time, 9.0]));
    let pool = Node::Pool { kernel: [1; 2], stride: [1; 2], padding: [0; 2], average: false };
    for data in [list, only("in", listed)] {
        check(&doubling(), data.clone(), &[6, 2, 0, 4]);
        check(&chain(&[1, 1, 1], [pool.clone(), threshold(1.5)]), data.clone(), &[1, 0, 0, 1]);
        let counter = model(&chain(&[1], [neurons(NirModel::If, &[1e3, 5.5, 0.0])])).input(data);
        let fixed = RunConfig::cpu().precision(lava_core::Precision::Fixed);
        for config in [RunConfig::cpu(), fixed, RunConfig::loihi2()] {
            let response = counter.run(&config).unwrap();
            assert!(response.output("out").unwrap().iter().eq(&[0.0, 0.0, 0.0, 1.0]));
            assert_eq!(response.warnings(), [""; 0]);
        }
    }
}

#[test]
fn valued_events_add_up_and_padding_is_passed_over() {
    let valued =
        events("ValuedEventData", &[[0.0, 1e-3, 0.5], [0.0, 1.5e-3, -2.0], [-1.0, f64::INFINITY, 0.0]]);
    check(&doubling(), only("in", valued), &[0, -3, 0, 0]);
    check(&doubling(), only("in", events("EventData", &[])), &[0; 4]);
    // An event past `t_max` makes the sample longer.
    check(&doubling(), only("in", events("EventData", &[[0.0, 4e-3, 0.0]])), &[0, 0, 0, 0, 2]);
}

#[test]
fn an_event_at_the_start_of_a_step_is_in_that_step() {
    // In f64, 0.0003 / 0.0001 is just under 3. In f32, so is each of these times.
    for time in [3e-4, f64::from(2.999_999_8e-4_f32), 3.0 * f64::from(1e-4_f32)] {
        let model =
            model(&doubling()).dt(ms(0.1)).input(only("in", events("EventData", &[[0.0, time, 0.0]])));
        let sent = model.run(&RunConfig::cpu()).unwrap().output("out").unwrap();
        assert_eq!((sent[[0, 3, 0]], sent.len()), (2.0, 40), "{time}");
    }
    check(&doubling(), only("in", events("EventData", &[[0.0, 0.999_999e-3, 0.0]])), &[2, 0, 0, 0]);
}

#[test]
fn a_grid_gives_the_step_to_a_model_without_one() {
    let timeless = model(&Graph { dt: None, ..chain(&[1], [neurons(NirModel::I, &[1e3])]) });
    let response = timeless.input(only("in", grid(2e-3, &[1.0, 0.5]))).run(&RunConfig::cpu()).unwrap();
    assert_eq!((response.output("out").unwrap().sum(), response.warnings().len()), (2.0 + 3.0, 0));
    check(&doubling(), only("in", grid(5e-4, &[1.0, 1.0, 0.0, 1.0, 1.0])), &[4, 2, 2]);
    assert_says(model(&doubling()).input(only("in", grid(2e-3, &[0.5]))).experiment(), "give --dt-ms 2");
}

#[test]
fn each_input_takes_the_node_of_its_name_unless_another_is_chosen() {
    let both = |spikes, v| node(vec![("spikes", grid(1e-3, &[spikes])), ("v", grid(1e-3, &[v]))]);
    let file = nodes(vec![
        ("in", both(1.0, 2.0)),
        ("more", both(4.0, 0.0)),
        ("g", nodes(vec![("a", both(8.0, 16.0))])),
    ]);
    let bytes = file.into_file().unwrap();
    let chosen = |choice| stimulus(&bytes, choice);
    for (choice, sent) in [("", 2), ("#in/v", 4), ("#more", 8), ("#g.a/v", 32)] {
        check(&doubling(), chosen(choice).unwrap(), &[sent]);
    }
    let two = between(&[1], [("more", Node::Input(Some(vec![1])))], "in out, more out");
    check(&two, chosen("").unwrap(), &[5]);
    assert_says(chosen("#in/w"), "unknown node or observable `in/w`");
    let unnamed = graph([("x", Node::Input(Some(vec![1])))], "");
    assert_says(
        model(&unnamed).input(chosen("").unwrap()).experiment(),
        "choose one by adding `#g.a/spikes`",
    );
    let guessed = model(&doubling()).input(only("lif", grid(1e-3, &[1.0]))).run(&RunConfig::cpu()).unwrap();
    assert!(guessed.warnings()[0].contains("only the node `lif`"));
}

#[test]
fn events_that_do_not_fit_are_named() {
    let faults = [
        ([1.0, 0.0, 1.0], "event 0 of sample 0: there is no neuron 1"),
        ([0.0, -1.0, 1.0], "a time of -1 s"),
        ([0.0, f64::INFINITY, 1.0], "a time of inf s"),
        ([0.0, 0.0, f64::NAN], "its value is NaN"),
    ];
    for (event, words) in faults {
        assert_says(
            model(&doubling()).input(only("in", events("ValuedEventData", &[event]))).experiment(),
            words,
        );
    }
    let wide = || model(&chain(&[2], [threshold(0.5)]));
    assert_says(wide().input(only("in", events("EventData", &[]))).experiment(), "but the node has 2");
    assert_says(wide().input(only("in", grid(1e-3, &[1.0, 1.0]))).experiment(), "give [samples, steps, 2]");
    assert_says(wide().input(only("in", typed("Movie"))).experiment(), "the type `Movie` is not supported");
}
