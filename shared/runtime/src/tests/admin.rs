use aerorel_contracts::runtime::v1::admin_service_client::AdminServiceClient;
use aerorel_contracts::runtime::v1::*;
use futures::TryStreamExt;
use prost::Message;
use tonic::Code;

use super::*;
use crate::db::{Location, values};
use crate::testing::{App, on_both_databases, settings};
use crate::{Channel, MAX_PAGE_BYTES};

#[tokio::test]
async fn a_failing_event_is_retried_then_dead_blocks_nothing_and_can_be_replayed() {
    on_both_databases(services(), |app| async move {
        for account in ["gated", "free"] {
            app.inject(&deposit_of(account, 3)).await.unwrap();
        }
        app.settle().await;
        let (mirror, mut admin) = (app.store("mirror"), AdminServiceClient::new(app.channel()));
        assert_eq!(mirror.get(NOTES, "free").await.unwrap().value, "3");
        let dead = async |channel| {
            let request = ListDeadLettersRequest {
                service: "mirror".into(),
                ..Default::default()
            };
            AdminServiceClient::new(channel)
                .list_dead_letters(request)
                .await
                .unwrap()
                .into_inner()
                .dead_letters
        };
        let [letter] = &dead(app.channel()).await[..] else {
            panic!("one dead letter is expected")
        };
        assert_eq!(
            (letter.attempts, letter.reason.as_str()),
            (5, "there is no note \"gate\"")
        );
        assert_eq!(dead(app.channel_as("other", Role::Admin)).await, []);

        let replay = ReplayDeadLetterRequest {
            service: "mirror".into(),
            id: letter.id.clone(),
        };
        assert_eq!(
            admin
                .replay_dead_letter(replay.clone())
                .await
                .unwrap_err()
                .code(),
            Code::NotFound
        );
        assert_eq!(dead(app.channel()).await[0].attempts, 6);
        put_note(&mirror, "gate", "open").await;
        admin.replay_dead_letter(replay).await.unwrap();
        assert_eq!(mirror.get(NOTES, "gated").await.unwrap().value, "3");
        assert_eq!(dead(app.channel()).await, []);

        let request = ListAuditEntriesRequest {
            service: "bank".into(),
            page_size: 1,
            ..Default::default()
        };
        let first = admin
            .list_audit_entries(request.clone())
            .await
            .unwrap()
            .into_inner();
        let request = ListAuditEntriesRequest {
            page_token: first.next_page_token,
            ..request
        };
        let second = admin
            .list_audit_entries(request)
            .await
            .unwrap()
            .into_inner();
        assert_eq!(
            [&first.entries[0].changes[0], &second.entries[0].changes[0]],
            ["put total gated", "put total free"]
        );
        assert!(second.next_page_token.is_empty());
    })
    .await;
}

async fn export(channel: Channel) -> Vec<ExportPart> {
    let parts = AdminServiceClient::new(channel)
        .export_tenant(ExportTenantRequest {
            service: "bank".into(),
        })
        .await
        .unwrap();
    parts
        .into_inner()
        .map_ok(|response| response.part.unwrap())
        .try_collect()
        .await
        .unwrap()
}

async fn import(channel: Channel, parts: &[ExportPart]) -> Result<u64, Code> {
    let requests: Vec<_> = parts
        .iter()
        .map(|part| ImportTenantRequest {
            part: Some(part.clone()),
        })
        .collect();
    let response = AdminServiceClient::new(channel)
        .import_tenant(tokio_stream::iter(requests))
        .await;
    response
        .map(|response| response.into_inner().rows)
        .map_err(|status| status.code())
}

