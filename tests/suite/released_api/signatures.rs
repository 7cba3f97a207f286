//! NEVER EDIT THIS FILE: see `mod.rs`.
//!
//! Every item that the first release exports, with the type of each function, field and variant, and the traits
//! that each type implements. It is written out from rustdoc's description of that release, and only compiled.
//! A function that is generic or `const` is called from one with the same signature.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Has exactly this type, where a plain `let` would also take one that coerces to it.
fn exactly<T>(_: &T) -> PhantomData<fn(T) -> T> {
    PhantomData
}

macro_rules! fields {
    ($owner:ty { $($field:ident: $type:ty),* }) => {
        const _: fn($owner) = |owner| { $(let _: PhantomData<fn($type) -> $type> = exactly(&owner.$field);)* };
    };
}

macro_rules! variants {
    ($owner:ident: $($variant:ident $({ $($field:tt: $type:ty),* })?),*) => {$(
        const _: fn(&$owner) = |owner| {
            if let $owner::$variant { .. } = owner {}
            $($(if let $owner::$variant { $field: field, .. } = owner {
                let _: PhantomData<fn($type) -> $type> = exactly(field);
            })*)?
        };
    )*};
}

macro_rules! implements {
    ([$($generics:tt)*] $type:ty: $($bounds:tt)*) => {
        const _: () = {
            fn check<$($generics)*>(value: $type) -> impl $($bounds)* { value }
        };
    };
}

/// Builder methods that take anything that converts into `Values`.
macro_rules! take_values {
    ($owner:ident: $($method:ident),*) => {$(
        const _: () = {
            fn check(owner: $owner, values: impl Into<Values>) -> $owner { $owner::$method(owner, values) }
        };
    )*};
}

mod model_items {
    use super::*;
    use lava::model::{
        Context, Convolution, Failure, LearningRule, Management, Plasticity, ProcessModel, RuleTrace, SignMode,
        Spike, Step, Synapse, Synapses, WeightFormat, Wiring, WiringContext, WiringSummary
    };

    variants!(SignMode: Excitatory, Inhibitory, Mixed);
    implements!([] SignMode: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);

    fields!(Synapse { target: u32, delay: u32, weight: f64 });
    implements!([] Synapse: Send + Sync + Clone + Copy + Debug + PartialEq);
    const fn synapse_new(a: u32, b: f64, c: u32) -> Synapse { Synapse::new(a, b, c) }

    implements!([] Synapses: Send + Sync + Clone);
    fn synapses_new<W: Wiring + 'static>(a: InPort<Spikes>, b: OutPort<Activation>, c: impl Fn(&WiringContext) -> Result<W> + Send + Sync + 'static) -> Synapses {
        Synapses::new(a, b, c)
    }
    const _: fn(Synapses, WeightFormat) -> Synapses = Synapses::weight_format;
    const _: fn(Synapses, Format) -> Synapses = Synapses::graded;
    const _: fn(Synapses, Var) -> Synapses = Synapses::weights;
    const _: fn(Synapses) -> Synapses = Synapses::adjustable;

    implements!([] WeightFormat: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Default);
    const fn weight_format_real() -> WeightFormat { WeightFormat::real() }
    const fn weight_format_integer(a: i8) -> WeightFormat { WeightFormat::integer(a) }
    const fn weight_format_bits(a: WeightFormat, b: u8) -> WeightFormat { WeightFormat::bits(a, b) }
    const fn weight_format_sign(a: WeightFormat, b: SignMode) -> WeightFormat { WeightFormat::sign(a, b) }

    fn wiring_summary<This: Wiring>(a: &This) -> WiringSummary { This::summary(a) }
    fn wiring_visit<This: Wiring>(a: &This, b: std::ops::Range<usize>, c: &mut dyn FnMut(usize, &[Synapse])) {
        This::visit(a, b, c)
    }
    fn wiring_convolution<'s, This: Wiring>(a: &'s This) -> Option<&'s Convolution> { This::convolution(a) }

    fields!(WiringContext { dt_ms: f64, random: Random });
    implements!([] WiringContext: Send + Sync + Clone + Debug);
    const _: fn(&str, f64, u64) -> WiringContext = WiringContext::new;

    fields!(WiringSummary { synapses: f64, weights: (f64, f64), delays: (u32, u32) });
    implements!([] WiringSummary: Send + Sync + Clone + Debug + PartialEq);
    const _: fn(f64, (f64, f64), (u32, u32)) -> WiringSummary = WiringSummary::new;

    fields!(Convolution {
        input: [usize; 3], kernel: ndarray::Array4<f64>, stride: [usize; 2], padding: [usize; 2],
        dilation: [usize; 2], groups: usize, delay: u32
    });
    implements!([] Convolution: Send + Sync + Clone + Debug + PartialEq + Wiring);
    const _: fn([usize; 3], ndarray::Array4<f64>) -> Convolution = Convolution::new;
    const _: fn(&Convolution) -> [usize; 3] = Convolution::output;
    const _: fn(&Convolution, &str) -> Result<()> = Convolution::check;

    implements!([] Context<'static>: Send);
    fn context_step(a: &Context<'_>) -> u64 { Context::step(a) }
    fn context_dt_ms(a: &Context<'_>) -> f64 { Context::dt_ms(a) }
    fn context_random<'s>(a: &'s mut Context<'_>) -> &'s mut Random { Context::random(a) }
    fn context_spikes<'s>(a: &'s Context<'_>, b: InPort<Spikes>) -> &'s [Spike] { Context::spikes(a, b) }
    fn context_values<'s, T: Payload>(a: &'s Context<'_>, b: InPort<T>) -> &'s [f64] { Context::values(a, b) }
    fn context_fire(a: &mut Context<'_>, b: OutPort<Spikes>, c: usize) { Context::fire(a, b, c) }
    fn context_send<T: Payload>(a: &mut Context<'_>, b: OutPort<T>, c: usize, d: f64) {
        Context::send(a, b, c, d)
    }
    fn context_get<T: Element>(a: &Context<'_>, b: Var<T>, c: usize) -> T { Context::get(a, b, c) }
    fn context_set<T: Element>(a: &mut Context<'_>, b: Var<T>, c: usize, d: T) { Context::set(a, b, c, d) }
    fn context_is_pausing(a: &Context<'_>) -> bool { Context::is_pausing(a) }
    fn context_request_pause(a: &mut Context<'_>) { Context::request_pause(a) }
    fn context_request_stop(a: &mut Context<'_>) { Context::request_stop(a) }

    fn alias_failure(a: Failure) -> Box<dyn std::error::Error + Send + Sync> { a }

    implements!([] Management<'static>: Send);
    fn management_context<'s, 'a>(a: &'s mut Management<'a>) -> &'s mut Context<'a> { Management::context(a) }
    fn management_read<'s, 'a, T: Element>(a: &'s Management<'a>, b: RefPort<T>) -> impl ExactSizeIterator<Item = T> + 's {
        Management::read(a, b)
    }
    fn management_write<'a, T: Element>(a: &mut Management<'a>, b: RefPort<T>, c: impl Into<Values>) {
        Management::write(a, b, c)
    }

    fields!(Spike { index: usize, value: f64 });
    implements!([] Spike: Send + Sync + Clone + Copy + Debug + PartialEq);

    fn step_step<This: Step>(a: &mut This, b: &mut Context<'_>) -> std::result::Result<(), Failure> {
        This::step(a, b)
    }
    fn step_manage<This: Step>(a: &mut This, b: &mut Management<'_>) -> std::result::Result<(), Failure> {
        This::manage(a, b)
    }
    fn step_is_self_contained<This: Step>(a: &This) -> bool { This::is_self_contained(a) }
    fn step_save<This: Step>(a: &This) -> Vec<f64> { This::save(a) }
    fn step_restore<This: Step>(a: &mut This, b: &[f64]) -> std::result::Result<(), Failure> {
        This::restore(a, b)
    }

    implements!([] LearningRule: Send + Sync + Clone + Debug + PartialEq + Default);
    const _: fn() -> LearningRule = LearningRule::new;
    const _: fn(f64, f64, Time, Time) -> LearningRule = LearningRule::stdp;
    const _: fn(LearningRule, f64, f64, Time, Time) -> LearningRule = LearningRule::triplets;
    const _: fn(LearningRule, f64, f64) -> LearningRule = LearningRule::reward_modulated;
    const _: fn(LearningRule, &str) -> LearningRule = LearningRule::dw;
    const _: fn(LearningRule, &str) -> LearningRule = LearningRule::dt;
    const _: fn(LearningRule, &str) -> LearningRule = LearningRule::dd;
    const _: fn(LearningRule, Time) -> LearningRule = LearningRule::epoch;
    const _: fn(LearningRule, RuleTrace, f64, Time) -> LearningRule = LearningRule::trace;
    const _: fn(LearningRule, RuleTrace) -> LearningRule = LearningRule::third_factor;

    fields!(Plasticity {
        s_in_bap: InPort<Spikes>, s_in_y1: InPort<Spikes>, s_in_y2: InPort<Spikes>, s_in_y3: InPort<Spikes>,
        s_in_reward: InPort<Spikes>, learning: Var<bool>, tags: Var, delays: Var, x1: Var, x2: Var, y1: Var,
        y2: Var, y3: Var, r1: Var, tx: Var, ty: Var
    });
    implements!([] Plasticity: Send + Sync + Clone + Copy + Debug);

    variants!(RuleTrace: X1, X2, Y1, Y2, Y3, R1);
    implements!([] RuleTrace: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash);
    const _: &[RuleTrace] = RuleTrace::ALL;
    const fn rule_trace_name(a: RuleTrace) -> &'static str { RuleTrace::name(a) }

    implements!([] ProcessModel: Send + Sync + Clone + Debug);
    fn process_model_neuron(a: impl lava::neuron::Neuron) -> lava::ProcessModel {
        lava::ProcessModel::neuron(a)
    }
    fn process_model_microcode(a: impl lava::neuron::Neuron, b: &str) -> lava::ProcessModel {
        lava::ProcessModel::microcode(a, b)
    }
    const _: fn(Synapses) -> lava::ProcessModel = lava::ProcessModel::synapses;
    fn process_model_host(a: impl Step + Clone + Sync) -> lava::ProcessModel { lava::ProcessModel::host(a) }
    fn process_model_from_fn(a: impl FnMut(&mut Context<'_>) -> std::result::Result<(), Failure> + Clone + Send + Sync + 'static) -> lava::ProcessModel {
        lava::ProcessModel::from_fn(a)
    }
    const _: fn(lava::ProcessModel, &str) -> lava::ProcessModel = lava::ProcessModel::tagged;
    const _: fn(lava::ProcessModel, Backend) -> lava::ProcessModel = lava::ProcessModel::only_on;
    const _: fn(lava::ProcessModel, Precision) -> lava::ProcessModel = lava::ProcessModel::only_in;
    const _: fn(&lava::ProcessModel) -> &[String] = lava::ProcessModel::tags;
    const _: fn(&lava::ProcessModel, Backend, Precision) -> bool = lava::ProcessModel::suits;
    implements!([] lava::ProcessModel: std::fmt::Display);
}

mod neuron_items {
    use super::*;
    use lava::neuron::{Arithmetic, Cell, Field, Format, Given, Input, Layout, Mask, Neuron, Setting, Value};

    fields!(Field { name: String, format: Option<lava::Format>, default: f64 });
    implements!([] Field: Send + Sync + Clone + Debug + PartialEq);
    fn field_new(a: impl Into<String>, b: Option<lava::Format>) -> Field { Field::new(a, b) }
    const _: fn(Field, f64) -> Field = Field::with_default;

    implements!([] Given: Send + Sync + Clone + Debug + PartialEq);
    fn given_new(a: impl Into<Shape>) -> Given { Given::new(a) }
    fn given_set(a: &mut Given, b: &str, c: impl Into<Values>) { Given::set(a, b, c) }
    const _: for<'s> fn(&'s Given, &str) -> Option<&'s Values> = Given::get;

    fields!(Input { name: String, format: lava::Format, feeds: Option<usize> });
    implements!([] Input: Send + Sync + Clone + Debug + PartialEq);
    fn input_new(a: impl Into<String>, b: lava::Format) -> Input { Input::new(a, b) }
    const _: fn(Input, usize) -> Input = Input::feeding;

    fields!(Layout {
        inputs: Vec<Input>, params: Vec<Field>, derived: Vec<Field>, state: Vec<Field>, payload: lava::Format,
        exact: bool, native: bool, compartments: usize
    });
    implements!([] Layout: Send + Sync + Clone + Debug + PartialEq + Default);
    const _: usize = Layout::MAX_FIELDS;
    const _: u32 = Layout::MESSAGE_BITS;
    fn layout_all_params<'s>(a: &'s Layout) -> impl Iterator<Item = &'s Field> { Layout::all_params(a) }

    implements!([] bool: Setting);
    implements!([] i8: Setting);
    implements!([] f64: Setting);
    fn setting_parse<This: Setting>(a: &str) -> Result<This, String> { This::parse(a) }

    implements!([A: Clone + Arithmetic] Mask<A>: Clone);
    implements!([A: Copy + Arithmetic] Mask<A>: Copy);
    implements!([A: Arithmetic] Mask<A>: std::ops::BitAnd<Output = Mask<A>>);
    implements!([A: Arithmetic] Mask<A>: std::ops::BitOr<Output = Mask<A>>);
    implements!([A: Arithmetic] Mask<A>: std::ops::Not<Output = Mask<A>>);

    fn value_floor<A: Arithmetic>(a: Value<A>) -> Value<A> { Value::floor(a) }
    fn value_wrap<A: Arithmetic>(a: Value<A>, b: u32) -> Value<A> { Value::wrap(a, b) }
    fn value_abs<A: Arithmetic>(a: Value<A>) -> Value<A> { Value::abs(a) }
    implements!([A: Clone] Value<A>: Clone);
    implements!([A: Copy] Value<A>: Copy);
    implements!([A: Arithmetic] f64: std::ops::Add<Value<A>, Output = Value<A>>);
    implements!([A: Arithmetic] f64: std::ops::Sub<Value<A>, Output = Value<A>>);
    implements!([A: Arithmetic] f64: std::ops::Mul<Value<A>, Output = Value<A>>);
    implements!([A: Arithmetic] Value<A>: std::ops::Neg<Output = Value<A>>);

    fn neuron_layout<This: Neuron>(a: &This) -> Layout { This::layout(a) }
    fn neuron_derive<This: Neuron>(a: &This, b: f64, c: &[f64], d: &mut [f64]) -> std::result::Result<(), &'static str> {
        This::derive(a, b, c, d)
    }
    fn neuron_initialise<This: Neuron>(a: &This, b: &[f64], c: &mut [f64]) { This::initialise(a, b, c) }
    fn neuron_is_like<This: Neuron>(a: &This, b: &This) -> bool { This::is_like(a, b) }
    fn neuron_update<This: Neuron, C: Cell>(a: &This, b: &mut C) { This::update(a, b) }

    fn cell_input<This: Cell>(a: &mut This, b: usize) -> Value<This::Arithmetic> { This::input(a, b) }
    fn cell_receive<This: Cell>(a: &mut This, b: usize, c: Value<This::Arithmetic>) -> Value<This::Arithmetic> {
        This::receive(a, b, c)
    }
    fn cell_param<This: Cell>(a: &This, b: usize) -> Value<This::Arithmetic> { This::param(a, b) }
    fn cell_state<This: Cell>(a: &This, b: usize) -> Value<This::Arithmetic> { This::state(a, b) }
    fn cell_set_state<This: Cell>(a: &mut This, b: usize, c: Value<This::Arithmetic>) {
        This::set_state(a, b, c)
    }
    fn cell_constant<This: Cell>(a: &This, b: f64) -> Value<This::Arithmetic> { This::constant(a, b) }
    fn cell_dt_ms<This: Cell>(a: &This) -> f64 { This::dt_ms(a) }
    fn cell_random<This: Cell>(a: &mut This) -> Value<This::Arithmetic> { This::random(a) }
    fn cell_elapsed<This: Cell>(a: &This) -> Value<This::Arithmetic> { This::elapsed(a) }
    fn cell_fire<This: Cell>(a: &mut This, b: Mask<This::Arithmetic>) { This::fire(a, b) }
    fn cell_send<This: Cell>(a: &mut This, b: Value<This::Arithmetic>) { This::send(a, b) }
}

use lava::{
    Activation, Backend, Builder, Compiler, Connection, Delays, Element, Error, Format, FromKey, InPort,
    Keys, Kind, ModelChoice, Network, OutPort, Payload, Port, Precision, Process, ProcessConfig,
    ProcessModel, Random, Rank, Rate, Record, RecordedSpike, Recorder, RefPort, Result, RunConfig,
    Sampling, Shape, Simulation, SpikeRecord, Spikes, Time, Trace, Values, Var, hz, ms, ndarray, neuron,
    seconds, steps
};

variants!(Error:
    Parameter { process: String, parameter: String, reason: String },
    Argument { argument: String, reason: String }, Name { name: String, reason: String },
    ForeignHandle { context: String },
    ShapeMismatch { from: String, from_shape: Shape, to: String, to_shape: Shape },
    ZeroDelayLoop { processes: Vec<String> },
    MissingModel { process: String, wanted: String, cure: String },
    Unsupported { process: String, reason: String }, Config { place: String, reason: String },
    File { path: std::path::PathBuf, line: Option<usize>, reason: String },
    TooLarge { what: String, reason: String },
    DoesNotFit { process: String, limit: String, needed: u64, allowed: u64, cure: String },
    Microcode { process: String, line: usize, reason: String },
    LearningRule { process: String, rule: String, position: usize, reason: String },
    NotFinite { process: String, var: String, neuron: usize, time_ms: f64 },
    ProcessFailed { process: String, step: u64, reason: String },
    Blocked { process: String, step: u64, seconds: f64 }, Ended { reason: String },
    Checkpoint { path: std::path::PathBuf, reason: String },
    Read { path: std::path::PathBuf, cause: std::io::Error },
    Write { path: std::path::PathBuf, cause: std::io::Error }, System { reason: String }
);
implements!([] Error: Send + Sync + Debug + std::error::Error + Display);
fn error_parameter(a: &str, b: &str, c: impl Into<String>) -> Error { Error::parameter(a, b, c) }
fn error_argument(a: impl Into<String>, b: impl Into<String>) -> Error { Error::argument(a, b) }
fn error_unsupported(a: &str, b: impl Into<String>) -> Error { Error::unsupported(a, b) }
const _: fn(&Error) -> bool = Error::is_bad_input;

fn alias_result<T, E>(a: Result<T, E>) -> std::result::Result<T, E> { a }

implements!([] Activation: Send + Sync + Clone + Copy + Debug + Payload);

implements!([] f64: Element);
implements!([] i32: Element);
implements!([] bool: Element);

implements!([] InPort<Spikes>: Send + Sync + Clone + Copy + PartialEq + Eq + Debug);
implements!([T: Payload] InPort<T>: Port);

implements!([] OutPort<Spikes>: Send + Sync + Clone + Copy + PartialEq + Eq + Debug);
implements!([T: Payload] OutPort<T>: Port);

implements!([] Recorder<Trace>: Send + Sync + Clone + Copy + PartialEq + Eq + Debug);

implements!([] RefPort<f64>: Send + Sync + Clone + Copy + PartialEq + Eq + Debug);

implements!([] Spikes: Send + Sync + Clone + Copy + Debug + Payload);

implements!([] Var<f64>: Send + Sync + Clone + Copy + PartialEq + Eq + Debug);

implements!([] f64: FromKey);
implements!([] u8: FromKey);
implements!([] u32: FromKey);
implements!([] u64: FromKey);
implements!([] usize: FromKey);
implements!([] i8: FromKey);
implements!([] i32: FromKey);
implements!([] i64: FromKey);
implements!([] bool: FromKey);
implements!([] String: FromKey);
implements!([] std::path::PathBuf: FromKey);
implements!([T: FromKey] Vec<T>: FromKey);
implements!([] [usize; 2]: FromKey);
implements!([] ndarray::ArrayD<f64>: FromKey);

implements!([] Keys<'static>: Send + Sync + Clone + Debug);
fn keys_get<'a, T: FromKey>(a: &Keys<'a>, b: &str) -> Result<Option<T>> { Keys::get(a, b) }
fn keys_require<'a, T: FromKey>(a: &Keys<'a>, b: &str) -> Result<T> { Keys::require(a, b) }
fn keys_apply<'a, B, T: FromKey>(a: &Keys<'a>, b: &str, c: B, d: impl FnOnce(B, T) -> B) -> Result<B> {
    Keys::apply(a, b, c, d)
}
fn keys_choice<'a, T: Copy>(a: &Keys<'a>, b: &str, c: &[(&str, T)]) -> Result<Option<T>> {
    Keys::choice(a, b, c)
}
fn keys_table<'a>(a: &Keys<'a>, b: &str, c: &[&str]) -> Result<Option<Keys<'a>>> { Keys::table(a, b, c) }
fn keys_size<'a>(a: &Keys<'a>) -> Result<Shape> { Keys::size(a) }
fn keys_has<'a>(a: &Keys<'a>, b: &str) -> bool { Keys::has(a, b) }
fn keys_spike_file<'a>(a: &Keys<'a>, b: &str) -> Result<Vec<(f64, usize)>> { Keys::spike_file(a, b) }
fn keys_invalid<'a>(a: &Keys<'a>, b: &str, c: impl std::fmt::Display) -> Error { Keys::invalid(a, b, c) }

