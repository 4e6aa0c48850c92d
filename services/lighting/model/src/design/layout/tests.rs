use super::*;

pub fn runway(approach: Approach) -> Specification {
    let low_visibility = approach.has_side_rows();
    Specification {
        directions: vec!["09".into(), "27".into()],
        length: 3000.0,
        width: 45.0,
        approach: Some(approach),
        centre_line_spacing: low_visibility.then_some(15.0),
        touchdown_zone_spacing: low_visibility.then_some(30.0),
        wing_bars: true,
        taxiways: Vec::new(),
        circuits: 2,
        scheme: Scheme::PerDirection,
        feeder: 0.0,
    }
}

fn of<'a>(layout: &'a Layout, systems: &[System]) -> Vec<&'a Fitting> {
    layout
        .lights
        .iter()
        .filter(|light| light.places[0].0 != "27" && systems.contains(&light.places[0].1.system))
        .collect()
}

#[test]
fn approaches_have_the_published_counts_and_legal_gaps() {
    use Approach::*;
    for (approach, centre, all) in [
        (Calvert, 60, 120),
        (Barrette, 150, 160),
        (SimplifiedCalvert, 30, 90),
        (CatIiIiiBarrette, 150, 166),
        (CatIiIiiCalvert, 100, 158),
    ] {
        let layout = runway(approach).generate().unwrap();
        let lights = of(&layout, &[System::InnerApproach, System::OuterApproach]);
        assert_eq!(
            (
                lights
                    .iter()
                    .filter(|light| light.places[0].1.row == "centre")
                    .count(),
                lights.len()
            ),
            (centre, all)
        );
        for distance in [150.0, 300.0, 450.0, 600.0, 750.0] {
            let mut across: Vec<f64> = lights
                .iter()
                .filter(|light| light.point.x == -distance)
                .map(|light| light.point.y)
                .collect();
            across.sort_by(f64::total_cmp);
            assert!(
                across
                    .windows(2)
                    .all(|pair| (0.99..=6.001).contains(&(pair[1] - pair[0]))),
                "{approach:?} {across:?}"
            );
            assert!(distance != 300.0 || across[across.len() - 1] - across[0] == 30.0);
        }
    }
}

#[test]
fn a_cat_ii_runway_has_each_system_and_its_colour_code() {
    use System::*;
    let layout = runway(Approach::CatIiIiiBarrette).generate().unwrap();
    let counts = [
        SideRow,
        Threshold,
        WingBar,
        Edge,
        CentreLine,
        TouchdownZone,
        End,
    ]
    .map(|system| of(&layout, &[system]).len());
    assert_eq!(counts, [54, 16, 10, 98, 199, 180, 9]);
    let centre = of(&layout, &[CentreLine]);
    let colours = |from: f64, to: f64| -> Vec<Colour> {
        let within = centre.iter().filter(|light| {
            (from..to).contains(&light.point.x) && light.circuit == centre[0].circuit
        });
        within.map(|light| light.places[0].2).collect()
    };
    assert_eq!(
        (colours(0.0, 2100.0), colours(2700.0, 3000.0)),
        (vec![Colour::White; 70], vec![Colour::Red; 10])
    );
    assert!(
        colours(2100.0, 2700.0)
            .windows(2)
            .all(|pair| pair[0] != pair[1]),
        "one circuit must still alternate"
    );
    assert!(
        centre
            .windows(2)
            .all(|pair| pair[0].circuit != pair[1].circuit)
    );
    // Out along the row of 100 lights and back.
    assert!((layout.circuits[centre[0].circuit].cable - 2.0 * 99.0 * 30.0).abs() < 1e-6);
}

#[test]
fn a_taxiway_follows_its_path() {
    let path = [(0.0, 0.0), (0.0, 90.0), (60.0, 90.0)]
        .map(|(x, y)| Point { x, y })
        .into();
    let taxiway = Taxiway {
        name: "A".into(),
        path,
        spacing: 15.0,
        width: 21.0,
        stop_bars: vec![60.0],
    };
    let layout = Specification {
        taxiways: vec![taxiway],
        ..runway(Approach::Calvert)
    }
    .generate()
    .unwrap();
    let (centre, bar) = (
        of(&layout, &[System::TaxiwayCentreLine]),
        of(&layout, &[System::StopBar]),
    );
    assert_eq!(
        (centre.len(), centre[10].point),
        (11, Point { x: 60.0, y: 90.0 })
    );
    assert_eq!((bar.len(), bar[0].point), (8, Point { x: 10.5, y: 60.0 }));
}
