use ndarray::Array2;

use super::axis::Scale;
use super::spike_cloud::SpikeCloud;
use super::*;

fn tick_labels(low: f64, high: f64, log: bool) -> Vec<String> {
    Scale { low, high, log }.ticks(6.0).into_iter().map(|tick| tick.label).collect()
}

#[test]
fn ticks_are_round_numbers() {
    assert_eq!(tick_labels(0.0, 0.5, false), ["0", "0.1", "0.2", "0.3", "0.4", "0.5"]);
    assert_eq!(tick_labels(-72.0, 33.0, false), ["−60", "−40", "−20", "0", "20"]);
    assert_eq!(tick_labels(-5.2, -1.0, true), ["1e−5", "1e−4", "0.001", "0.01", "0.1"]);
    assert_eq!(tick_labels(0.0, 1.4, true), ["1", "2", "5", "10", "20"]);
}

#[test]
fn ten_million_spikes_make_a_small_file() {
    let scrambled = |n: u64| (n.wrapping_mul(n).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize;
    let spikes = (0..10_000_000).map(|n| ((n / 100) as f64 * 0.1, scrambled(n) % 20_000));
    let svg = Figure::new("").panel(Raster::new("").group("all", 20_000, spikes)).to_svg();
    assert!(svg.contains("data:image/png") && svg.len() < 200_000, "{} bytes", svg.len());
}

#[test]
fn a_grid_keeps_every_spike_in_its_place_whatever_their_order() {
    let mut cloud = SpikeCloud::new(2, None);
    (0..10_000).rev().for_each(|step| cloud.add(f64::from(step) * 0.1, usize::from(step >= 7_000)));
    let grid = cloud.grid.unwrap();
    let count = |from, to, row| grid.columns(from, to).map(|column| grid.count(column, row)).sum::<u32>();
    assert_eq!([count(0.0, 700.0, 0), count(0.0, 690.0, 1), count(700.0, 1000.0, 1)], [7_000, 0, 3_000]);
}

#[test]
fn one_peak_among_a_million_samples_is_drawn() {
    let chart = |peak: f64| {
        let trace = (0..1_000_000).map(|n| (f64::from(n), if n == 654_321 { peak } else { 0.0 }));
        Figure::new("").panel_size(500, 300).panel(Chart::new("").y_range(0.0..1.0).line("", trace)).to_svg()
    };
    // The top of the data area: 8 pixels of margin and 10 in place of a title.
    let touches_the_top =
        |svg: &str| svg.lines().any(|line| line.contains("round") && line.contains(" 18.0L"));
    assert!(touches_the_top(&chart(1.0)) && !touches_the_top(&chart(0.0)));
    assert!(chart(1.0).len() < 30_000);
}

#[test]
fn a_dense_scatter_and_a_long_orbit_stay_small() {
    let orbit = || (0..1_000_000).map(f64::from).map(|n| ((n * 0.01).cos() * n, (n * 0.01).sin() * n));
    let svg = Figure::new("").panel(Chart::new("").line("", orbit()).scatter("", orbit())).to_svg();
    assert_eq!(svg.matches("<image").count(), 2);
    assert!(svg.len() < 200_000, "{} bytes", svg.len());
}

#[test]
fn labels_stay_text() {
    let name = "<script>&\"\u{1b}";
    let figure = Figure::new(name)
        .panel(Raster::new(name).group(name, 1, []))
        .panel(Chart::new(name).x_label(name).line(name, []))
        .panel(Bars::new(name, [name]).series(name, [1.0]));
    let svg = figure.to_svg();
    assert!(!svg.contains("<script") && !svg.contains('\u{1b}'));
    assert!(svg.contains("&lt;script&gt;&amp;&quot;"));
}

#[test]
fn empty_flat_and_wild_data_give_finite_coordinates() {
    let wild = [f64::NAN, f64::INFINITY, f64::MAX, f64::MIN, 0.0, 5e-324, -1.0];
    let sets: [&[f64]; 5] = [&[], &[0.0], &[3.0, 3.0], &[f64::NAN], &wild];
    for values in sets {
        let points = || values.iter().map(|&value| (value, value));
        let matrix = Array2::from_shape_vec((1, values.len()), values.to_vec()).unwrap();
        let spikes = || values.iter().map(|&time| (time, 0)).cycle().take(20_000);
        let svg = Figure::new("")
            .columns(0)
            .panel(Chart::new("").line("", points()).scatter("", points()).level("", f64::NAN))
            .panel(Chart::new("").log_x().log_y().x_range(0.0..0.0).line("", points()))
            .panel(Bars::new("", 0..values.len()).series("", values.iter().copied()))
            .panel(HeatMap::new("", &matrix))
            .panel(HeatMap::image("", &matrix))
            .panel(Raster::new("").group("", 1, spikes()).group("", 0, spikes()))
            .panel(Raster::new(""))
            .to_svg();
        let bad = svg
            .lines()
            .find(|line| !line.contains("base64") && (line.contains("NaN") || line.contains("inf")));
        assert_eq!(bad, None, "{values:?}");
    }
}

#[test]
fn a_close_up_of_a_long_dense_raster_stays_small() {
    let spikes = (0..10_000).map(|step| (f64::from(step) * 100.0, 0));
    let svg = Figure::new("").panel(Raster::new("").group("all", 1, spikes).x_range(0.0..1e-3)).to_svg();
    assert!(svg.contains("data:image/png") && svg.len() < 200_000, "{} bytes", svg.len());
}