implements!([] Kind: Send + Sync + Clone + Debug);
fn kind_process<P: Process>(a: &str, b: &[&str], c: impl Fn(&Keys<'_>) -> Result<P> + Send + Sync + 'static) -> Kind {
    Kind::process(a, b, c)
}
fn kind_connection<C: Connection>(a: &str, b: &[&str], c: impl Fn(&Keys<'_>, &Shape, &Shape) -> Result<C> + Send + Sync + 'static) -> Kind {
    Kind::connection(a, b, c)
}
const _: fn(Kind, &[&str]) -> Kind = Kind::required;
const _: fn(Kind, &str, &str) -> Kind = Kind::key_for;
const _: fn(&Kind) -> &str = Kind::name;
fn kind_keys<'s>(a: &'s Kind) -> impl Iterator<Item = &'s str> + Clone { Kind::keys(a) }
const _: fn(&Kind) -> bool = Kind::is_connection;

implements!([] ProcessModel: Send + Sync + Clone + Display + Debug);
fn process_model_neuron(a: impl lava::neuron::Neuron) -> ProcessModel { ProcessModel::neuron(a) }
fn process_model_microcode(a: impl lava::neuron::Neuron, b: &str) -> ProcessModel {
    ProcessModel::microcode(a, b)
}
const _: fn(lava::model::Synapses) -> ProcessModel = ProcessModel::synapses;
fn process_model_host(a: impl lava::model::Step + Clone + Sync) -> ProcessModel { ProcessModel::host(a) }
fn process_model_from_fn(a: impl FnMut(&mut lava::model::Context<'_>) -> std::result::Result<(), lava::model::Failure> + Clone + Send + Sync + 'static) -> ProcessModel {
    ProcessModel::from_fn(a)
}
const _: fn(ProcessModel, &str) -> ProcessModel = ProcessModel::tagged;
const _: fn(ProcessModel, Backend) -> ProcessModel = ProcessModel::only_on;
const _: fn(ProcessModel, Precision) -> ProcessModel = ProcessModel::only_in;
const _: fn(&ProcessModel) -> &[String] = ProcessModel::tags;
const _: fn(&ProcessModel, Backend, Precision) -> bool = ProcessModel::suits;

implements!([] Builder<'static>: Send + Sync);
fn builder_name<'s>(a: &'s Builder<'_>) -> &'s str { Builder::name(a) }
fn builder_dt_ms(a: &Builder<'_>) -> f64 { Builder::dt_ms(a) }
fn builder_invalid(a: &Builder<'_>, b: &str, c: impl Into<String>) -> Error { Builder::invalid(a, b, c) }
fn builder_input<T: Payload>(a: &mut Builder<'_>, b: &str, c: impl Into<Shape>) -> Result<InPort<T>> {
    Builder::input(a, b, c)
}
fn builder_output<T: Payload>(a: &mut Builder<'_>, b: &str, c: impl Into<Shape>) -> Result<OutPort<T>> {
    Builder::output(a, b, c)
}
fn builder_var<T: Element>(a: &mut Builder<'_>, b: &str, c: impl Into<Shape>, d: impl Into<Values>) -> Result<Var<T>> {
    Builder::var(a, b, c, d)
}
fn builder_synapse_var(a: &mut Builder<'_>, b: &str) -> Result<Var> { Builder::synapse_var(a, b) }
fn builder_reference<T: Element>(a: &mut Builder<'_>, b: &str) -> Result<RefPort<T>> {
    Builder::reference(a, b)
}
fn builder_model(a: &mut Builder<'_>, b: ProcessModel) { Builder::model(a, b) }
fn builder_population(a: &mut Builder<'_>, b: impl lava::neuron::Neuron, c: &lava::neuron::Given) -> Result<()> {
    Builder::population(a, b, c)
}
fn builder_port_named<P: Port>(a: &Builder<'_>, b: &str) -> Result<P> { Builder::port_named(a, b) }
fn builder_var_named(a: &Builder<'_>, b: &str) -> Result<Var> { Builder::var_named(a, b) }
fn builder_add<P: Process>(a: &mut Builder<'_>, b: &str, c: P) -> Result<P::Ports> {
    Builder::add(a, b, c)
}
fn builder_project<C: Connection>(a: &mut Builder<'_>, b: OutPort<Spikes>, c: InPort<Activation>, d: C) -> Result<C::Ports> {
    Builder::project(a, b, c, d)
}
fn builder_network<'s>(a: &'s mut Builder<'_>) -> &'s mut Network { Builder::network(a) }
fn builder_shared_input<T: Payload>(a: &mut Builder<'_>, b: &str, c: impl Into<Shape>) -> Result<(InPort<T>, OutPort<T>)> {
    Builder::shared_input(a, b, c)
}
fn builder_forward_port<P: Port>(a: &mut Builder<'_>, b: &str, c: P) -> Result<P> {
    Builder::forward_port(a, b, c)
}
fn builder_forward_var<T: Element>(a: &mut Builder<'_>, b: &str, c: Var<T>) -> Result<Var<T>> {
    Builder::forward_var(a, b, c)
}
fn builder_record_spikes(a: &mut Builder<'_>, b: OutPort<Spikes>, c: &Sampling) -> Result<Recorder<SpikeRecord>> {
    Builder::record_spikes(a, b, c)
}
fn builder_record_activation(a: &mut Builder<'_>, b: OutPort<Activation>, c: &Sampling) -> Result<Recorder<Trace>> {
    Builder::record_activation(a, b, c)
}
fn builder_record_var<T: Element>(a: &mut Builder<'_>, b: Var<T>, c: &Sampling) -> Result<Recorder<Trace>> {
    Builder::record_var(a, b, c)
}
fn builder_plasticity(a: &mut Builder<'_>, b: &mut lava::model::Synapses, c: &lava::model::LearningRule) -> Result<lava::model::Plasticity> {
    Builder::plasticity(a, b, c)
}

fn compiler_compile<This: Compiler>(a: &This, b: &Network) -> Result<This::Output> { This::compile(a, b) }

fn connection_fit<This: Connection>(a: This, b: &Shape, c: &Shape) -> This { This::fit(a, b, c) }
fn connection_ends<This: Connection>(a: &This::Ports) -> (InPort<Spikes>, OutPort<Activation>) {
    This::ends(a)
}

implements!([] Network: Send + Sync + Clone + Debug);
fn network_reshape<P: Port>(a: &mut Network, b: P, c: impl Into<Shape>) -> Result<P> {
    Network::reshape(a, b, c)
}
fn network_flatten<P: Port>(a: &mut Network, b: P) -> Result<P> { Network::flatten(a, b) }
fn network_transpose<P: Port>(a: &mut Network, b: P, c: &[usize]) -> Result<P> {
    Network::transpose(a, b, c)
}
fn network_slice<P: Port>(a: &mut Network, b: P, c: usize, d: std::ops::Range<usize>) -> Result<P> {
    Network::slice(a, b, c, d)
}
fn network_concatenate<P: Port>(a: &mut Network, b: &[P], c: usize) -> Result<P> {
    Network::concatenate(a, b, c)
}
const _: fn(Time) -> Network = Network::new;
const _: fn(Network, u64) -> Network = Network::seed;
const _: fn(&Network) -> f64 = Network::dt_ms;
fn network_add<P: Process>(a: &mut Network, b: &str, c: P) -> Result<P::Ports> { Network::add(a, b, c) }
fn network_connect<T: Payload>(a: &mut Network, b: OutPort<T>, c: InPort<T>) -> Result<()> {
    Network::connect(a, b, c)
}
fn network_project<C: Connection>(a: &mut Network, b: OutPort<Spikes>, c: InPort<Activation>, d: C) -> Result<C::Ports> {
    Network::project(a, b, c, d)
}
fn network_project_as<C: Connection>(a: &mut Network, b: &str, c: OutPort<Spikes>, d: InPort<Activation>, e: C) -> Result<C::Ports> {
    Network::project_as(a, b, c, d, e)
}
fn network_refer<T: Element>(a: &mut Network, b: RefPort<T>, c: Var<T>) -> Result<()> {
    Network::refer(a, b, c)
}
const _: fn(&mut Network, &str, ProcessModel) -> Result<()> = Network::add_model;
fn network_shape(a: &Network, b: impl Port) -> Result<Shape> { Network::shape(a, b) }
fn network_port<P: Port>(a: &Network, b: &str, c: Option<&str>) -> Result<P> { Network::port(a, b, c) }
const _: fn(&Network, &str, &str) -> Result<Var> = Network::var;
fn network_compile<C: Compiler>(a: &Network, b: &C) -> Result<C::Output> { Network::compile(a, b) }

fn process_build<This: Process>(a: This, b: &mut Builder<'_>) -> Result<This::Ports> { This::build(a, b) }

fields!(Sampling { elements: Option<Vec<usize>>, interval: Time });
implements!([] Sampling: Send + Sync + Clone + Debug + PartialEq + Default);

implements!([] Format: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Hash + Display);
const fn format_new(a: u8, b: i8) -> Format { Format::new(a, b) }
const fn format_integer(a: u8) -> Format { Format::integer(a) }
const fn format_symmetric(a: Format) -> Format { Format::symmetric(a) }
const fn format_bits(a: Format) -> u32 { Format::bits(a) }
const fn format_frac(a: Format) -> i32 { Format::frac(a) }
const fn format_resolution(a: Format) -> f64 { Format::resolution(a) }
const fn format_range(a: Format) -> (f64, f64) { Format::range(a) }
const fn format_raw_range(a: Format) -> (i32, i32) { Format::raw_range(a) }
const _: fn(Format, f64) -> (i32, bool) = Format::encode;
const _: fn(Format, i32) -> f64 = Format::decode;

implements!([] Random: Send + Sync + Clone + Debug + PartialEq + Eq);
const fn random_new(a: u64) -> Random { Random::new(a) }
const _: fn(&Random, &str) -> Random = Random::named;
const fn random_at(a: &Random, b: u64) -> Random { Random::at(a, b) }
const fn random_bits(a: &mut Random) -> u64 { Random::bits(a) }
const _: fn(&mut Random) -> f64 = Random::uniform;
const _: fn(&mut Random, usize) -> usize = Random::below;
const _: fn(&mut Random) -> f64 = Random::normal;

fields!(RecordedSpike { step: u64, time_ms: f64, neuron: usize, value: f64 });
implements!([] RecordedSpike: Send + Sync + Clone + Copy + Debug + PartialEq);

implements!([] SpikeRecord: Send + Sync + Clone + Debug + PartialEq + Record);
const _: fn(&SpikeRecord) -> usize = SpikeRecord::len;
const _: fn(&SpikeRecord) -> bool = SpikeRecord::is_empty;
const _: fn(&SpikeRecord) -> usize = SpikeRecord::size;
const _: fn(&SpikeRecord) -> std::ops::Range<u64> = SpikeRecord::span;
const _: fn(&SpikeRecord) -> f64 = SpikeRecord::dt_ms;
fn spike_record_iter<'s>(a: &'s SpikeRecord) -> impl ExactSizeIterator<Item = RecordedSpike> + DoubleEndedIterator + Clone + 's {
    SpikeRecord::iter(a)
}
const _: fn(&SpikeRecord, usize) -> Vec<f64> = SpikeRecord::times_ms;
const _: fn(&SpikeRecord) -> Vec<usize> = SpikeRecord::counts;
const _: fn(&SpikeRecord) -> f64 = SpikeRecord::mean_rate;
const _: fn(&SpikeRecord, std::ops::Range<Time>) -> SpikeRecord = SpikeRecord::between;

implements!([] Trace: Send + Sync + Clone + Debug + PartialEq + Record);
const _: fn(&Trace) -> &[usize] = Trace::elements;
const _: fn(&Trace) -> &[u64] = Trace::steps;
const _: fn(&Trace) -> Vec<f64> = Trace::times_ms;
fn trace_values<'s>(a: &'s Trace) -> ndarray::ArrayView2<'s, f64> { Trace::values(a) }
const _: fn(&Trace, usize) -> Vec<f64> = Trace::of;

implements!([] Shape:
    Send + Sync + FromKey + Clone + Debug + PartialEq + Eq + Hash + From<usize> +
    for<'a> From<&'a [usize]> + From<Vec<usize>> + for<'a> From<&'a Shape> + Display
);
const _: usize = Shape::MAX_SIZE;
const _: fn(&Shape) -> &[usize] = Shape::axes;
const _: fn(&Shape) -> usize = Shape::size;
implements!([const N: usize] Shape: From<[usize; N]>);

variants!(Backend: Cpu, Loihi2);
implements!([] Backend:
    Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq + Hash + Serialize + DeserializeOwned +
    Display
);

variants!(Precision: F64, F32, Fixed);
implements!([] Precision:
    Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq + Hash + Serialize + DeserializeOwned +
    Display
);

implements!([] Rate: Send + Sync + Clone + Copy + Debug + PartialEq + PartialOrd);
implements!([] Values: From<Rate>);

implements!([] Time: Send + Sync + Clone + Copy + Debug + PartialEq + Display);
const _: fn(Time, f64) -> f64 = Time::to_ms;
const _: fn(Time, f64) -> f64 = Time::nearest_steps;
const _: fn(Time, f64) -> f64 = Time::covering_steps;
implements!([] Delays: From<Time>);

const fn call_hz(a: f64) -> Rate { hz(a) }

const fn call_ms(a: f64) -> Time { ms(a) }

const fn call_seconds(a: f64) -> Time { seconds(a) }

const fn call_steps(a: u64) -> Time { steps(a) }

implements!([] Delays:
    Send + Sync + Clone + Debug + PartialEq + Default + From<Time> + From<std::ops::Range<Time>>
);
const _: u32 = Delays::MAX_STEPS;
fn delays_ms(a: impl Into<Values>) -> Delays { Delays::ms(a) }
fn delays_steps(a: impl Into<Values>) -> Delays { Delays::steps(a) }
const _: fn(&Delays, usize, f64, &mut Random) -> u32 = Delays::draw;
const _: fn(&Delays, f64) -> (u32, u32) = Delays::bounds;
const _: fn(&Delays, &str, &str, usize, f64) -> Result<()> = Delays::check;

variants!(Values:
    Constant { 0: f64 }, Each { 0: std::sync::Arc<[f64]> }, Uniform { low: f64, high: f64 },
    Normal { mean: f64, sd: f64 }
);
implements!([] Values:
    Send + Sync + FromKey + Clone + Debug + PartialEq + From<f64> + From<i32> + From<bool> + From<Rate> +
    From<std::ops::Range<f64>>
);
const _: fn(&Values, usize, &mut Random) -> f64 = Values::draw;
const _: fn(&Values) -> (f64, f64) = Values::bounds;
const _: fn(&Values, &str, &str, usize) -> Result<()> = Values::check;
implements!([T: Into<f64>] Values: FromIterator<T>);
implements!([T: Into<f64>] Values: From<Vec<T>>);
implements!([T: Into<f64>, const N: usize] Values: From<[T; N]>);
implements!([T: Into<f64> + Copy] Values: for<'a> From<&'a [T]>);
implements!([S: ndarray::Data<Elem: Into<f64> + Copy>, D: ndarray::Dimension] Values: From<ndarray::ArrayBase<S, D>>);

fields!(ProcessConfig { backend: Option<Backend>, precision: Option<Precision>, model: Option<String> });
implements!([] ProcessConfig:
    Send + Sync + Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned
);

fields!(RunConfig {
    backend: Backend, precision: Option<Precision>, threads: Option<usize>, force_threads: Option<usize>,
    vector_bits: Option<u32>, seed: Option<u64>, tags: Vec<String>, watchdog_s: Option<f64>,
    loihi: lava::loihi::ChipConfig, process: std::collections::BTreeMap<String, ProcessConfig>
});
implements!([] RunConfig:
    Send + Sync + Compiler<Output = Simulation> + Clone + Debug + Default + PartialEq + Serialize +
    DeserializeOwned
);
const _: fn() -> RunConfig = RunConfig::cpu;
const _: fn() -> RunConfig = RunConfig::loihi2;
const _: fn(RunConfig, Precision) -> RunConfig = RunConfig::precision;
const _: fn(RunConfig, usize) -> RunConfig = RunConfig::threads;
const _: fn(RunConfig, u64) -> RunConfig = RunConfig::seed;
fn run_config_from_file(a: impl AsRef<std::path::Path>) -> Result<RunConfig> { RunConfig::from_file(a) }
const _: fn(&str) -> Result<RunConfig> = RunConfig::from_toml;

implements!([] Rank: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);
const _: fn() -> Result<Rank> = Rank::current;
const _: fn(Rank) -> usize = Rank::index;
const _: fn(Rank) -> usize = Rank::count;
const _: fn(Rank) -> bool = Rank::is_first;

fields!(ModelChoice { backend: Backend, precision: Precision, tags: Vec<String> });
implements!([] ModelChoice: Send + Sync + Clone + Debug + PartialEq + Eq);

implements!([] Simulation: Send + std::ops::Drop + Debug);
const _: fn(&Simulation) -> Result<Option<lava::loihi::ChipReport>> = Simulation::chip_report;
const _: fn(&Simulation, &str) -> Result<Option<String>> = Simulation::microcode;
const _: fn(&mut Simulation, Time) -> Result<()> = Simulation::run;
const _: fn(&mut Simulation, Time) -> Result<()> = Simulation::start;
const _: fn(&mut Simulation) -> Result<()> = Simulation::start_continuous;
const _: fn(&mut Simulation) -> Result<()> = Simulation::resume;
const _: fn(&mut Simulation) -> Result<()> = Simulation::wait;
const _: fn(&mut Simulation) -> Result<()> = Simulation::pause;
const _: fn(&mut Simulation) -> Result<()> = Simulation::stop;
const _: fn(&Simulation) -> bool = Simulation::is_running;
const _: fn(&Simulation) -> bool = Simulation::has_ended;
const _: fn(&mut Simulation) -> Result<()> = Simulation::reset;
fn simulation_get<T: Element>(a: &Simulation, b: Var<T>) -> Result<Vec<T>> { Simulation::get(a, b) }
fn simulation_set<T: Element>(a: &mut Simulation, b: Var<T>, c: impl Into<Values>) -> Result<()> {
    Simulation::set(a, b, c)
}
fn simulation_read<'s, R: Record>(a: &'s Simulation, b: Recorder<R>) -> Result<&'s R> {
    Simulation::read(a, b)
}
fn simulation_take<R: Record>(a: &mut Simulation, b: Recorder<R>) -> Result<R> { Simulation::take(a, b) }
fn simulation_save_checkpoint(a: &Simulation, b: impl AsRef<std::path::Path>) -> Result<()> {
    Simulation::save_checkpoint(a, b)
}
fn simulation_load_checkpoint(a: &mut Simulation, b: impl AsRef<std::path::Path>) -> Result<()> {
    Simulation::load_checkpoint(a, b)
}
const _: fn(&Simulation) -> u64 = Simulation::steps;
const _: fn(&Simulation) -> f64 = Simulation::time_ms;
const _: fn(&Simulation) -> Result<String> = Simulation::spike_digest;
const _: fn(&Simulation) -> Result<std::collections::BTreeMap<String, u64>> = Simulation::saturations;
const _: fn(&Simulation) -> Vec<String> = Simulation::warnings;
const _: fn(&Simulation) -> &RunConfig = Simulation::config;
const _: fn(&Simulation) -> Precision = Simulation::precision;
const _: fn(&Simulation) -> u64 = Simulation::seed;
const _: fn(&Simulation) -> usize = Simulation::threads;
const _: fn(&Simulation) -> u64 = Simulation::synapse_count;
const _: fn(&Simulation, &str) -> Result<Vec<(usize, lava::model::Synapse)>> = Simulation::synapses;
const _: for<'s> fn(&'s Simulation, &str) -> Result<Option<&'s ModelChoice>> = Simulation::model_choice;

mod procs_items {
    use super::*;
    use lava::procs::{
        ArraySource, ArraySourcePorts, AsyncPorts, AsyncProcess, Atrlif, AtrlifPorts, Channel, ChannelError,
        Compartment, CompartmentPorts, ConnPorts, ConvConn, DendriticTree, DendriticTreePorts, DenseConn,
        Discretisation, Extractor, ExtractorPorts, FrameReceiver, FrameSender, HomeostaticLif,
        HomeostaticLifPorts, Injector, InjectorPorts, IzhikevichCond, IzhikevichCondPorts, IzhikevichPop,
        IzhikevichPorts, Join, LearningConn, LearningPorts, Lif, LifCell, LifCond, LifCondPorts, LifExp,
        LifExpPorts, LifMapping, LifPorts, LifRefractory, LifRefractoryPorts, LifReset, LifResetPorts,
        MappedLif, Monitor, NirModel, NirNeuron, NirNeuronPorts, NoisyLif, NoisyLifPorts, PoissonPorts,
        PoissonSource, Rf, RfIz, RfIzPorts, RfPorts, SigmaDelta, SigmaDeltaPorts, SparseConn, SpikeTimes,
        SpikeTimesPorts, TernaryLif, TernaryLifPorts, WhenFull
    };

    const _: fn(OutPort<Spikes>) -> Monitor<Recorder<SpikeRecord>> = Monitor::<Recorder<SpikeRecord>>::spikes;
    fn monitor_var<T: Element>(a: Var<T>) -> Monitor<Recorder<Trace>> { Monitor::<Recorder<Trace>>::var(a) }
    const _: fn(OutPort<Activation>) -> Monitor<Recorder<Trace>> = Monitor::<Recorder<Trace>>::activation;
    fn monitor_vars<const N: usize, T: Element>(a: [Var<T>; N]) -> Monitor<[Recorder<Trace>; N]> {
        Monitor::vars(a)
    }
    fn monitor_only<H>(a: Monitor<H>, b: impl IntoIterator<Item = usize>) -> Monitor<H> {
        Monitor::only(a, b)
    }
    fn monitor_every<H>(a: Monitor<H>, b: Time) -> Monitor<H> { Monitor::every(a, b) }
    implements!([H] Monitor<H>: Process<Ports = H>);

    implements!([] ConvConn: Send + Sync + Clone + Debug + Process<Ports = ConnPorts> + Connection);
    fn conv_conn_new(a: [usize; 3], b: ndarray::ArrayBase<impl ndarray::Data<Elem: Into<f64> + Copy>, ndarray::Ix4>) -> ConvConn {
        ConvConn::new(a, b)
    }
    const _: fn(ConvConn) -> ConvConn = ConvConn::correlate;
    const _: fn(ConvConn, [usize; 2]) -> ConvConn = ConvConn::stride;
    const _: fn(ConvConn, [usize; 2]) -> ConvConn = ConvConn::padding;
    const _: fn(ConvConn, [usize; 2]) -> ConvConn = ConvConn::dilation;
    const _: fn(ConvConn, usize) -> ConvConn = ConvConn::groups;
    const _: fn(ConvConn, Time) -> ConvConn = ConvConn::delay;
    const _: fn(&ConvConn) -> [usize; 3] = ConvConn::output_shape;
    const _: fn(ConvConn, lava::model::WeightFormat) -> ConvConn = ConvConn::weight_format;
    const _: fn(ConvConn, Format) -> ConvConn = ConvConn::graded;
    const _: fn(ConvConn) -> ConvConn = ConvConn::adjustable;

    implements!([] DenseConn: Send + Sync + Clone + Debug + Process<Ports = ConnPorts> + Connection);
    fn dense_conn_new(a: ndarray::ArrayBase<impl ndarray::Data<Elem: Into<f64> + Copy>, ndarray::Ix2>) -> DenseConn {
        DenseConn::new(a)
    }
    const _: fn(DenseConn, lava::model::WeightFormat) -> DenseConn = DenseConn::weight_format;
    const _: fn(DenseConn, Format) -> DenseConn = DenseConn::graded;
    const _: fn(DenseConn) -> DenseConn = DenseConn::adjustable;
    fn dense_conn_delay(a: DenseConn, b: impl Into<Delays>) -> DenseConn { DenseConn::delay(a, b) }
    const _: fn(DenseConn, Time) -> DenseConn = DenseConn::max_delay;
    const _: fn(DenseConn, lava::model::LearningRule) -> LearningConn<DenseConn> = DenseConn::learning;

    implements!([] LearningConn<SparseConn>: Send + Sync + Clone + Debug);
    implements!([] LearningConn<DenseConn>: Process<Ports = LearningPorts>);
    implements!([] LearningConn<DenseConn>: Connection);
    implements!([] LearningConn<SparseConn>: Process<Ports = LearningPorts>);
    implements!([] LearningConn<SparseConn>: Connection);

    fields!(LearningPorts {
        s_in: InPort<Spikes>, a_out: OutPort<Activation>, weights: Var, plasticity: lava::model::Plasticity
    });
    implements!([] LearningPorts: Send + Sync + Clone + Copy + Debug);

    fields!(ConnPorts { s_in: InPort<Spikes>, a_out: OutPort<Activation>, weights: Var });
    implements!([] ConnPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] SparseConn: Send + Sync + Clone + Debug + Process<Ports = ConnPorts> + Connection);
    take_values!(SparseConn: weight);
    const _: fn(SparseConn, lava::model::LearningRule) -> LearningConn<SparseConn> = SparseConn::learning;
    const _: fn(f64) -> SparseConn = SparseConn::random;
    const _: fn(usize) -> SparseConn = SparseConn::indegree;
    const _: fn() -> SparseConn = SparseConn::one_to_one;
    fn sparse_conn_pairs(a: impl IntoIterator<Item = (usize, usize)>) -> SparseConn { SparseConn::pairs(a) }
    fn sparse_conn_between(a: SparseConn, b: impl Into<Shape>, c: impl Into<Shape>) -> SparseConn {
        SparseConn::between(a, b, c)
    }
    const _: fn(SparseConn, lava::model::WeightFormat) -> SparseConn = SparseConn::weight_format;
    const _: fn(SparseConn, Format) -> SparseConn = SparseConn::graded;
    const _: fn(SparseConn) -> SparseConn = SparseConn::adjustable;
    fn sparse_conn_delay(a: SparseConn, b: impl Into<Delays>) -> SparseConn { SparseConn::delay(a, b) }
    const _: fn(SparseConn, Time) -> SparseConn = SparseConn::max_delay;

    fields!(AsyncPorts { s_in: InPort<Spikes>, s_out: OutPort<Spikes> });
    implements!([] AsyncPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] AsyncProcess: Send + Sync + Clone + Process<Ports = AsyncPorts>);
    fn async_process_new(a: impl Into<Shape>, b: impl Into<Shape>, c: impl Fn(FrameReceiver, FrameSender) -> Result<(), lava::model::Failure> + Send + Sync + 'static) -> AsyncProcess {
        AsyncProcess::new(a, b, c)
    }
    const _: fn(AsyncProcess, Channel, Channel) -> AsyncProcess = AsyncProcess::channels;

    implements!([] Channel: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Default);
    const _: fn(usize, WhenFull) -> Channel = Channel::new;
    const _: fn(Channel, std::time::Duration) -> Channel = Channel::timeout;

    variants!(ChannelError: Closed, TimedOut, BadFrame { 0: usize });
    implements!([] ChannelError:
        Send + Sync + Clone + Copy + Debug + PartialEq + Eq + std::error::Error + Display
    );

    implements!([] FrameReceiver: Send + Sync + Clone + Debug);
    const _: fn(&FrameReceiver) -> std::result::Result<Option<Vec<f64>>, ChannelError> = FrameReceiver::try_receive;
    const _: fn(&FrameReceiver) -> std::result::Result<Vec<f64>, ChannelError> = FrameReceiver::receive;

    implements!([] FrameSender: Send + Sync + Clone + Debug);
    fn frame_sender_send(a: &FrameSender, b: impl Into<Vec<f64>>) -> std::result::Result<(), ChannelError> {
        FrameSender::send(a, b)
    }

    variants!(WhenFull: Block, Drop, Accumulate);
    implements!([] WhenFull: Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq);

    implements!([] Extractor<Spikes>: Send + Sync + Debug);
    fn extractor_spikes(a: impl Into<Shape>, b: Channel) -> (Extractor<Spikes>, FrameReceiver) {
        Extractor::<Spikes>::spikes(a, b)
    }
    fn extractor_activation(a: impl Into<Shape>, b: Channel) -> (Extractor<Activation>, FrameReceiver) {
        Extractor::<Activation>::activation(a, b)
    }
    implements!([T: Payload] Extractor<T>: Process<Ports = ExtractorPorts<T>>);

    fields!(ExtractorPorts<Spikes> { input: InPort<Spikes> });
    implements!([] ExtractorPorts<Spikes>: Send + Sync + Clone + Copy + Debug);

    implements!([] Injector<Spikes>: Send + Sync + Debug);
    fn injector_spikes(a: impl Into<Shape>, b: Channel) -> (Injector<Spikes>, FrameSender) {
        Injector::<Spikes>::spikes(a, b)
    }
    fn injector_activation(a: impl Into<Shape>, b: Channel) -> (Injector<Activation>, FrameSender) {
        Injector::<Activation>::activation(a, b)
    }
    fn injector_waiting<T>(a: Injector<T>) -> Injector<T> { Injector::waiting(a) }
    implements!([T: Payload] Injector<T>: Process<Ports = InjectorPorts<T>>);

    fields!(InjectorPorts<Spikes> { out: OutPort<Spikes> });
    implements!([] InjectorPorts<Spikes>: Send + Sync + Clone + Copy + Debug);

    implements!([] Atrlif: Send + Sync + Clone + Debug + Process<Ports = AtrlifPorts> + lava::neuron::Neuron);
    take_values!(Atrlif:
        delta_i, delta_v, delta_theta, delta_r, theta_0, theta_step, theta_start, bias_mant, bias_exp, i, v,
        theta, r
    );
    fn atrlif_new(a: impl Into<Shape>) -> Atrlif { Atrlif::new(a) }
    const _: fn(Atrlif, bool) -> Atrlif = Atrlif::integer;

    fields!(AtrlifPorts {
        s_out: OutPort<Spikes>, a_in: InPort<Activation>, delta_i: Var, delta_v: Var, delta_theta: Var,
        delta_r: Var, theta_0: Var, theta_step: Var, theta_start: Var, bias_mant: Var, bias_exp: Var, i: Var,
        v: Var, theta: Var, r: Var
    });
    implements!([] AtrlifPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] HomeostaticLif:
        Send + Sync + Clone + Debug + Process<Ports = HomeostaticLifPorts> + lava::neuron::Neuron
    );
    take_values!(HomeostaticLif:
        du, dv, bias, min_rate_hz, max_rate_hz, tau_rate_ms, gain, vth_min, vth_max, u, v, vth, rate_hz
    );
    fn homeostatic_lif_new(a: impl Into<Shape>) -> HomeostaticLif { HomeostaticLif::new(a) }

    fields!(HomeostaticLifPorts {
        s_out: OutPort<Spikes>, a_in: InPort<Activation>, du: Var, dv: Var, bias: Var, min_rate_hz: Var,
        max_rate_hz: Var, tau_rate_ms: Var, gain: Var, vth_min: Var, vth_max: Var, u: Var, v: Var, vth: Var,
        rate_hz: Var
    });
    implements!([] HomeostaticLifPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] IzhikevichPop:
        Send + Sync + Clone + Debug + Process<Ports = IzhikevichPorts> + lava::neuron::Neuron
    );
    take_values!(IzhikevichPop: a, b, c, d, i_const, tau_syn_ms, beta, dopamine, v, u, i_syn);
    fn izhikevich_pop_new(a: impl Into<Shape>) -> IzhikevichPop { IzhikevichPop::new(a) }
    fn izhikevich_pop_regular_spiking(a: impl Into<Shape>) -> IzhikevichPop {
        IzhikevichPop::regular_spiking(a)
    }
    fn izhikevich_pop_intrinsically_bursting(a: impl Into<Shape>) -> IzhikevichPop {
        IzhikevichPop::intrinsically_bursting(a)
    }
    fn izhikevich_pop_chattering(a: impl Into<Shape>) -> IzhikevichPop { IzhikevichPop::chattering(a) }
    fn izhikevich_pop_fast_spiking(a: impl Into<Shape>) -> IzhikevichPop { IzhikevichPop::fast_spiking(a) }
    fn izhikevich_pop_low_threshold_spiking(a: impl Into<Shape>) -> IzhikevichPop {
        IzhikevichPop::low_threshold_spiking(a)
    }
    fn izhikevich_pop_thalamo_cortical(a: impl Into<Shape>) -> IzhikevichPop {
        IzhikevichPop::thalamo_cortical(a)
    }
    fn izhikevich_pop_resonator(a: impl Into<Shape>) -> IzhikevichPop { IzhikevichPop::resonator(a) }

    fields!(IzhikevichPorts {
        s_out: OutPort<Spikes>, a_in: InPort<Activation>, a: Var, b: Var, c: Var, d: Var, i_const: Var,
        tau_syn_ms: Var, beta: Var, dopamine: Var, v: Var, u: Var, i_syn: Var
    });
    implements!([] IzhikevichPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] IzhikevichCond:
        Send + Sync + Clone + Debug + Process<Ports = IzhikevichCondPorts> + lava::neuron::Neuron
    );
    take_values!(IzhikevichCond:
        a, b, c, d, i_const, e_ex_mv, e_in_mv, tau_syn_ex_ms, tau_syn_in_ms, v, u, g_ex, g_in
    );
    fn izhikevich_cond_new(a: impl Into<Shape>) -> IzhikevichCond { IzhikevichCond::new(a) }

    fields!(IzhikevichCondPorts {
        s_out: OutPort<Spikes>, excitatory: InPort<Activation>, inhibitory: InPort<Activation>, a: Var, b: Var,
        c: Var, d: Var, i_const: Var, e_ex_mv: Var, e_in_mv: Var, tau_syn_ex_ms: Var, tau_syn_in_ms: Var,
        v: Var, u: Var, g_ex: Var, g_in: Var
    });
    implements!([] IzhikevichCondPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] Lif: Send + Sync + Clone + Debug + Process<Ports = LifPorts> + lava::neuron::Neuron);
    take_values!(Lif: du, dv, bias_mant, bias_exp, vth, u, v);
    fn lif_new(a: impl Into<Shape>) -> Lif { Lif::new(a) }
    const _: fn(Lif, bool) -> Lif = Lif::integer;

    fields!(LifPorts {
        s_out: OutPort<Spikes>, a_in: InPort<Activation>, du: Var, dv: Var, bias_mant: Var, bias_exp: Var,
        vth: Var, u: Var, v: Var
    });
    implements!([] LifPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] LifRefractory:
        Send + Sync + Clone + Debug + Process<Ports = LifRefractoryPorts> + lava::neuron::Neuron
    );
    take_values!(LifRefractory: du, dv, bias_mant, bias_exp, vth, refractory_period, u, v, refractory);
    fn lif_refractory_new(a: impl Into<Shape>) -> LifRefractory { LifRefractory::new(a) }
    const _: fn(LifRefractory, bool) -> LifRefractory = LifRefractory::integer;

    fields!(LifRefractoryPorts {
        s_out: OutPort<Spikes>, a_in: InPort<Activation>, du: Var, dv: Var, bias_mant: Var, bias_exp: Var,
        vth: Var, refractory_period: Var, u: Var, v: Var, refractory: Var
    });
    implements!([] LifRefractoryPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] LifReset: Send + Sync + Clone + Debug + Process<Ports = LifResetPorts> + lava::neuron::Neuron);
    take_values!(LifReset: du, dv, bias_mant, bias_exp, vth, reset_interval, reset_offset, u, v, phase);
    fn lif_reset_new(a: impl Into<Shape>) -> LifReset { LifReset::new(a) }
    const _: fn(LifReset, bool) -> LifReset = LifReset::integer;

    fields!(LifResetPorts {
        s_out: OutPort<Spikes>, a_in: InPort<Activation>, du: Var, dv: Var, bias_mant: Var, bias_exp: Var,
        vth: Var, reset_interval: Var, reset_offset: Var, u: Var, v: Var, phase: Var
    });
    implements!([] LifResetPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] TernaryLif:
        Send + Sync + Clone + Debug + Process<Ports = TernaryLifPorts> + lava::neuron::Neuron
    );
    take_values!(TernaryLif: du, dv, bias_mant, bias_exp, vth_hi, vth_lo, u, v);
    fn ternary_lif_new(a: impl Into<Shape>) -> TernaryLif { TernaryLif::new(a) }
    const _: fn(TernaryLif, bool) -> TernaryLif = TernaryLif::integer;

    fields!(TernaryLifPorts {
        s_out: OutPort<Spikes>, a_in: InPort<Activation>, du: Var, dv: Var, bias_mant: Var, bias_exp: Var,
        vth_hi: Var, vth_lo: Var, u: Var, v: Var
    });
    implements!([] TernaryLifPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] LifCond: Send + Sync + Clone + Debug + Process<Ports = LifCondPorts> + lava::neuron::Neuron);
    take_values!(LifCond:
        c_m_pf, tau_m_ms, e_l_mv, v_th_mv, v_reset_mv, tau_syn_ex_ms, tau_syn_in_ms, t_ref_ms, i_e_pa, e_ex_mv,
        e_in_mv, v, g_ex, g_in, refractory
    );
    fn lif_cond_new(a: impl Into<Shape>) -> LifCond { LifCond::new(a) }

    fields!(LifCondPorts {
        s_out: OutPort<Spikes>, excitatory: InPort<Activation>, inhibitory: InPort<Activation>, c_m_pf: Var,
        tau_m_ms: Var, e_l_mv: Var, v_th_mv: Var, v_reset_mv: Var, tau_syn_ex_ms: Var, tau_syn_in_ms: Var,
        t_ref_ms: Var, i_e_pa: Var, e_ex_mv: Var, e_in_mv: Var, v: Var, g_ex: Var, g_in: Var, refractory: Var
    });
    implements!([] LifCondPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] LifExp: Send + Sync + Clone + Debug + Process<Ports = LifExpPorts> + lava::neuron::Neuron);
    take_values!(LifExp:
        c_m_pf, tau_m_ms, e_l_mv, v_th_mv, v_reset_mv, tau_syn_ex_ms, tau_syn_in_ms, t_ref_ms, i_e_pa, v, i_ex,
        i_in, refractory
    );
    fn lif_exp_new(a: impl Into<Shape>) -> LifExp { LifExp::new(a) }

    fields!(LifExpPorts {
        s_out: OutPort<Spikes>, excitatory: InPort<Activation>, inhibitory: InPort<Activation>, c_m_pf: Var,
        tau_m_ms: Var, e_l_mv: Var, v_th_mv: Var, v_reset_mv: Var, tau_syn_ex_ms: Var, tau_syn_in_ms: Var,
        t_ref_ms: Var, i_e_pa: Var, v: Var, i_ex: Var, i_in: Var, refractory: Var
    });
    implements!([] LifExpPorts: Send + Sync + Clone + Copy + Debug);

    variants!(NirModel: Identity, Threshold, I, If, Li, Lif, CubaLi, CubaLif);
    implements!([] NirModel: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + lava::neuron::Setting);
    const _: fn(NirModel) -> bool = NirModel::fires;
    const _: fn(NirModel) -> bool = NirModel::integrates;
    const _: fn(NirModel) -> bool = NirModel::leaks;
    const _: fn(NirModel) -> bool = NirModel::has_current;

    implements!([] NirNeuron:
        Send + Sync + Clone + Debug + Process<Ports = NirNeuronPorts> + lava::neuron::Neuron
    );
    take_values!(NirNeuron:
        tau_mem_ms, tau_syn_ms, r, w_in, v_leak, v_threshold, v_reset, bias, input_scale, v, i, wait
    );
    fn nir_neuron_new(a: impl Into<Shape>) -> NirNeuron { NirNeuron::new(a) }
    const _: fn(NirNeuron, NirModel) -> NirNeuron = NirNeuron::model;
    const _: fn(NirNeuron, bool) -> NirNeuron = NirNeuron::subtract;
    const _: fn(NirNeuron, i8) -> NirNeuron = NirNeuron::period;
    const _: fn(NirNeuron, i8) -> NirNeuron = NirNeuron::input_frac;
    const _: fn(NirNeuron, i8) -> NirNeuron = NirNeuron::current_frac;
    const _: fn(NirNeuron, i8) -> NirNeuron = NirNeuron::voltage_frac;

    fields!(NirNeuronPorts {
        s_out: OutPort<Spikes>, a_in: InPort<Activation>, tau_mem_ms: Var, tau_syn_ms: Var, r: Var, w_in: Var,
        v_leak: Var, v_threshold: Var, v_reset: Var, bias: Var, input_scale: Var, v: Var, i: Var, wait: Var
    });
    implements!([] NirNeuronPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] NoisyLif: Send + Sync + Clone + Debug + Process<Ports = NoisyLifPorts> + lava::neuron::Neuron);
    take_values!(NoisyLif:
        du, dv, bias, vth, refractory_period, noise_u, noise_v, noise_refractory, u, v, refractory
    );
    fn noisy_lif_new(a: impl Into<Shape>) -> NoisyLif { NoisyLif::new(a) }

    fields!(NoisyLifPorts {
        s_out: OutPort<Spikes>, a_in: InPort<Activation>, du: Var, dv: Var, bias: Var, vth: Var,
        refractory_period: Var, noise_u: Var, noise_v: Var, noise_refractory: Var, u: Var, v: Var,
        refractory: Var
    });
    implements!([] NoisyLifPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] Rf: Send + Sync + Clone + Debug + Process<Ports = RfPorts> + lava::neuron::Neuron);
    take_values!(Rf: period, alpha, vth, real, imag);
    fn rf_new(a: impl Into<Shape>) -> Rf { Rf::new(a) }
    const _: fn(Rf, bool) -> Rf = Rf::integer;
    const _: fn(Rf, i8) -> Rf = Rf::state_exp;
    const _: fn(Rf, i8) -> Rf = Rf::decay_bits;

    implements!([] RfIz: Send + Sync + Clone + Debug + Process<Ports = RfIzPorts> + lava::neuron::Neuron);
    take_values!(RfIz: period, alpha, vth, real, imag);
    fn rf_iz_new(a: impl Into<Shape>) -> RfIz { RfIz::new(a) }
    const _: fn(RfIz, bool) -> RfIz = RfIz::integer;
    const _: fn(RfIz, i8) -> RfIz = RfIz::state_exp;
    const _: fn(RfIz, i8) -> RfIz = RfIz::decay_bits;

    fields!(RfIzPorts {
        s_out: OutPort<Spikes>, a_real_in: InPort<Activation>, a_imag_in: InPort<Activation>, period: Var,
        alpha: Var, vth: Var, real: Var, imag: Var
    });
    implements!([] RfIzPorts: Send + Sync + Clone + Copy + Debug);

    fields!(RfPorts {
        s_out: OutPort<Spikes>, a_real_in: InPort<Activation>, a_imag_in: InPort<Activation>, period: Var,
        alpha: Var, vth: Var, real: Var, imag: Var
    });
    implements!([] RfPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] SigmaDelta:
        Send + Sync + Clone + Debug + Process<Ports = SigmaDeltaPorts> + lava::neuron::Neuron
    );
    take_values!(SigmaDelta: vth, bias, sigma, act, residue, error);
    fn sigma_delta_new(a: impl Into<Shape>) -> SigmaDelta { SigmaDelta::new(a) }
    const _: fn(SigmaDelta, bool) -> SigmaDelta = SigmaDelta::integer;
    const _: fn(SigmaDelta, bool) -> SigmaDelta = SigmaDelta::relu;
    const _: fn(SigmaDelta, bool) -> SigmaDelta = SigmaDelta::cum_error;
    const _: fn(SigmaDelta, i8) -> SigmaDelta = SigmaDelta::spike_exp;
    const _: fn(SigmaDelta, i8) -> SigmaDelta = SigmaDelta::state_exp;

    fields!(SigmaDeltaPorts {
        s_out: OutPort<Spikes>, a_in: InPort<Activation>, vth: Var, bias: Var, sigma: Var, act: Var,
        residue: Var, error: Var
    });
    implements!([] SigmaDeltaPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] Compartment: Send + Sync + Clone + Debug);
    take_values!(Compartment: du, dv, bias, vth, coupling);
    fn compartment_new(a: impl Into<String>) -> Compartment { Compartment::new(a) }
    fn compartment_join(a: Compartment, b: Join, c: impl IntoIterator<Item = Compartment>) -> Compartment {
        Compartment::join(a, b, c)
    }

    fields!(CompartmentPorts {
        a_in: InPort<Activation>, u: Var, v: Var, du: Var, dv: Var, bias: Var, vth: Var, coupling: Var
    });
    implements!([] CompartmentPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] DendriticTree: Send + Sync + Clone + Debug + Process<Ports = DendriticTreePorts>);
    fn dendritic_tree_new(a: impl Into<Shape>, b: Compartment) -> DendriticTree { DendriticTree::new(a, b) }

    fields!(DendriticTreePorts { s_out: OutPort<Spikes> });
    implements!([] DendriticTreePorts: Send + Sync + Clone + Debug);
    const _: fn(&DendriticTreePorts, &str) -> Result<CompartmentPorts> = DendriticTreePorts::compartment;

    variants!(Join: Add, Max, Min, AbsMax, Or, And, Pass, Block);
    implements!([] Join: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);

    fields!(LifCell {
        c_m_pf: f64, tau_m_ms: f64, e_l_mv: f64, v_th_mv: f64, v_reset_mv: f64, tau_syn_ex_ms: f64,
        tau_syn_in_ms: f64, t_ref_ms: f64, i_e_pa: f64, v_init_mv: f64
    });
    implements!([] LifCell: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn lif_cell_from_nest(a: impl IntoIterator<Item = (impl AsRef<str>, f64)>) -> Result<LifCell> {
        LifCell::from_nest(a)
    }
    fn lif_cell_population(a: &LifCell, b: impl Into<Shape>) -> LifExp { LifCell::population(a, b) }

    variants!(Discretisation: Exact, Euler);
    implements!([] Discretisation: Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq);

    implements!([] LifMapping: Send + Sync + Clone + Copy + Debug + PartialEq);
    const _: fn(Time) -> LifMapping = LifMapping::new;
    const _: fn(LifMapping, Discretisation) -> LifMapping = LifMapping::discretisation;
    const _: fn(LifMapping, f64) -> LifMapping = LifMapping::mv_per_unit;
    const _: fn(&LifMapping, &LifCell) -> Result<MappedLif> = LifMapping::map;

    fields!(MappedLif {
        du: i32, dv: i32, bias_mant: i32, bias_exp: i32, vth: i32, refractory_period: i32, v: i32,
        mv_per_unit: f64
    });
    implements!([] MappedLif: Send + Sync + Clone + Copy + Debug + PartialEq);
    fn mapped_lif_population(a: &MappedLif, b: impl Into<Shape>) -> LifRefractory {
        MappedLif::population(a, b)
    }
    const _: fn(&MappedLif, f64) -> f64 = MappedLif::millivolts;
    const _: fn(&MappedLif, f64) -> Result<f64> = MappedLif::weight;

    implements!([] ArraySource<Spikes>: Send + Sync + Clone + Debug);
    fn array_source_spikes(a: ndarray::ArrayBase<impl ndarray::Data<Elem: Into<f64> + Copy>, impl ndarray::Dimension>) -> ArraySource<Spikes> {
        ArraySource::<Spikes>::spikes(a)
    }
    fn array_source_activation(a: ndarray::ArrayBase<impl ndarray::Data<Elem: Into<f64> + Copy>, impl ndarray::Dimension>) -> ArraySource<Activation> {
        ArraySource::<Activation>::activation(a)
    }
    fn array_source_repeat<T>(a: ArraySource<T>) -> ArraySource<T> { ArraySource::repeat(a) }
    implements!([T: Payload] ArraySource<T>: Process<Ports = ArraySourcePorts<T>>);

    fields!(ArraySourcePorts<Spikes> { out: OutPort<Spikes>, data: Var });
    implements!([] ArraySourcePorts<Spikes>: Send + Sync + Clone + Copy + Debug);

    fields!(PoissonPorts { s_out: OutPort<Spikes>, rate_hz: Var, start_ms: Var, stop_ms: Var });
    implements!([] PoissonPorts: Send + Sync + Clone + Copy + Debug);

    implements!([] PoissonSource: Send + Sync + Clone + Debug + Process<Ports = PoissonPorts>);
    fn poisson_source_new(a: impl Into<Shape>, b: impl Into<Values>) -> PoissonSource {
        PoissonSource::new(a, b)
    }
    const _: fn(PoissonSource, Time) -> PoissonSource = PoissonSource::start;
    const _: fn(PoissonSource, Time) -> PoissonSource = PoissonSource::stop;

    implements!([] SpikeTimes: Send + Sync + Clone + Debug + Process<Ports = SpikeTimesPorts>);
    fn spike_times_new(a: impl Into<Shape>, b: impl IntoIterator<Item = (Time, usize)>) -> SpikeTimes {
        SpikeTimes::new(a, b)
    }
    fn spike_times_graded(a: impl Into<Shape>, b: impl IntoIterator<Item = (Time, usize, f64)>) -> SpikeTimes {
        SpikeTimes::graded(a, b)
    }

    fields!(SpikeTimesPorts { s_out: OutPort<Spikes> });
    implements!([] SpikeTimesPorts: Send + Sync + Clone + Copy + Debug);
}

