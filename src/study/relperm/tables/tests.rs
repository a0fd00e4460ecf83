use super::*;
use crate::study::RestingState;
use crate::study::relperm::{BrooksCorey, Corey};

fn point(branch: Branch, [saturation, kr_wetting, kr_nonwetting]: [f64; 3]) -> RelpermPoint {
    RelpermPoint {
        branch,
        saturation,
        kr_wetting,
        kr_nonwetting,
        converged: true,
        physical: true,
        error_wetting: None,
        error_nonwetting: None,
        capillary_number: None,
        capillary_pressure: Some(1.0 - saturation),
        stage: None,
        steps: 0,
        resolved: true,
    }
}

fn cycle(drainage: &[[f64; 3]], imbibition: &[[f64; 3]]) -> Vec<RelpermPoint> {
    let branches = [(Branch::Drainage, drainage), (Branch::Imbibition, imbibition)];
    branches.into_iter().flat_map(|(branch, rows)| rows.iter().map(move |&row| point(branch, row))).collect()
}

const DRAINAGE: [[f64; 3]; 4] = [[1.0, 1.0, 0.0], [0.7, 0.3, 0.05], [0.3, 0.01, 0.6], [0.1, 0.0, 0.9]];
const IMBIBITION: [[f64; 3]; 2] = [[0.4, 0.02, 0.3], [0.65, 0.2, 0.0]];

fn saturations(table: &Result<Table, String>) -> Vec<f64> {
    table.as_ref().unwrap().rows.iter().map(|row| row.saturation).collect()
}

#[test]
fn both_tables_start_alike_and_imbibition_ends_at_the_residual() {
    let mut points = cycle(&DRAINAGE, &IMBIBITION);
    assert_eq!(
        Vec::from_iter(tables(&points, true).iter().map(saturations)),
        [&[0.1, 0.3, 0.7, 1.0][..], &[0.1, 0.4, 0.65]]
    );
    points[3].resolved = false;
    assert_eq!(
        Vec::from_iter(tables(&points, true).iter().map(saturations)),
        [&[0.0, 0.3, 0.7, 1.0][..], &[0.0, 0.4, 0.65]]
    );
    assert!(tables(&points, true)[0].as_ref().unwrap().warnings()[0].contains("below a saturation of 0.30"));
}

#[test]
fn films_bridge_a_stretch_in_which_neither_fluid_flows() {
    let imbibition = [[0.2, 0.0, 0.5], [0.3, 0.0, 0.0], [0.4, 0.0, 0.0], [0.6, 0.04, 0.0]];
    let table = tables(&cycle(&DRAINAGE, &imbibition), true).pop().unwrap().unwrap();
    let exact = [[0.0, 0.9], [0.0, 0.5], [0.01, 0.0], [0.02, 0.0], [0.04, 0.0]];
    assert_eq!(Vec::from_iter(table.rows.iter().map(|row| row.kr.map(|kr| (kr * 1e6).round() / 1e6))), exact);
    assert!(table.warnings()[0].contains("0.30 to 0.40") && table.warnings()[0].contains("at most 2.0e-2"));
}

#[test]
fn a_curve_that_makes_no_table_says_why() {
    let cause = |points: &[RelpermPoint], has_residual| tables(points, has_residual).pop().unwrap().err().unwrap();
    assert!(cause(&cycle(&DRAINAGE, &IMBIBITION), false).contains("no residual"));
    assert!(cause(&cycle(&DRAINAGE, &IMBIBITION[..1]), true).contains("no residual"));
    assert!(
        cause(&cycle(&DRAINAGE, &[[0.28, 0.0, 0.0], [0.62, 0.0, 0.0], [0.7, 0.1, 0.0]]), true).contains("0.28 to 0.62")
    );
    assert!(cause(&cycle(&DRAINAGE, &[[0.4, 0.5, 0.3], [0.65, 0.2, 0.0]]), true).contains("turns back by 0.30"));
    let mut coarse = cycle(&DRAINAGE[..3], &[]);
    (coarse[1].kr_nonwetting, coarse[2].resolved) = (0.0, false);
    assert!(cause(&coarse, true).contains("at no pressure that the grid resolves"));
    coarse.extend(cycle(&[], &IMBIBITION));
    assert!(cause(&coarse, true).contains("a drainage that gives none"));
}

#[test]
fn every_table_is_one_that_a_simulator_accepts() {
    let (mut random, mut count) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..3000 {
        let mut branch = || {
            let row = |_| {
                let saturation = (1.2 * random.f64() - 0.1).clamp(0.0, 1.0);
                let [wetting, other] =
                    [saturation, 1.0 - saturation].map(|own| (1.2 * own - 0.4 + 0.3 * random.f64()).max(0.0));
                [saturation, wetting, other]
            };
            Vec::from_iter((0..5).map(row))
        };
        let tables = Vec::from_iter(tables(&cycle(&branch(), &branch()), true).into_iter().flatten());
        for Table { rows, .. } in &tables {
            let follows = |a: &Row, b: &Row| {
                b.saturation - a.saturation >= LEAST_STEP
                    && b.kr[0] >= a.kr[0]
                    && b.kr[1] <= a.kr[1]
                    && b.pressure <= a.pressure
            };
            assert!(rows.is_sorted_by(follows) && rows.iter().all(|row| row.kr != [0.0; 2]), "{rows:?}");
            assert!(rows[0].kr[0] == 0.0 && rows[rows.len() - 1].kr[1] == 0.0, "{rows:?}");
            assert_eq!((rows[0].saturation, rows[0].kr), (tables[0].rows[0].saturation, tables[0].rows[0].kr));
            count += 1;
        }
    }
    assert!(count > 1000, "{count}");
}

#[test]
fn the_fits_find_the_laws_that_made_the_points() {
    let law = |scaled: f64| [0.2 + 0.8 * scaled, scaled.powf(3.5), 0.9 * (1.0 - scaled).powf(1.7)];
    let points = cycle(&Vec::from_iter((0..=10).rev().map(|i| law(f64::from(i) / 10.0))), &[]);
    let corey = Corey::of(tables(&points, false)[0].as_ref().unwrap()).unwrap();
    let found = [corey.residuals, corey.end_points, corey.exponents, corey.misfits];
    let exact = [0.2, 0.0, 1.0, 0.9, 3.5, 1.7, 0.0, 0.0];
    assert!(found.as_flattened().iter().zip(exact).all(|(found, exact)| (found - exact).abs() < 1e-3), "{corey:?}");

    let stage = |pressure: f64| {
        let saturation = (2500.0 / pressure).powf(2.2).min(1.0);
        let row = serde_json::json!({
            "branch": "drainage", "capillary_pressure": pressure, "saturation": saturation, "converged": true, "resolved": true,
            "breakthrough": true, "trapped_saturation": 0, "trapped_clusters": 0, "clusters": 0, "euler_characteristic": 0,
            "interfacial_area": 0, "stage": 0, "sweeps": 0,
        });
        serde_json::from_value::<RestingState>(row).unwrap()
    };
    let fit = BrooksCorey::of(&Vec::from_iter((0..12).map(|i| stage(f64::from(i) * 700.0)))).unwrap();
    assert!(
        (fit.entry_pressure - 2500.0).abs() < 3.0 && (fit.pore_size_index - 2.2).abs() < 0.01 && fit.misfit < 1e-3,
        "{fit:?}"
    );
}
