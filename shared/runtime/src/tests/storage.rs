use futures::future::join_all;
use tonic::Code;

use super::*;
use crate::db::Location;
use crate::testing::{App, TestDatabase, on_both_databases, settings};

#[tokio::test]
async fn resources_follow_their_etags_and_versions() {
    on_both_databases(services(), |app| async move {
        let store = app.store("bank");
        let work = store.transaction(|tx| async move {
            assert!(tx.find(TOTALS, "a").await?.is_none());
            assert!(tx.find(TOTALS, "never written").await?.is_none());
            let first = tx.create(TOTALS, "a", &0).await?;
            assert_eq!(
                tx.get(TOTALS, "a").await?.value,
                0,
                "an empty body is still a resource"
            );
            assert_eq!(
                tx.create(TOTALS, "a", &2).await.unwrap_err().code(),
                Code::AlreadyExists
            );
            let second = tx.update(TOTALS, "a", &first, &3).await?;
            assert_eq!(
                tx.update(TOTALS, "a", &first, &4).await.unwrap_err().code(),
                Code::Aborted
            );
            assert_eq!(
                tx.update(TOTALS, "b", "", &4).await.unwrap_err().code(),
                Code::NotFound
            );
            assert_eq!(
                tx.put(TOTALS, "a\0", &4).await.unwrap_err().code(),
                Code::InvalidArgument
            );
            tx.delete(TOTALS, "a", &second).await?;
            for (version, written) in [(5, true), (4, false), (5, false), (6, true)] {
                assert_eq!(
                    tx.put_if_newer(TOTALS, "v", version, &(version as u32))
                        .await?,
                    written
                );
            }
            assert_eq!(
                (tx.next_version("k").await?, tx.next_version("k").await?),
                (1, 2)
            );
            tx.lock("k").await
        });
        work.await.unwrap();
        let all = store.all(TOTALS, "").await.unwrap();
        assert_eq!(
            all.iter()
                .map(|it| (it.name.as_str(), it.value, it.version))
                .collect::<Vec<_>>(),
            [("v", 6, 6)]
        );
        assert_eq!(
            store
                .row("SELECT COUNT(*) FROM rt_resources", vec![])
                .await
                .unwrap(),
            Some(1_i64)
        );
        assert!(
            store
                .context
                .store(&editor("other"))
                .find(TOTALS, "v")
                .await
                .unwrap()
                .is_none()
        );
    })
    .await;
}

#[tokio::test]
async fn pages_cover_a_prefix_once_in_byte_order() {
    on_both_databases(services(), |app| async move {
        let store = app.store("bank");
        let mut wanted: Vec<_> = (0..5000)
            .map(|n| format!("a_/{n}"))
            .chain(["a_/Z", "a_/é", "a_/b"].map(String::from))
            .collect();
        let items: Vec<_> = wanted
            .iter()
            .map(String::as_str)
            .chain(["ab/1", "A_/1", "a_"])
            .map(|name| (name.to_owned(), 1))
            .collect();
        store
            .transaction(|tx| async move { tx.put_all(TOTALS, &items).await })
            .await
            .unwrap();
        let (mut names, mut token) = (Vec::new(), String::new());
        loop {
            let page = store.list(TOTALS, "a_/", 9999, &token).await.unwrap();
            assert!(page.items.len() <= 1000);
            names.extend(page.items.into_iter().map(|item| item.name));
            token = page.next_page_token;
            if token.is_empty() {
                break;
            }
        }
        wanted.sort();
        assert_eq!(names, wanted);
        assert_eq!(
            store
                .list(TOTALS, "", 0, "nonsense")
                .await
                .unwrap_err()
                .code(),
            Code::InvalidArgument
        );
        assert_eq!(
            store
                .transaction(|tx| async move { tx.delete_all(TOTALS, "a_/").await })
                .await
                .unwrap(),
            5003
        );
    })
    .await;
}

#[tokio::test]
async fn concurrent_increments_of_a_new_resource_all_count() {
    on_both_databases(services(), |app| async move {
        let event = deposit_of("a", 1);
        for outcome in join_all((0..40).map(|_| app.inject(&event))).await {
            outcome.unwrap();
        }
        assert_eq!(app.store("bank").get(TOTALS, "a").await.unwrap().value, 40);
    })
    .await;
}

#[tokio::test]
async fn a_request_id_is_honoured_once_for_each_tenant() {
    on_both_databases(services(), |app| async move {
        let context = app.store("bank").context;
        let write = async |caller: Caller| {
            context
                .write(
                    &caller,
                    "r1",
                    |tx| async move { tx.next_version("n").await },
                )
                .await
        };
        let twins = join_all((0..4).map(|_| write(editor("a")))).await;
        assert!(twins.into_iter().all(|version| version.unwrap() == 1));
        assert_eq!(write(editor("b")).await.unwrap(), 1);
        let mut different = editor("a");
        different.fingerprint = vec![1];
        assert_eq!(
            write(different).await.unwrap_err().code(),
            Code::InvalidArgument
        );
        assert_eq!(
            write(Caller::new("a", "bob", Role::Reader))
                .await
                .unwrap_err()
                .code(),
            Code::PermissionDenied
        );
        assert_eq!(
            context
                .system()
                .row("SELECT COUNT(*) FROM rt_audit", vec![])
                .await
                .unwrap(),
            Some(2_i64)
        );
    })
    .await;
}

#[tokio::test]
async fn replicas_migrate_together_and_an_old_one_survives_a_newer_schema() {
    let database = TestDatabase::create().await;
    let start = async |service: Service, migrate: bool| {
        let mut settings = settings(Location::Postgres(database.url.clone()));
        settings.database.migrate = migrate;
        let app = App::open(vec![service], settings).await?;
        app.inject(&deposit_of("a", 1)).await?;
        app.host.stop().await;
        Ok::<_, Error>(())
    };
    let newer = bank().migration(Sql::new("002", "ALTER TABLE samples ADD COLUMN y BIGINT"));
    let unmigrated = start(bank(), false).await;
    let mut outcomes = join_all((0..6).map(|_| start(newer.clone(), true))).await;
    outcomes.extend([start(bank(), true).await, start(bank(), false).await]);
    database.remove().await;
    assert_eq!(unmigrated.unwrap_err().code(), Code::FailedPrecondition);
    assert!(outcomes.iter().all(Result::is_ok), "{outcomes:?}");
}