mod loihi_items {
    use super::*;
    use lava::loihi::{
        Bottleneck, ChipConfig, ChipProfile, ChipReport, ConnectionReport, Constant, CoreReport, Events,
        LinkReport, Memory, Microcode, MicrocodeError, Packing, ProcessReport, Provenance, Share, StepParts,
        SynapseFormat
    };

    fields!(ChipConfig {
        profile: ChipProfile, packing: Packing, templates: bool, compartments_per_core: Option<u64>,
        cores_per_chip: Option<u64>, cores_per_router: Option<u64>, mesh_width: Option<u64>,
        memory_bytes: Option<u64>, synapse_bytes: Option<u64>, axons_in: Option<u64>, axons_out: Option<u64>,
        axon_bits: Option<u64>, row_header_bits: Option<u64>, weight_bits: Option<u64>,
        payload_bits: Option<u64>, synaptic_delay: Option<u64>, axonal_delay: Option<u64>,
        delay_slots: Option<u64>, accumulators: Option<u64>, state_words: Option<u64>, registers: Option<u64>,
        program_length: Option<u64>, synaptic_op_pj: Option<f64>, synaptic_op_ns: Option<f64>,
        update_pj: Option<f64>, update_ns: Option<f64>, active_update_pj: Option<f64>,
        active_update_ns: Option<f64>, learning_update_pj: Option<f64>, learning_update_ns: Option<f64>,
        message_pj: Option<f64>, message_ns: Option<f64>, hop_x_pj: Option<f64>, hop_x_ns: Option<f64>,
        hop_y_pj: Option<f64>, hop_y_ns: Option<f64>, link_ns: Option<f64>, chip_hop_factor: Option<f64>,
        barrier_min_ns: Option<f64>, barrier_max_ns: Option<f64>, static_w: Option<f64>,
        place: std::collections::BTreeMap<String, Vec<u32>>
    });
    implements!([] ChipConfig: Send + Sync + Clone + Debug + PartialEq + Serialize + DeserializeOwned + Default);
    const _: fn(&ChipConfig) -> Result<()> = ChipConfig::check;

