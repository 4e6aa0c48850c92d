//! Imports of an export that was stored before, and of very long records.

use aerorel_runtime::MAX_PAGE_BYTES;
use prost::Message;

use super::*;

#[tokio::test]
async fn an_export_that_is_read_more_fully_completes_its_records_and_keeps_their_amendments() {
    on_both_databases(vec![service()], |app| async move {
        let client = &mut Client::new(app.channel());
        // Three defects without an ID share a day, and only their tails tell them apart.
        let rows = [
            ("D1", "A"),
            ("D2", "A"),
            ("D3", "B"),
            ("", "A"),
            ("", "B"),
            ("", "B"),
        ];
        let export = |is_read: bool| {
            let read = |text: &str| if is_read { text.into() } else { String::new() };
            let defects = rows.map(|(id, tail)| Defect {
                tail: read(tail),
                part_number: read("P"),
                ..defect(id.into(), 5)
            });
            let removal = Removal {
                time: timestamp(DAY),
                part_number: "P".into(),
                serial_number: read("S1"),
                ..Removal::default()
            };
            ImportRecordsRequest {
                defects: defects.into(),
                removals: vec![removal],
                ..records()
            }
        };
        import(client, export(false)).await;
        let timed = Defect {
            repair_hours: Some(2.0),
            ..export(false).defects.remove(1)
        };
        let changes = vec![change("D1", None), change("D2", Some(timed))];
        amend(client, changes).await.unwrap();
        for _ in 0..2 {
            let again = import(client, export(true)).await;
            let fleet = again.fleet.unwrap();
            assert_eq!(
                (
                    again.defects_added,
                    again.defects_known,
                    again.records_superseded
                ),
                (0, 4, 2)
            );
            assert_eq!((fleet.defects, fleet.removals), (5, 1));
        }
        let request = ListRecordsRequest {
            fleet: FLEET.into(),
            ..Default::default()
        };
        let stored = client.list_records(request).await.unwrap().into_inner();
        let mut tails = Vec::new();
        for record in stored.records {
            if let Some(Body::Defect(defect)) = record.body {
                tails.push(defect.tail);
            }
        }
        tails.sort();
        assert_eq!(tails, ["", "A", "B", "B", "B"]);

        let mut longer = export(true);
        longer.defects.push(Defect {
            tail: "C".into(),
            ..longer.defects[5].clone()
        });
        assert_eq!(import(client, longer).await.defects_added, 1);
    })
    .await;
}

#[tokio::test]
async fn an_export_is_stored_once_when_its_ids_codes_or_narratives_are_newly_read() {
    on_both_databases(vec![service()], |app| async move {
        let client = &mut Client::new(app.channel());
        // Two of the three defects share a day.
        let export = |fleet: &str, [has_ids, has_codes, has_narratives]: [bool; 3]| {
            let read =
                |is_read: bool, text: &str| if is_read { text.into() } else { String::new() };
            let rows = [
                ("D1", 5, "32", "Tyre worn"),
                ("D2", 5, "21", "Pack hot"),
                ("D3", 9, "32", "Tyre worn"),
            ];
            let defects = rows.map(|(id, day, ata, narrative)| Defect {
                ata: read(has_codes, ata),
                description: read(has_narratives, narrative),
                ..defect(read(has_ids, id), day)
            });
            ImportRecordsRequest {
                fleet: fleet.into(),
                defects: defects.into(),
                ..records()
            }
        };
        for (fleet, before, after) in [
            ("id", [false, true, true], [true, true, true]),
            ("ata", [true, false, false], [true, true, false]),
            ("description", [false, true, false], [false, true, true]),
            ("all", [false, false, false], [true, true, true]),
        ] {
            assert_eq!(
                import(client, export(fleet, before)).await.explanation,
                None
            );
            let again = import(client, export(fleet, after)).await;
            assert_eq!(
                (again.defects_added, again.defects_known),
                (0, 3),
                "{fleet}"
            );
            assert_eq!(again.fleet.unwrap().defects, 3, "{fleet}");
            assert_eq!(
                again.explanation.unwrap().findings[0].code,
                "records_completed"
            );
        }
        // A defect that has an ID is never taken for one with another.
        let mut other = export("id", [true; 3]);
        other.defects.truncate(1);
        other.defects[0].id = "D4".into();
        assert_eq!(import(client, other).await.defects_added, 1);
    })
    .await;
}

#[tokio::test]
async fn long_narratives_are_analysed_and_listed_in_pages_of_three_mebibytes() {
    on_both_databases(vec![service()], |app| async move {
        let client = &mut Client::new(app.channel());
        // The 24 long ones come to more than one batch of a read.
        let mut long = records();
        for defect in long.defects.iter_mut().step_by(2) {
            defect.description = "x".repeat(900_000);
        }
        let changes = long
            .defects
            .iter()
            .take(10)
            .map(|it| change(&it.id, None))
            .collect();
        import(client, long).await;
        app.settle().await;
        let estimate = app.published::<EstimateUpdated>().await.pop().unwrap();
        assert_eq!(estimate.analysis.unwrap().systems[0].failures, 48);

        let mut request = ListRecordsRequest {
            fleet: FLEET.into(),
            ..Default::default()
        };
        let mut names = std::collections::BTreeSet::new();
        // Three long records fit in a page.
        for is_last in (1..=8).map(|page| page == 8) {
            let page = client
                .list_records(request.clone())
                .await
                .unwrap()
                .into_inner();
            assert!(page.encoded_len() <= MAX_PAGE_BYTES);
            assert_eq!(page.next_page_token.is_empty(), is_last);
            names.extend(page.records.into_iter().map(|record| record.name));
            request.page_token = page.next_page_token;
        }
        assert_eq!(names.len(), 48);

        let mut roomy = client.clone().max_decoding_message_size(16 << 20);
        amend(&mut roomy, changes).await.unwrap();
        let request = ListAmendmentsRequest {
            fleet: FLEET.into(),
            ..Default::default()
        };
        let page = client.list_amendments(request).await.unwrap().into_inner();
        assert_eq!(page.amendments.len(), 6);
        assert!(page.encoded_len() <= MAX_PAGE_BYTES);
        assert!(!page.next_page_token.is_empty());
    })
    .await;
}
