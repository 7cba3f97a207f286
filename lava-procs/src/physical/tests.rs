use lava_core::ms;

use super::*;

const PARAMETERS: [(&str, f64); 6] =
    [("C_m", 200.0), ("tau_m", 20.0), ("E_L", -70.0), ("V_th", -50.0), ("V_reset", -66.0), ("I_e", 300.0)];

fn cell() -> LifCell {
    LifCell::from_nest(PARAMETERS).unwrap()
}

fn integers(mapped: MappedLif) -> [i32; 7] {
    [mapped.du, mapped.dv, mapped.bias_mant, mapped.bias_exp, mapped.vth, mapped.refractory_period, mapped.v]
}

fn assert_refused<T: std::fmt::Debug>(outcome: lava_core::Result<T>, words: [&str; 2]) {
    let message = outcome.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn the_euler_mapping_follows_the_papers_equations() {
    let mapping = LifMapping::new(ms(1.0)).discretisation(Discretisation::Euler).mv_per_unit(1e-4);
    let mapped = mapping.map(&cell()).unwrap();
    // 4096/2 − 1; 4096/20; (300/200 − 4/20) mV = 3250·2² units; 16 mV = 2500·64 units.
    assert_eq!(integers(mapped), [2047, 205, 3250, 2, 2500, 2, -40_000]);
    assert!((mapped.weight(128.0).unwrap() - 100.0).abs() < 1e-9);
    assert_eq!(mapped.millivolts(160_000.0), -50.0);
}

#[test]
fn the_exact_mapping_keeps_the_steady_potential() {
    // 4096·(1 − e^−0.5) = 1611.7; 4096·(1 − e^−0.05) = 199.8; 26 mV·200/4096 = 3173.8·2² units.
    let mapped = LifMapping::new(ms(1.0)).mv_per_unit(1e-4).map(&cell()).unwrap();
    assert_eq!(integers(mapped), [1611, 200, 3174, 2, 2500, 2, -40_000]);
    // At this step the decay of 2.05 is rounded by 2%.
    let mapped = LifMapping::new(ms(0.01)).map(&cell()).unwrap();
    let steady = f64::from(mapped.bias_mant << mapped.bias_exp) * 4096.0 / f64::from(mapped.dv);
    assert!((mapped.millivolts(steady) + 40.0).abs() < 0.01);
}

#[test]
fn the_chosen_scale_fits_every_field() {
    assert_eq!(LifMapping::new(ms(1.0)).map(&cell()).unwrap().vth, 1 << 15);
    for (i_e_pa, dt) in [(0.0, 0.1), (5e4, 1.0), (-5e3, 1.0), (300.0, 10.0), (-300.0, 100.0)] {
        let mapped = LifMapping::new(ms(dt)).map(&LifCell { i_e_pa, ..cell() }).unwrap();
        assert!(mapped.bias_mant.abs() < 4096 && mapped.bias_exp <= 7 && mapped.vth <= 1 << 15, "{mapped:?}");
        let steady = f64::from(mapped.bias_mant << mapped.bias_exp) * 4096.0 / f64::from(mapped.dv);
        let expected = -4.0 + i_e_pa / 10.0;
        assert!(
            (steady * mapped.mv_per_unit / expected - 1.0).abs() < 1.0 / 4096.0 && steady > -2.1e6,
            "{mapped:?}"
        );
    }
}

#[test]
fn what_the_chip_cannot_hold_is_refused_with_the_reason() {
    let exact = LifMapping::new(ms(1.0));
    let euler = |dt| LifMapping::new(ms(dt)).discretisation(Discretisation::Euler);
    assert_refused(LifMapping::new(ms(0.001)).map(&cell()), ["tau_m", "longer step"]);
    assert_refused(euler(25.0).map(&cell()), ["tau_m", "shorter step"]);
    assert_refused(exact.mv_per_unit(1e-6).map(&cell()), ["V_th", "use 1.93e-6 or more"]);
    assert_refused(exact.mv_per_unit(2e-6).map(&cell()), ["I_e", "bias"]);
    assert_refused(exact.mv_per_unit(1e-5).map(&LifCell { i_e_pa: -900.0, ..cell() }), ["E_L", "94.0000 mV"]);
    assert_refused(exact.mv_per_unit(1.0).map(&cell()), ["V_th", "rounds to 0"]);
    assert_refused(exact.map(&LifCell { t_ref_ms: 1e9, ..cell() }), ["t_ref", "limit"]);
    assert_refused(exact.map(&LifCell { i_e_pa: f64::MAX, ..cell() }), ["I_e", "inf"]);
    assert_refused(exact.mv_per_unit(f64::NAN).map(&cell()), ["mv_per_unit", "positive"]);
    assert_refused(LifMapping::new(ms(0.0)).map(&cell()), ["dt", "positive"]);

    assert_refused(euler(10.0).map(&cell()).unwrap().weight(1.0), ["tau_syn_ex", "shorter step"]);
    let mapped = exact.map(&LifCell { tau_syn_in_ms: 5.0, ..cell() }).unwrap();
    assert_refused(mapped.weight(-1.0), ["tau_syn_in", "one current"]);
    assert_refused(mapped.weight(1e6), ["overflows", "coarser"]);
    assert_refused(mapped.weight(1e-3), ["rounds to 0", "finer"]);
}

#[test]
fn parameters_that_make_no_cell_are_refused() {
    let with = |extra| LifCell::from_nest(PARAMETERS.into_iter().chain([extra]));
    assert_refused(with(("g_L", 1.0)), ["g_L", "no such"]);
    assert_refused(with(("C_m", 1.0)), ["C_m", "twice"]);
    assert_refused(with(("t_ref", -1.0)), ["t_ref", "0 or more"]);
    assert_refused(with(("tau_syn_in", 0.0)), ["tau_syn_in", "positive"]);
    assert_refused(LifCell::from_nest(PARAMETERS.into_iter().skip(1)), ["C_m", "missing"]);
    assert_refused(
        LifMapping::new(ms(1.0)).map(&LifCell { v_reset_mv: -50.0, ..cell() }),
        ["V_reset", "below"],
    );
}