    variants!(ChipProfile: Loihi2, Loihi1);
    implements!([] ChipProfile:
        Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned + Display
    );

    fields!(Constant { name: String, value: Option<f64>, provenance: Provenance, source: String });
    implements!([] Constant: Send + Sync + Clone + Debug + PartialEq + Serialize + DeserializeOwned);

    variants!(Packing: FewestCores, ShortestStep);
    implements!([] Packing:
        Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned
    );

    variants!(Provenance: Published, Reported, Assumed, Fitted, Configured);
    implements!([] Provenance:
        Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Serialize + DeserializeOwned + Display
    );

    implements!([] Microcode:
        Send + Sync + std::str::FromStr<Err = MicrocodeError> + Display + Clone + Debug + Default + PartialEq +
        Eq
    );
    const _: fn(&Microcode) -> usize = Microcode::words;
    const _: fn(&Microcode) -> usize = Microcode::passes;
    const _: fn(&Microcode) -> usize = Microcode::instructions;

    fields!(MicrocodeError { line: usize, reason: String });
    implements!([] MicrocodeError: Send + Sync + Clone + Debug + PartialEq + Eq + std::error::Error + Display);

    variants!(Bottleneck:
        Updates { core: u32 }, Synapses { core: u32 }, Link { from: [u32; 2], to: [u32; 2] }, Barrier
    );
    implements!([] Bottleneck:
        Send + Sync + Display + Clone + Copy + Debug + PartialEq + Eq + Serialize + DeserializeOwned
    );