#[tokio::test]
async fn a_tenant_moves_whole_or_not_at_all() {
    let laptop = App::open(services(), settings(Location::Memory))
        .await
        .unwrap();
    laptop.inject(&deposit_of("a", 7)).await.unwrap();
    laptop.settle().await;
    for n in 0..1200 {
        let some = |value: f64| (n % 3 != 0).then_some(value);
        let row = values![
            if n == 5 { "other" } else { "default" },
            n,
            some(0.1 * f64::from(n)),
            some(0.0).map(|_| n % 2 == 0),
            some(0.0).map(|_| vec![0_u8; n as usize % 4])
        ];
        laptop
            .store("bank")
            .execute("INSERT INTO samples VALUES ($1, $2, $3, $4, $5)", row)
            .await
            .unwrap();
    }
    let parts = &export(laptop.channel()).await;
    let samples = |parts: &[ExportPart]| {
        parts
            .iter()
            .find(|part| part.table == "samples")
            .unwrap()
            .cells
            .clone()
    };
    assert_eq!(samples(parts).len(), 4 * 1199);

    on_both_databases(services(), |app| async move {
        let acme = || app.channel_as("acme", Role::Admin);
        assert_eq!(
            import(acme(), &parts[..parts.len() - 1]).await,
            Err(Code::InvalidArgument)
        );
        assert_eq!(
            import(acme(), &parts[1..]).await,
            Err(Code::InvalidArgument)
        );
        assert_eq!(export(acme()).await[0].total_rows, Some(0));
        for _ in 0..2 {
            assert_eq!(
                import(acme(), parts).await.ok(),
                parts.last().unwrap().total_rows
            );
        }
        let again = export(acme()).await;
        assert_eq!(samples(&again), samples(parts));
        assert_eq!(
            app.store("bank")
                .context
                .store(&editor("acme"))
                .get(TOTALS, "a")
                .await
                .unwrap()
                .value,
            7
        );
        assert_eq!(import(acme(), &again).await, Err(Code::FailedPrecondition));
    })
    .await;
}

#[tokio::test]
async fn large_rows_are_exported_whole_in_parts_of_bounded_size() {
    on_both_databases(services(), |app| async move {
        let store = app.store("bank");
        // Sizes on both sides of the limit for rows that are read in bulk, and of the limit for a part.
        let sizes = [10, 1_500_000, 32_000, 1_500_000, 33_000, 3_000_000, 10];
        for (index, size) in sizes.into_iter().enumerate() {
            put_note(&store, &index.to_string(), &"x".repeat(size)).await;
        }
        let parts = export(app.channel()).await;
        for part in parts.iter().filter(|it| it.cells.len() > it.columns.len()) {
            assert!(
                part.encoded_len() < (2 << 20) + 1000,
                "{}",
                part.encoded_len()
            );
        }
        let copy = app.channel_as("copy", Role::Admin);
        assert_eq!(import(copy, &parts).await, Ok(7));
        let notes = store
            .context
            .background("copy")
            .all(NOTES, "")
            .await
            .unwrap();
        assert_eq!(Vec::from_iter(notes.iter().map(|it| it.value.len())), sizes);
    })
    .await;
}

#[tokio::test]
async fn pages_of_large_entries_end_within_the_limit_and_lose_none() {
    on_both_databases(services(), |app| async move {
        let (store, long) = (app.store("bank"), "x".repeat(12_000));
        let sql = "INSERT INTO rt_audit VALUES ('default', $1, 0, $2, 'put', $1, $3)";
        for index in 0..400 {
            let row = values![format!("{index:03}"), &long[..300], &long];
            store.execute(sql, row).await.unwrap();
        }
        let mut admin = AdminServiceClient::new(app.channel());
        let mut request = ListAuditEntriesRequest {
            service: "bank".into(),
            page_size: 1000,
            page_token: String::new(),
        };
        let mut ids = Vec::new();
        for _ in 0..2 {
            let page = admin
                .list_audit_entries(request.clone())
                .await
                .unwrap()
                .into_inner();
            assert!(
                page.encoded_len() <= MAX_PAGE_BYTES,
                "{}",
                page.encoded_len()
            );
            ids.extend(page.entries.into_iter().map(|entry| entry.request_id));
            request.page_token = page.next_page_token;
        }
        assert_eq!(request.page_token, "");
        assert_eq!(ids, Vec::from_iter((0..400).map(|n| format!("{n:03}"))));
    })
    .await;
}
