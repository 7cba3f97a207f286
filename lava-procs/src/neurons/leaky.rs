//! The current and the voltage that every leaky integrate-and-fire neuron in Loihi's style has.

/// A `neuron!` with the input `a_in`, the decays that the caller names, `keep_u`, `keep_v`, `u` and `v`, and
/// whatever the caller adds to each section. `integer` says whether the units are Lava's integers.
macro_rules! leaky {
    (
        $(#[$doc:meta])* $name:ident, $ports:ident, integer: $integer:expr, decays: [$du:ident, $dv:ident],
        $(settings { $($settings:tt)* })? params { $($params:tt)* } derived($dt:ident) { $($derived:tt)* }
        require { $($require:tt)* } state { $($state:tt)* } layout { $($layout:tt)* }
        fn update($n:ident, $step:ident) $body:block
    ) => {
        lava_core::neuron! {
            $(#[$doc])*
            pub struct $name, $ports {
                $(settings { $($settings)* })?
                inputs {
                    /// Adds to the current.
                    a_in, format: super::lava_units::message($integer);
                }
                params {
                    /// The share of the current lost in a step.
                    $du = 0.0;
                    /// The share of the voltage lost in a step.
                    $dv = 0.0;
                    $($params)*
                }
                derived($dt) {
                    keep_u = if $integer { (4095.0 - $du) / 4096.0 } else { 1.0 - $du }, format: super::lava_units::KEEP;
                    keep_v = if $integer { (4096.0 - $dv) / 4096.0 } else { 1.0 - $dv }, format: super::lava_units::KEEP;
                    $($derived)*
                }
                require { $($require)* }
                state {
                    /// The current.
                    u = 0.0, format: super::lava_units::number($integer, 24);
                    /// The voltage.
                    v = 0.0, format: super::lava_units::number($integer, 24).symmetric();
                    $($state)*
                }
                layout { $($layout)* }
            }
            fn update($n, $step) $body
        }
    };
}
pub(super) use leaky;