    fields!(ChipReport {
        profile: ChipProfile, chips: usize, cores: usize, steps: u64, step_us: f64, step_parts_us: StepParts,
        bottleneck: Bottleneck, energy_uj_per_step: f64, dynamic_uj_per_step: f64, static_uj_per_step: f64,
        static_w: f64, edp_uj_us: f64, memory: Memory, events: Events, hops: u64, mesh: [u32; 2],
        chip_mesh: [u32; 2], processes: Vec<ProcessReport>, connections: Vec<ConnectionReport>,
        placement: Vec<CoreReport>, links: Vec<LinkReport>, constants: Vec<Constant>
    });
    implements!([] ChipReport: Send + Sync + Display + Clone + Debug + PartialEq + Serialize + DeserializeOwned);

    fields!(ConnectionReport {
        name: String, target: String, synapses: u64, weight_bits: u64, axonal_delay: usize,
        formats: Vec<SynapseFormat>, synapse_bits: u64, unshared_bits: u64, synaptic_ops: u64,
        learning_updates: u64
    });
    implements!([] ConnectionReport:
        Send + Sync + Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned
    );

    fields!(CoreReport {
        core: u32, chip: u32, router: [u32; 2], holds: Vec<Share>, memory: Memory, events: Events,
        messages_received: u64, update_us: f64, synapse_us: f64, dynamic_uj_per_step: f64
    });
    implements!([] CoreReport: Send + Sync + Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned);

