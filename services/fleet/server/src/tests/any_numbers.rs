//! The calculations, on numbers from the edges of their ranges.

use super::*;

#[tokio::test]
async fn any_numbers_get_a_finite_answer_or_a_refusal() {
    const NUMBERS: [f64; 12] = [
        0.0,
        1.0,
        1.0 + 1e-15,
        2.0,
        3.0,
        1e3,
        1e-30,
        1e30,
        1e99,
        -1.0,
        f64::NAN,
        f64::INFINITY,
    ];
    fn check<T: std::fmt::Debug>(
        request: &impl std::fmt::Debug,
        outcome: tonic::Result<tonic::Response<T>>,
    ) -> u32 {
        match outcome {
            Ok(response) => {
                let text = format!("{:?}", response.get_ref());
                assert!(
                    ![": NaN", ": inf", "(NaN", "(inf", "-inf"]
                        .iter()
                        .any(|word| text.contains(word)),
                    "{request:?} gave {text}"
                );
                1
            }
            Err(status) => {
                assert_eq!(
                    status.code(),
                    Code::InvalidArgument,
                    "{request:?}: {status}"
                );
                0
            }
        }
    }
    let mut client = Client::new(Host::in_memory(vec![service()]).channel());
    let (mut rng, mut answers) = (aerorel_stats::rng::seeded(1), [0; 3]);
    let mut draw = |choices: usize| rand::RngExt::random_range(&mut rng, 0..choices);
    for round in 0..400 {
        let pool = [6, 8, 9, NUMBERS.len()][round % 4];
        let ages: Vec<f64> = (0..draw(24)).map(|_| NUMBERS[draw(pool)]).collect();
        let observe = |time: &f64| {
            let censored = *time == 0.0 || draw(3) == 0;
            LifeObservation {
                time: *time,
                censored,
                count: [1, 1, 1, 50, 100_000_000][draw(5)],
                found_time: (!censored && round % 3 == 0).then(|| time + NUMBERS[draw(pool)]),
                entry_time: if draw(6) == 0 { time / 2.0 } else { 0.0 },
                mode: ["a", "b"][draw(2)].into(),
                retired: false,
            }
        };
        let observations = ages.iter().take(8).map(observe).collect();
        let options = FitOptions {
            method: draw(3) as i32,
            bounds: if round % 7 == 0 { 2 } else { 1 },
            horizon: Some(NUMBERS[1 + draw(7)]),
            ..Default::default()
        };
        let request = FitLifeRequest {
            observations,
            options: Some(options),
        };
        answers[0] += check(&request, client.fit_life(request.clone()).await);
        let request = PredictFailureRequest {
            gap_hours: ages.clone(),
            confidence: None,
        };
        answers[1] += check(&request, client.predict_failure(request.clone()).await);
        let history = |ages: &[f64]| RepairHistory {
            repair_ages: ages.iter().copied().filter(|age| *age != 0.0).collect(),
            ..Default::default()
        };
        let request = AnalyseTrendRequest {
            units: ages.chunks(12).map(history).collect(),
            ..Default::default()
        };
        answers[2] += check(
            &request,
            client
                .analyse_trend(tokio_stream::once(request.clone()))
                .await,
        );
    }
    assert!(answers.iter().all(|answers| *answers > 150), "{answers:?}");
}
