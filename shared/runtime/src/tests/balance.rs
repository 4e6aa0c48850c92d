//! Calls to several replicas, some of which are away.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use http::{Request, Response};
use http_body_util::BodyExt;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::time::timeout;
use tonic::body::Body;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;

use crate::client::balance::Replicas;

const BODY: &str = "the whole request";
/// Far above any healthy wait, and far below the waits that these tests guard against.
const HANG: Duration = Duration::from_secs(30);

/// A replica that answers a whole request with its own port.
async fn replica() -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let answer = tower::service_fn(move |request: Request<Body>| async move {
        assert_eq!(request.collect().await.unwrap().to_bytes(), BODY);
        let response = Response::builder().header("port", address.port());
        Ok::<_, Infallible>(response.body(Body::empty()).unwrap())
    });
    tokio::spawn(Server::builder().serve_with_incoming(answer, TcpIncoming::from(listener)));
    address
}

/// A port that is taken but refuses connections.
fn refusing() -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    socket
}

fn behind(addresses: &[SocketAddr]) -> Replicas {
    let urls = addresses.iter().map(|it| format!("http://{it}").parse());
    Replicas::new(urls.map(Result::unwrap).collect(), None).unwrap()
}

/// Makes the calls at once, and counts the answers by port.
async fn answers(replicas: &Arc<Replicas>, calls: usize) -> BTreeMap<u16, usize> {
    let call = |_| replicas.call(Request::new(Body::new(BODY.to_owned())));
    let all = futures::future::try_join_all((0..calls).map(call));
    let mut counts = BTreeMap::new();
    for response in timeout(HANG, all).await.unwrap().unwrap() {
        let port = response.headers()["port"].to_str().unwrap();
        *counts.entry(port.parse().unwrap()).or_default() += 1;
    }
    counts
}

#[tokio::test]
async fn the_share_of_a_refusing_replica_is_spread_over_the_others() {
    let (first, second, away) = (replica().await, replica().await, refusing());
    let replicas = Arc::new(behind(&[first, away.local_addr().unwrap(), second]));
    answers(&replicas, 3).await;
    let even = BTreeMap::from([(first.port(), 15), (second.port(), 15)]);
    assert_eq!(answers(&replicas, 30).await, even);
}

/// Otherwise each of its twenty calls waits out the connection timeout, one after another.
#[tokio::test]
async fn a_silent_address_holds_no_call_up() {
    // Linux drops connection requests once the backlog is full.
    let silent = refusing().listen(1).unwrap();
    let (address, mut backlog) = (silent.local_addr().unwrap(), Vec::new());
    while let Ok(held) = timeout(Duration::from_millis(500), TcpStream::connect(address)).await {
        backlog.push(held.unwrap());
    }
    let live = replica().await;
    let replicas = Arc::new(behind(&[address, live]));
    assert_eq!(answers(&replicas, 40).await, [(live.port(), 40)].into());
}

#[tokio::test]
async fn a_silent_name_service_holds_no_call_up() {
    static HAS_ANSWERED: AtomicBool = AtomicBool::new(false);
    let live = replica().await;
    let mut replicas = behind(&[live]);
    replicas.resolver = |_, port| {
        if HAS_ANSWERED.swap(true, Ordering::SeqCst) {
            return Box::pin(std::future::pending());
        }
        Box::pin(async move { vec![([127, 0, 0, 1], port).into()] })
    };
    let replicas = Arc::new(replicas);
    answers(&replicas, 1).await;
    tokio::time::sleep(Duration::from_millis(2100)).await;
    assert_eq!(answers(&replicas, 10).await, [(live.port(), 10)].into());
}
