//! HTTP on the loopback interface, on threads of its own.

use std::convert::Infallible;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use http_body_util::Full;
use hyper::body::{Bytes, Incoming};
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::http::uri::Authority;
use hyper::server::conn::http1;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::sync::Semaphore;
use tokio_io_timeout::TimeoutStream;

use super::Site;
use crate::{Error, Result};

/// The first that is free is taken, so that an SSH tunnel can be opened beforehand.
const USUAL_PORTS: std::ops::Range<u16> = 8642..8742;
/// The run needs the process's other files, and its cores.
const MOST_CONNECTIONS: usize = 64;
const MOST_AT_WORK: usize = 4;
/// A client that asks nothing or reads nothing for so long loses its connection to the next.
const PATIENCE: Duration = Duration::from_secs(5);

const HEADERS: [(&str, &str); 4] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src blob: data:; base-uri 'none'; frame-ancestors 'none'",
    ),
    ("cross-origin-resource-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("cache-control", "no-store"),
];

/// Another name means that some site has pointed its own at this machine. A tunnel may give any port.
fn is_local(host: &HeaderValue) -> bool {
    let is_loopback = |name: &str| ["localhost", "127.0.0.1", "[::1]"].iter().any(|own| own.eq_ignore_ascii_case(name));
    !host.as_bytes().contains(&b'@') && Authority::try_from(host.as_bytes()).is_ok_and(|host| is_loopback(host.host()))
}

fn respond(status: StatusCode, (kind, bytes): (&'static str, Vec<u8>)) -> Response<Full<Bytes>> {
    let mut response = Response::new(Full::from(bytes));
    *response.status_mut() = status;
    let headers = HEADERS.into_iter().chain([("content-type", kind)]);
    response
        .headers_mut()
        .extend(headers.map(|(name, text)| (HeaderName::from_static(name), HeaderValue::from_static(text))));
    response
}

fn refuse(status: StatusCode, cause: &str) -> Response<Full<Bytes>> {
    respond(status, ("text/plain; charset=utf-8", cause.into()))
}

async fn answer(site: Arc<Site>, request: Request<Incoming>) -> Response<Full<Bytes>> {
    let (headers, address) = (request.headers(), request.uri().clone());
    if headers.get_all(header::HOST).iter().count() > 1 {
        return refuse(StatusCode::BAD_REQUEST, "a request names one host");
    }
    if !headers.get(header::HOST).is_some_and(is_local) {
        return refuse(StatusCode::FORBIDDEN, "this page is served only under the names localhost and 127.0.0.1");
    }
    // Another site could not read an answer, but it could keep the machine busy.
    let is_foreign = headers.get("sec-fetch-site").is_some_and(|site| site != "same-origin" && site != "none");
    if is_foreign && address.path() != "/" {
        return refuse(StatusCode::FORBIDDEN, "only the page itself may ask for this");
    }
    // hyper leaves the body out of an answer to HEAD.
    if !matches!(*request.method(), Method::GET | Method::HEAD) {
        return refuse(StatusCode::METHOD_NOT_ALLOWED, "nothing here can be changed");
    }
    match tokio::task::spawn_blocking(move || site.answer(address.path(), address.query().unwrap_or(""))).await {
        Ok(Ok(Some(content))) => respond(StatusCode::OK, content),
        Ok(Ok(None)) => refuse(StatusCode::NOT_FOUND, "there is no such page"),
        Ok(Err(error)) => refuse(StatusCode::BAD_REQUEST, &error.to_string()),
        Err(failure) => refuse(StatusCode::INTERNAL_SERVER_ERROR, &failure.to_string()),
    }
}

async fn accept(listener: tokio::net::TcpListener, site: Arc<Site>) {
    let (places, first) = (Arc::new(Semaphore::new(MOST_CONNECTIONS)), site.clone());
    tokio::task::spawn_blocking(move || first.read_ahead());
    while let Ok(place) = places.clone().acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let site = site.clone();
        let service = hyper::service::service_fn(move |request| {
            let site = site.clone();
            async move { Ok::<_, Infallible>(answer(site, request).await) }
        });
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(PATIENCE));
        tokio::spawn(async move {
            let mut http = http1::Builder::new();
            http.timer(TokioTimer::new()).header_read_timeout(PATIENCE);
            // A browser may hang up whenever it likes.
            drop(http.serve_connection(TokioIo::new(Box::pin(stream)), service).await);
            drop(place);
        });
    }
}

/// Serves until the process ends, and returns the page's address. The port 0 is any that is free.
pub(crate) fn serve(site: Site, port: Option<u16>) -> Result<String> {
    let bind = |port: u16| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let start = || -> std::io::Result<String> {
        let usual = || USUAL_PORTS.into_iter().find_map(|port| bind(port).ok()).map_or_else(|| bind(0), Ok);
        let listener = port.map_or_else(usual, bind)?;
        listener.set_nonblocking(true)?;
        let address = format!("http://{}/", listener.local_addr()?);
        let runtime =
            tokio::runtime::Builder::new_current_thread().max_blocking_threads(MOST_AT_WORK).enable_all().build()?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
        std::thread::Builder::new().spawn(move || runtime.block_on(accept(listener, Arc::new(site))))?;
        Ok(address)
    };
    start().map_err(|cause| match port {
        Some(port) => Error::Input(format!("--port: cannot listen on {port}: {cause}")),
        None => Error::Output(format!("cannot serve the page: {cause}")),
    })
}