    fields!(Events {
        updates: u64, passes: u64, spikes: u64, synaptic_ops: u64, learning_updates: u64, messages: u64
    });
    implements!([] Events:
        Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned +
        std::ops::AddAssign
    );

    fields!(LinkReport { from: [u32; 2], to: [u32; 2], between_chips: bool, messages: u64 });
    implements!([] LinkReport:
        Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Serialize + DeserializeOwned
    );

    fields!(Memory {
        compartments: u64, relays: u64, delay_slots: u64, synapses: u64, axons_in: u64, axons_out: u64,
        state_bits: u64, synapse_bits: u64, axon_bits: u64
    });
    implements!([] Memory:
        Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned +
        std::ops::AddAssign
    );
    const _: fn(&Memory) -> u64 = Memory::bytes;

    fields!(ProcessReport {
        name: String, neurons: usize, cores: Vec<u32>, state_words: usize, passes: usize, instructions: usize,
        memory: Memory, events: Events, dynamic_uj_per_step: f64
    });
    implements!([] ProcessReport:
        Send + Sync + Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned
    );

    fields!(Share { process: String, neurons: Vec<std::ops::Range<usize>> });
    implements!([] Share: Send + Sync + Clone + Debug + PartialEq + Eq + Serialize + DeserializeOwned);

