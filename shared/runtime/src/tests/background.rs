use std::time::Duration;

use aerorel_contracts::runtime::v1::operation_service_client::OperationServiceClient;
use aerorel_contracts::runtime::v1::{CancelOperationRequest, GetOperationRequest, Operation};
use tokio::sync::{mpsc, oneshot};
use tonic::Code;

use super::*;
use crate::base::compute::{self, typed, untyped};
use crate::base::time::StoredTime;
use crate::db::Location;
use crate::testing::{App, TestDatabase, on_both_databases, settings};
use crate::work::prune::prune;
use crate::{Cancel, Job, operations};

async fn start(app: &App, request: Deposit) -> String {
    app.store("slow")
        .transaction(|tx| async move { tx.start_operation(&request).await })
        .await
        .unwrap()
        .name
}

#[tokio::test]
async fn a_mark_during_a_run_causes_one_more_run() {
    let (started, runs) = mpsc::unbounded_channel();
    let runs = &tokio::sync::Mutex::new(runs);
    let service = Service::new("slow").task("t", move |_, _| {
        let (finish, finished) = oneshot::channel::<()>();
        started.send(finish).unwrap();
        async move { finished.await.map_err(Error::internal) }
    });
    on_both_databases(vec![service], |app| async move {
        let (store, mut runs) = (app.store("slow"), runs.lock().await);
        let mark = || {
            store.transaction(|tx| async move {
                tx.mark_dirty("t", "k");
                Ok(())
            })
        };
        mark().await.unwrap();
        let first = runs.recv().await.unwrap();
        for _ in 0..20 {
            mark().await.unwrap();
        }
        assert!(runs.is_empty(), "a key has one run at a time");
        first.send(()).unwrap();
        drop(runs.recv().await.unwrap());
        runs.recv()
            .await
            .expect("a failed run is repeated")
            .send(())
            .unwrap();
        app.settle().await;
        assert!(runs.is_empty());
    })
    .await;
}

async fn double(job: Job, request: Deposit) -> Result<Deposit> {
    let progress = job.progress();
    job.compute(move |cancel| {
        progress.report(0.5, "halfway");
        while request.id == "endless" && !cancel.is_cancelled() {
            std::thread::sleep(Duration::from_millis(5));
        }
        assert_ne!(request.id, "panic");
        Ok(deposit_of("", 2 * request.attempts))
    })
    .await
}

#[tokio::test]
async fn operations_succeed_fail_report_and_cancel() {
    on_both_databases(
        vec![Service::new("slow").operation(double)],
        |app| async move {
            let wait = async |name: String| {
                operations::wait::<Deposit>(app.channel(), &name, |_| {}).await
            };
            assert_eq!(
                wait(start(&app, deposit_of("", 21)).await)
                    .await
                    .unwrap()
                    .attempts,
                42
            );
            assert_eq!(
                wait(start(&app, deposit_of("panic", 1)).await)
                    .await
                    .unwrap_err()
                    .code(),
                Code::Internal
            );

            let name = start(&app, deposit_of("endless", 1)).await;
            let client = |tenant, role| OperationServiceClient::new(app.channel_as(tenant, role));
            let get = async |tenant| {
                client(tenant, Role::Reader)
                    .get_operation(GetOperationRequest { name: name.clone() })
                    .await
            };
            while get("default")
                .await
                .unwrap()
                .into_inner()
                .operation
                .unwrap()
                .progress
                != 0.5
            {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
            assert_eq!(get("other").await.unwrap_err().code(), Code::NotFound);
            let cancel = CancelOperationRequest { name: name.clone() };
            let denied = client("default", Role::Reader)
                .cancel_operation(cancel.clone())
                .await;
            assert_eq!(denied.unwrap_err().code(), Code::PermissionDenied);
            client("default", Role::Editor)
                .cancel_operation(cancel)
                .await
                .unwrap();
            assert_eq!(wait(name).await.unwrap_err().code(), Code::Cancelled);
            app.settle().await;

            let store = app.store("slow");
            prune(&store.context, StoredTime::NEVER).await.unwrap();
            assert_eq!(
                store
                    .row("SELECT COUNT(*) FROM rt_resources", vec![])
                    .await
                    .unwrap(),
                Some(0_i64)
            );
        },
    )
    .await;
}

#[tokio::test]
async fn a_stopping_replica_hands_its_operation_over_and_then_cannot_commit() {
    let database = TestDatabase::create().await;
    let replica = async |service| {
        let mut settings = settings(Location::Postgres(database.url.clone()));
        settings.lease = Duration::from_secs(3600);
        App::open(vec![service], settings).await.unwrap()
    };
    let (started, mut jobs) = mpsc::unbounded_channel();
    let stuck = replica(Service::new("slow").operation(move |job: Job, _: Deposit| {
        assert!(started.send(job).is_ok());
        std::future::pending::<Result<Deposit>>()
    }))
    .await;
    let name = start(&stuck, deposit_of("", 4)).await;
    let job = jobs.recv().await.unwrap();
    let healthy = replica(Service::new("slow").operation(double)).await;
    stuck.host.shared().process.stopping.cancel();

    let mut last = Operation::default();
    let response =
        operations::wait::<Deposit>(healthy.channel(), &name, |it| last = it.clone()).await;
    let late = job
        .transaction(|tx| async move { tx.put(TOTALS, "late", &1).await })
        .await;
    healthy.host.stop().await;
    database.remove().await;
    assert_eq!((response.unwrap().attempts, last.attempts), (8, 2));
    assert_eq!(late.unwrap_err().code(), Code::Aborted);
}

#[tokio::test]
async fn overload_is_refused_in_its_own_lane_and_a_dropped_call_cancels_its_work() {
    let pool = compute::Pool::new(1, 0);
    let run = |lane, work| pool.run(lane, Some("a".into()), work);
    let returning = |value: u8| untyped(move |_| Ok(value));
    let (started, running) = oneshot::channel();
    let endless = move |cancel: &Cancel| {
        started.send(()).unwrap();
        while !cancel.is_cancelled() {
            std::thread::sleep(Duration::from_millis(1));
        }
        Ok(())
    };
    let mut first = run("heavy", untyped(endless));
    tokio::select! {
        _ = &mut first => panic!("the work ended by itself"),
        _ = running => {}
    }
    let refused = run("heavy", returning(0)).await.unwrap_err();
    assert_eq!(refused.code(), Code::ResourceExhausted);
    assert_eq!(typed::<u8>(run("light", returning(1)).await).unwrap(), 1);
    drop(first);
    assert_eq!(typed::<u8>(run("heavy", returning(7)).await).unwrap(), 7);
}
