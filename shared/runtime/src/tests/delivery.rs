use aerorel_contracts::runtime::v1::StreamEventsRequest;
use aerorel_contracts::runtime::v1::event_service_client::EventServiceClient;
use tonic::Code;

use super::*;
use crate::Channel;
use crate::base::time::StoredTime;
use crate::testing::on_both_databases;
use crate::work::prune::prune;

#[tokio::test]
async fn an_event_counts_once_and_a_failed_one_leaves_nothing() {
    on_both_databases(services(), |app| async move {
        for id in ["1", "2", "1"] {
            app.inject_json::<Deposit>(id, "\u{feff}{\"id\": \"a\", \"attempts\": 5}")
                .await
                .unwrap();
        }
        assert!(
            app.inject(&deposit_of("b", 0))
                .await
                .unwrap_err()
                .is_permanent()
        );
        assert!(
            app.inject_json::<Deposit>("3", r#"{"id": "a", "atempts": 5}"#)
                .await
                .unwrap_err()
                .is_permanent()
        );
        app.settle().await;
        let mirrored = app.store("mirror").all(NOTES, "").await.unwrap();
        assert_eq!(
            mirrored
                .iter()
                .map(|it| (&*it.name, &*it.value))
                .collect::<Vec<_>>(),
            [("a", "10")]
        );
        assert!(app.store("bank").find(TOTALS, "b").await.unwrap().is_none());
    })
    .await;
}

async fn read(channel: Channel, cursor: &str) -> tonic::Result<Vec<(String, String)>> {
    let request = StreamEventsRequest {
        cursor: cursor.into(),
        stop_at_end: true,
        json: true,
        ..Default::default()
    };
    let mut stream = EventServiceClient::new(channel)
        .stream_events(request)
        .await?
        .into_inner();
    let mut events = Vec::new();
    while let Some(response) = stream.message().await? {
        events.push((response.event.unwrap().json, response.cursor));
    }
    Ok(events)
}

#[tokio::test]
async fn the_stream_resumes_and_notices_pruned_events() {
    on_both_databases(services(), |app| async move {
        for account in ["a", "b", "c"] {
            app.inject(&deposit_of(account, 1)).await.unwrap();
            assert_eq!(app.next_event::<Totalled>().await.subject, account);
        }
        app.settle().await;
        let events = read(app.channel(), "").await.unwrap();
        assert_eq!(
            (events.len(), events[0].0.as_str()),
            (3, r#"{"subject":"a","action":"1"}"#)
        );
        assert_eq!(
            read(app.channel(), &events[0].1).await.unwrap(),
            events[1..]
        );
        assert_eq!(
            read(app.channel_as("other", Role::Admin), "")
                .await
                .unwrap(),
            []
        );

        let bank = app.store("bank");
        prune(&bank.context, StoredTime::EPOCH).await.unwrap();
        assert_eq!(read(app.channel(), "").await.unwrap(), events);
        prune(&bank.context, StoredTime::NEVER).await.unwrap();
        assert_eq!(
            bank.row("SELECT COUNT(*) FROM rt_inbox", vec![])
                .await
                .unwrap(),
            Some(0_i64)
        );
        assert_eq!(
            read(app.channel(), &events[0].1).await.unwrap_err().code(),
            Code::OutOfRange
        );
        assert_eq!(read(app.channel(), &events[2].1).await.unwrap(), []);
    })
    .await;
}

#[tokio::test]
async fn a_structured_cloud_event_is_known_by_its_own_source_and_id() {
    on_both_databases(services(), |app| async move {
        let event = |source: &str, version: &str| {
            format!(
                r#"{{"id": "7", "source": "{source}", "type": "org.example.paid",
                    "data": {{"id": "a", "attempts": 5}}, "specversion": "{version}"}}"#
            )
        };
        for (message_id, source) in [("1", "till"), ("2", "till"), ("3", "web")] {
            let json = event(source, "1.0");
            app.inject_json::<Deposit>(message_id, &json).await.unwrap();
        }
        assert_eq!(app.store("bank").get(TOTALS, "a").await.unwrap().value, 10);
        let old = app.inject_json::<Deposit>("4", &event("till", "0.3")).await;
        assert_eq!(old.unwrap_err().to_string(), "specversion: must be 1.0");
    })
    .await;
}