    fields!(StepParts { updates: f64, synapses: f64, links: f64, barrier: f64 });
    implements!([] StepParts:
        Send + Sync + Clone + Copy + Debug + Default + PartialEq + Serialize + DeserializeOwned
    );

    variants!(SynapseFormat: Dense, Indexed, Bitmap, Template);
    implements!([] SynapseFormat:
        Send + Sync + Display + Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Serialize +
        DeserializeOwned
    );
}

mod io_analysis_items {
    use super::*;
    use lava::io::analysis::{
        EqualMeans, binned_rates, bootstrap_equal_means, correlation, errt_percent, histogram, intervals, mean,
        neuron_rates, rmse, standard_deviation
    };

    fields!(EqualMeans { t: f64, significance: f64 });
    implements!([] EqualMeans: Send + Sync + Clone + Copy + Debug + PartialEq + Serialize);

    const _: fn(&[f64], &[f64], usize, u64) -> Result<EqualMeans> = bootstrap_equal_means;

    const _: fn(&[f64], &[f64]) -> Result<f64> = correlation;

    const _: fn(&[f64], &[f64]) -> Result<f64> = rmse;

    const _: fn(&[f64], std::ops::Range<f64>, usize) -> Result<Vec<usize>> = histogram;

    const _: fn(&[f64]) -> Result<f64> = mean;

    const _: fn(&[f64]) -> Result<f64> = standard_deviation;

    const _: fn(&SpikeRecord, Time) -> Result<Vec<f64>> = binned_rates;

    const _: fn(&[f64], &[f64]) -> Result<f64> = errt_percent;

    const _: fn(&[f64]) -> Vec<f64> = intervals;

    const _: fn(&SpikeRecord) -> Vec<f64> = neuron_rates;
}

mod io_data_items {
    use super::*;
    use lava::io::data::{
        SynapseList, read_idx, read_lif_cell, read_matrix, read_npy, read_spike_times, read_synapses,
        write_npy, write_sonata
    };

    fn call_read_idx(a: impl AsRef<std::path::Path>) -> Result<ndarray::ArrayD<u8>> { read_idx(a) }

    fn call_read_lif_cell(a: impl AsRef<std::path::Path>) -> Result<lava::procs::LifCell> { read_lif_cell(a) }

    fn call_read_matrix(a: impl AsRef<std::path::Path>) -> Result<ndarray::Array2<f64>> { read_matrix(a) }

    fn call_read_npy(a: impl AsRef<std::path::Path>) -> Result<ndarray::ArrayD<f64>> { read_npy(a) }

    fn call_write_npy(a: impl AsRef<std::path::Path>, b: &ndarray::ArrayRef<f64, impl ndarray::Dimension>) -> Result<()> {
        write_npy(a, b)
    }

    fn call_read_spike_times(a: impl AsRef<std::path::Path>) -> Result<Vec<(f64, usize)>> {
        read_spike_times(a)
    }

    fields!(SynapseList {
        pre: Vec<usize>, post: Vec<usize>, weight: Option<Vec<f64>>, delay_ms: Option<Vec<f64>>
    });
    implements!([] SynapseList: Send + Sync + Clone + Debug + PartialEq);

    fn call_read_synapses(a: impl AsRef<std::path::Path>) -> Result<SynapseList> { read_synapses(a) }

    fn call_write_sonata<'a>(a: impl AsRef<std::path::Path>, b: impl IntoIterator<Item = (&'a str, &'a SpikeRecord)>) -> Result<()> {
        write_sonata(a, b)
    }
}

mod io_nir_items {
    use super::*;
    use lava::io::nir::{Exported, Integration, Model, OutputTotals, Reset, Response, Stimulus, export};

    fields!(Exported { warnings: Vec<String> });
    implements!([] Exported: Send + Sync + Clone + Debug + PartialEq);

    fn call_export(a: &Network, b: &[&str], c: impl AsRef<std::path::Path>) -> Result<Exported> {
        export(a, b, c)
    }

    implements!([] Model: Send + Sync + Clone + Debug);
    fn model_read(a: impl AsRef<std::path::Path>) -> Result<Model> { Model::read(a) }
    const _: fn(Model, Time) -> Model = Model::dt;
    const _: fn(Model, Reset) -> Model = Model::reset;
    const _: fn(Model, Integration) -> Model = Model::integration;
    const _: fn(Model, bool) -> Model = Model::fine_weights;
    fn model_input(a: Model, b: impl Into<Stimulus>) -> Model { Model::input(a, b) }
    const _: fn(Model, &str) -> Model = Model::record_voltage;
    const _: fn(&Model) -> Result<lava::io::Experiment> = Model::experiment;
    const _: fn(&Model, &RunConfig) -> Result<Response> = Model::run;

    variants!(Integration: PerSecond, PerStep);
    implements!([] Integration: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);

    variants!(Reset: ToValue, Subtract);
    implements!([] Reset: Send + Sync + Clone + Copy + Debug + PartialEq + Eq);

    fields!(OutputTotals { node: String, shape: Vec<usize>, spiking: bool, totals: Vec<Vec<f64>> });
    implements!([] OutputTotals:
        Send + Sync + Clone + Debug + PartialEq + Serialize + DeserializeOwned + Display
    );
    const _: fn(&OutputTotals) -> Vec<usize> = OutputTotals::winners;

    implements!([] Response: Send + Sync + Debug);
    const _: fn(&Response, &str) -> Result<ndarray::ArrayD<f64>> = Response::output;
    const _: fn(&Response, &str) -> Result<ndarray::ArrayD<f64>> = Response::spikes;
    const _: fn(&Response, &str) -> Result<ndarray::ArrayD<f64>> = Response::voltage;
    const _: fn(&Response) -> &[String] = Response::warnings;

    implements!([] Stimulus: Send + Sync + Clone + Debug);
    fn stimulus_read(a: impl AsRef<std::path::Path>) -> Result<Stimulus> { Stimulus::read(a) }
    const _: fn(Stimulus, &str) -> Stimulus = Stimulus::to;
    implements!([S: ndarray::Data<Elem: Into<f64> + Copy>, D: ndarray::Dimension] Stimulus: From<ndarray::ArrayBase<S, D>>);
}

mod io_plot_items {
    use super::*;
    use lava::io::plot::{Bars, Chart, Figure, HeatMap, Panel, Raster};

    implements!([] Bars: Send + Sync + Clone + Debug);
    fn bars_new(a: impl Into<String>, b: impl IntoIterator<Item = impl ToString>) -> Bars { Bars::new(a, b) }
    fn bars_series(a: Bars, b: impl Into<String>, c: impl IntoIterator<Item = f64>) -> Bars {
        Bars::series(a, b, c)
    }
    fn bars_x_label(a: Bars, b: impl Into<String>) -> Bars { Bars::x_label(a, b) }
    fn bars_y_label(a: Bars, b: impl Into<String>) -> Bars { Bars::y_label(a, b) }
    implements!([] Panel: From<Bars>);

    implements!([] Chart: Send + Sync + Clone + Debug);
    fn chart_new(a: impl Into<String>) -> Chart { Chart::new(a) }
    fn chart_line(a: Chart, b: impl Into<String>, c: impl IntoIterator<Item = (f64, f64)>) -> Chart {
        Chart::line(a, b, c)
    }
    fn chart_dashed(a: Chart, b: impl Into<String>, c: impl IntoIterator<Item = (f64, f64)>) -> Chart {
        Chart::dashed(a, b, c)
    }
    fn chart_scatter(a: Chart, b: impl Into<String>, c: impl IntoIterator<Item = (f64, f64)>) -> Chart {
        Chart::scatter(a, b, c)
    }
    fn chart_level(a: Chart, b: impl Into<String>, c: f64) -> Chart { Chart::level(a, b, c) }
    fn chart_x_label(a: Chart, b: impl Into<String>) -> Chart { Chart::x_label(a, b) }
    fn chart_y_label(a: Chart, b: impl Into<String>) -> Chart { Chart::y_label(a, b) }
    const _: fn(Chart, std::ops::Range<f64>) -> Chart = Chart::x_range;
    const _: fn(Chart, std::ops::Range<f64>) -> Chart = Chart::y_range;
    const _: fn(Chart) -> Chart = Chart::log_x;
    const _: fn(Chart) -> Chart = Chart::log_y;
    implements!([] Panel: From<Chart>);

    implements!([] Figure: Send + Sync + Clone + Debug);
    fn figure_new(a: impl Into<String>) -> Figure { Figure::new(a) }
    const _: fn(Figure, usize) -> Figure = Figure::columns;
    const _: fn(Figure, u32, u32) -> Figure = Figure::panel_size;
    fn figure_panel(a: Figure, b: impl Into<Panel>) -> Figure { Figure::panel(a, b) }
    fn figure_panels(a: Figure, b: impl IntoIterator<Item = impl Into<Panel>>) -> Figure {
        Figure::panels(a, b)
    }
    const _: fn(&Figure) -> String = Figure::to_svg;
    fn figure_save(a: &Figure, b: impl AsRef<std::path::Path>) -> Result<()> { Figure::save(a, b) }

    implements!([] Panel: Send + Sync + Clone + Debug + From<Raster> + From<Chart> + From<Bars> + From<HeatMap>);

    implements!([] HeatMap: Send + Sync + Clone + Debug);
    fn heat_map_new(a: impl Into<String>, b: &ndarray::ArrayRef2<f64>) -> HeatMap { HeatMap::new(a, b) }
    fn heat_map_image(a: impl Into<String>, b: &ndarray::ArrayRef2<f64>) -> HeatMap { HeatMap::image(a, b) }
    const _: fn(HeatMap) -> HeatMap = HeatMap::square_cells;
    fn heat_map_x_label(a: HeatMap, b: impl Into<String>) -> HeatMap { HeatMap::x_label(a, b) }
    fn heat_map_y_label(a: HeatMap, b: impl Into<String>) -> HeatMap { HeatMap::y_label(a, b) }
    fn heat_map_value_label(a: HeatMap, b: impl Into<String>) -> HeatMap { HeatMap::value_label(a, b) }
    const _: fn(HeatMap, std::ops::Range<f64>) -> HeatMap = HeatMap::x_range;
    const _: fn(HeatMap, std::ops::Range<f64>) -> HeatMap = HeatMap::y_range;
    const _: fn(HeatMap, std::ops::Range<f64>) -> HeatMap = HeatMap::value_range;
    implements!([] Panel: From<HeatMap>);

    implements!([] Raster: Send + Sync + Clone + Debug);
    fn raster_new(a: impl Into<String>) -> Raster { Raster::new(a) }
    const _: fn(Raster, std::ops::Range<f64>) -> Raster = Raster::x_range;
    fn raster_x_label(a: Raster, b: impl Into<String>) -> Raster { Raster::x_label(a, b) }
    fn raster_group(a: Raster, b: impl Into<String>, c: usize, d: impl IntoIterator<Item = (f64, usize)>) -> Raster {
        Raster::group(a, b, c, d)
    }
    implements!([] Panel: From<Raster>);
}

mod io_items {
    use super::*;
    use lava::io::{
        Activity, Comparison, Experiment, ResultFolder, Rounding, Run, SpikeComparison, Status, Summary,
        TraceComparison, sweep
    };

    fields!(Comparison {
        backend: Backend, precision: Precision, seed: u64, steps: u64, dt_ms: f64,
        first_differing_step: Option<u64>, spikes: Vec<SpikeComparison>, traces: Vec<TraceComparison>,
        rounded: Vec<Rounding>, reference_outputs: Vec<lava::io::nir::OutputTotals>,
        outputs: Vec<lava::io::nir::OutputTotals>, warnings: Vec<String>
    });
    implements!([] Comparison: Send + Sync + Display + Clone + Debug + PartialEq + Serialize);

    fields!(Rounding { process: String, name: String, relative_error: f64, erased: f64, given: f64, held: f64 });
    implements!([] Rounding: Send + Sync + Clone + Debug + PartialEq + Serialize);

    fields!(SpikeComparison {
        process: String, port: String, reference_rate_hz: f64, rate_hz: f64, rate_difference_hz: f64,
        first_differing_step: Option<u64>
    });
    implements!([] SpikeComparison: Send + Sync + Clone + Debug + PartialEq + Serialize);

    fields!(TraceComparison {
        process: String, name: String, elements: usize, correlation: Option<f64>, rmse: f64
    });
    implements!([] TraceComparison: Send + Sync + Clone + Debug + PartialEq + Serialize);

    implements!([] Experiment: Send + Sync + Clone + Debug);
    const _: fn(&Experiment, &RunConfig) -> Result<Comparison> = Experiment::compare;
    fn experiment_new(a: impl Into<String>, b: Network) -> Experiment { Experiment::new(a, b) }
    fn experiment_from_file(a: impl AsRef<std::path::Path>) -> Result<Experiment> { Experiment::from_file(a) }
    fn experiment_from_file_with(a: impl AsRef<std::path::Path>, b: &[Kind]) -> Result<Experiment> {
        Experiment::from_file_with(a, b)
    }
    const _: fn() -> Vec<Kind> = Experiment::kinds;
    const _: fn(&Experiment) -> &str = Experiment::title;
    const _: fn(&Experiment) -> &Network = Experiment::network;
    const _: fn(&mut Experiment) -> &mut Network = Experiment::network_mut;
    const _: fn(&Experiment) -> Option<Time> = Experiment::duration;
    const _: fn(&mut Experiment, Time) = Experiment::set_duration;
    const _: fn(&mut Experiment, &str, OutPort<Spikes>) -> Result<()> = Experiment::record_spikes;
    const _: fn(&mut Experiment, &str, &str, &Sampling) -> Result<()> = Experiment::record_var;
    fn experiment_spike_recorders<'s>(a: &'s Experiment) -> impl Iterator<Item = (&'s str, Recorder<SpikeRecord>)> {
        Experiment::spike_recorders(a)
    }
    fn experiment_trace_recorders<'s>(a: &'s Experiment) -> impl Iterator<Item = (&'s str, &'s str, Recorder<Trace>)> {
        Experiment::trace_recorders(a)
    }
    const _: fn(&Experiment, &RunConfig) -> Result<Simulation> = Experiment::compile;
    const _: fn(&Experiment, &Simulation) -> Vec<String> = Experiment::warnings;
    fn experiment_start<'s>(a: &'s Experiment, b: &RunConfig) -> Result<Run<'s>> { Experiment::start(a, b) }
    const _: fn(&Experiment, &RunConfig) -> Result<Summary> = Experiment::run;

    implements!([] ResultFolder: Send + Sync + Debug);
    fn result_folder_create(a: impl AsRef<std::path::Path>) -> Result<ResultFolder> {
        ResultFolder::create(a)
    }
    fn result_folder_replace(a: impl AsRef<std::path::Path>) -> Result<ResultFolder> {
        ResultFolder::replace(a)
    }
    const _: fn(ResultFolder, bool) -> ResultFolder = ResultFolder::sonata;
    const _: fn(&ResultFolder) -> &std::path::Path = ResultFolder::path;

    implements!([] Run<'static>: Send + Debug);
    fn run_save_to(a: &mut Run<'_>, b: ResultFolder) -> Result<()> { Run::save_to(a, b) }
    fn run_simulation<'s>(a: &'s Run<'_>) -> &'s Simulation { Run::simulation(a) }
    fn run_simulation_mut<'s>(a: &'s mut Run<'_>) -> &'s mut Simulation { Run::simulation_mut(a) }
    fn run_steps_left(a: &Run<'_>) -> u64 { Run::steps_left(a) }
    fn run_advance(a: &mut Run<'_>) -> Result<bool> { Run::advance(a) }
    fn run_finish(a: Run<'_>) -> Result<Summary> { Run::finish(a) }

    fields!(Activity { process: String, kind: Option<String>, neurons: usize, spikes: u64, rate_hz: f64 });
    implements!([] Activity: Send + Sync + Clone + Debug + PartialEq + Serialize + DeserializeOwned);

    variants!(Status: Complete, Stopped, Failed);
    implements!([] Status: Send + Sync + Clone + Copy + Debug + PartialEq + Eq + Serialize + DeserializeOwned);

    fields!(Summary {
        format: u32, network: String, status: Status, error: Option<String>, backend: Backend,
        precision: Precision, threads: usize, seed: u64, dt_ms: f64, steps: u64, start_ms: f64,
        duration_ms: f64, synapses: u64, build_s: f64, run_s: f64, recorded: Vec<Activity>,
        outputs: Vec<lava::io::nir::OutputTotals>, spike_digest: String,
        saturations: std::collections::BTreeMap<String, u64>, warnings: Vec<String>, files: Vec<String>,
        loihi: Option<lava::loihi::ChipReport>
    });
    implements!([] Summary: Send + Sync + Clone + Debug + PartialEq + Serialize + DeserializeOwned + Display);
    fn summary_from_file(a: impl AsRef<std::path::Path>) -> Result<Summary> { Summary::from_file(a) }
    const _: fn(&Summary, &str) -> Option<f64> = Summary::rate_hz;
    const _: fn(&Summary) -> String = Summary::to_json;

    fn call_sweep<P: Send, T: Send>(a: &RunConfig, b: impl IntoIterator<Item = P>, c: impl Fn(P, RunConfig) -> Result<T> + Sync) -> Result<Vec<T>> {
        sweep(a, b, c)
    }
}

mod prelude_items {
    use lava::prelude::{
        Activation, ArraySource, ArraySourcePorts, AsyncPorts, AsyncProcess, Atrlif, AtrlifPorts, Backend,
        Builder, Channel, Compartment, CompartmentPorts, ConnPorts, ConvConn, Delays, DendriticTree,
        DendriticTreePorts, DenseConn, Extractor, ExtractorPorts, Format, HomeostaticLif, HomeostaticLifPorts,
        InPort, Injector, InjectorPorts, IzhikevichCond, IzhikevichCondPorts, IzhikevichPop, IzhikevichPorts,
        Join, LearningPorts, LearningRule, Lif, LifCond, LifCondPorts, LifExp, LifExpPorts, LifPorts,
        LifRefractory, LifRefractoryPorts, LifReset, LifResetPorts, Monitor, Network, NirModel, NirNeuron,
        NirNeuronPorts, NoisyLif, NoisyLifPorts, OutPort, PoissonPorts, PoissonSource, Precision, Process,
        ProcessModel, Recorder, Rf, RfIz, RfIzPorts, RfPorts, RuleTrace, RunConfig, SigmaDelta,
        SigmaDeltaPorts, SignMode, Simulation, SparseConn, SpikeRecord, SpikeTimes, SpikeTimesPorts, Spikes,
        TernaryLif, TernaryLifPorts, Time, Trace, Values, Var, WeightFormat, WhenFull, hz, ms, seconds, steps
    };
}
