//! A server's settings: flags over the environment over a file.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// The settings of release 0.1.0; later ones are in [`FurtherConfig`]. In the file, a key is the flag's name without its dashes in front.
#[derive(Clone, Default, clap::Args, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    /// A TOML file of these settings, under the names of the flags.
    #[arg(long, env = "AEROREL_CONFIG", value_name = "FILE")]
    #[serde(skip)]
    pub config: Option<PathBuf>,
    /// The gRPC address. Port 0 picks a free one [default: 127.0.0.1:50051].
    #[arg(long, env = "AEROREL_GRPC", value_name = "ADDR")]
    pub grpc: Option<String>,
    /// The HTTP address [default: 127.0.0.1:8080].
    #[arg(long, env = "AEROREL_HTTP", value_name = "ADDR")]
    pub http: Option<String>,
    /// Where a service that runs elsewhere is, such as fleet=http://fleet:50051. Repeat for replicas.
    #[arg(
        long,
        env = "AEROREL_PEER",
        value_name = "SERVICE=URL",
        value_delimiter = ','
    )]
    pub peer: Vec<String>,
    /// The API key that background work presents to peers: an editor of every tenant.
    #[arg(
        long,
        env = "AEROREL_PEER_TOKEN",
        value_name = "KEY",
        hide_env_values = true
    )]
    pub peer_token: Option<String>,

    /// The folder of the SQLite files [default: aerorel-data].
    #[arg(
        long,
        env = "AEROREL_DATA_DIR",
        value_name = "DIR",
        help_heading = "Storage"
    )]
    pub data_dir: Option<PathBuf>,
    /// PostgreSQL, in place of SQLite: postgres://user:password@host/database?sslmode=verify-full.
    #[arg(
        long,
        env = "AEROREL_DATABASE",
        value_name = "URL",
        hide_env_values = true,
        help_heading = "Storage"
    )]
    pub database: Option<String>,
    /// The most connections to PostgreSQL, for each service [default: 10, or 3 behind PgBouncer].
    #[arg(
        long,
        env = "AEROREL_DATABASE_CONNECTIONS",
        value_name = "N",
        help_heading = "Storage"
    )]
    pub database_connections: Option<u32>,
    /// Refuse to start on an old schema, and leave migration to `aerorel migrate`.
    #[arg(long, env = "AEROREL_NO_MIGRATE", help_heading = "Storage")]
    pub no_migrate: bool,
    /// How long sent events, event IDs, request IDs and ended operations are kept [default: 7].
    #[arg(
        long,
        env = "AEROREL_RETENTION_DAYS",
        value_name = "DAYS",
        help_heading = "Storage"
    )]
    pub retention_days: Option<u32>,

    /// RabbitMQ, in place of delivery in process: amqps://user:password@host/vhost.
    #[arg(
        long,
        env = "AEROREL_BROKER",
        value_name = "URL",
        hide_env_values = true,
        help_heading = "Events"
    )]
    pub broker: Option<String>,
    /// A PEM file of further authorities to trust for the broker.
    #[arg(
        long,
        env = "AEROREL_BROKER_CA",
        value_name = "FILE",
        help_heading = "Events"
    )]
    pub broker_ca: Option<PathBuf>,
    /// Starts the name of every exchange and queue [default: aerorel].
    #[arg(
        long,
        env = "AEROREL_BROKER_PREFIX",
        value_name = "NAME",
        help_heading = "Events"
    )]
    pub broker_prefix: Option<String>,
    /// Lets a broker user publish for a tenant, or for all with `*`. Repeat for more.
    #[arg(
        long,
        env = "AEROREL_PUBLISHER",
        value_name = "USER=TENANT",
        value_delimiter = ',',
        help_heading = "Events"
    )]
    pub publisher: Vec<String>,
    /// The longest that a burst of events may put a recomputation off [default: 250].
    #[arg(
        long,
        env = "AEROREL_COALESCE_MS",
        value_name = "MS",
        help_heading = "Events"
    )]
    pub coalesce_ms: Option<u32>,

    /// A TOML file of hashed API keys, as `aerorel new-key` writes them. Changes apply within seconds.
    #[arg(
        long,
        env = "AEROREL_API_KEYS",
        value_name = "FILE",
        help_heading = "Access"
    )]
    pub api_keys: Option<PathBuf>,
    /// The URL or file of the keys that sign tokens.
    #[arg(
        long,
        env = "AEROREL_JWKS",
        value_name = "URL|FILE",
        help_heading = "Access"
    )]
    pub jwks: Option<String>,
    /// The `iss` that a token must have.
    #[arg(
        long,
        env = "AEROREL_JWT_ISSUER",
        value_name = "TEXT",
        help_heading = "Access"
    )]
    pub jwt_issuer: Option<String>,
    /// The `aud` that a token must have.
    #[arg(
        long,
        env = "AEROREL_JWT_AUDIENCE",
        value_name = "TEXT",
        help_heading = "Access"
    )]
    pub jwt_audience: Option<String>,
    /// The claim that names the tenant [default: tenant].
    #[arg(
        long,
        env = "AEROREL_JWT_TENANT_CLAIM",
        value_name = "NAME",
        help_heading = "Access"
    )]
    pub jwt_tenant_claim: Option<String>,
    /// The claim that names a role or lists several, or a path such as realm_access.roles [default: roles].
    #[arg(
        long,
        env = "AEROREL_JWT_ROLES_CLAIM",
        value_name = "NAME",
        help_heading = "Access"
    )]
    pub jwt_roles_claim: Option<String>,
    /// Listen beyond loopback with no authentication, making everyone an admin of every tenant.
    #[arg(long, env = "AEROREL_ALLOW_UNAUTHENTICATED", help_heading = "Access")]
    pub allow_unauthenticated: bool,
    /// The PEM certificate chain for gRPC over TLS. It is also shown to peers.
    #[arg(
        long,
        env = "AEROREL_TLS_CERT",
        value_name = "FILE",
        help_heading = "Access"
    )]
    pub tls_cert: Option<PathBuf>,
    /// Its PEM private key.
    #[arg(
        long,
        env = "AEROREL_TLS_KEY",
        value_name = "FILE",
        help_heading = "Access"
    )]
    pub tls_key: Option<PathBuf>,
    /// Demand a client certificate signed by one of these authorities.
    #[arg(
        long,
        env = "AEROREL_TLS_CLIENT_CA",
        value_name = "FILE",
        help_heading = "Access"
    )]
    pub tls_client_ca: Option<PathBuf>,
    /// The authorities to trust for peers, in place of the system's.
    #[arg(
        long,
        env = "AEROREL_PEER_CA",
        value_name = "FILE",
        help_heading = "Access"
    )]
    pub peer_ca: Option<PathBuf>,

    /// The most calls in progress [default: 512].
    #[arg(
        long,
        env = "AEROREL_MAX_CALLS",
        value_name = "N",
        help_heading = "Limits"
    )]
    pub max_calls: Option<u32>,
    /// The most calls a second from one credential and tenant, after a burst of ten seconds' worth [default: 2000].
    #[arg(
        long,
        env = "AEROREL_MAX_RATE",
        value_name = "N",
        help_heading = "Limits"
    )]
    pub max_rate: Option<u32>,
    /// The most calculations of one RPC that run at once; four times as many run in all [default: the cores, and at least 2].
    #[arg(
        long,
        env = "AEROREL_COMPUTE_THREADS",
        value_name = "N",
        help_heading = "Limits"
    )]
    pub compute_threads: Option<u32>,
    /// The most calculations of one RPC that wait for a thread [default: 64].
    #[arg(
        long,
        env = "AEROREL_COMPUTE_QUEUE",
        value_name = "N",
        help_heading = "Limits"
    )]
    pub compute_queue: Option<u32>,
    /// How long after a replica's crash another takes its work over [default: 15].
    #[arg(
        long,
        env = "AEROREL_LEASE_SECONDS",
        value_name = "S",
        help_heading = "Limits"
    )]
    pub lease_seconds: Option<u32>,
    /// How long to go on serving, unready, after SIGTERM, while balancers notice [default: 0].
    #[arg(
        long,
        env = "AEROREL_DRAIN_SECONDS",
        value_name = "S",
        help_heading = "Limits"
    )]
    pub drain_seconds: Option<u32>,

    /// The OTLP/gRPC receiver of traces, such as http://collector:4317 [default: OTEL_EXPORTER_OTLP_ENDPOINT].
    #[arg(
        long,
        env = "AEROREL_OTLP",
        value_name = "URL",
        help_heading = "Telemetry"
    )]
    pub otlp: Option<String>,
    /// text or json [default: json with PostgreSQL, otherwise text].
    #[arg(
        long,
        env = "AEROREL_LOG_FORMAT",
        value_name = "FORMAT",
        help_heading = "Telemetry"
    )]
    pub log_format: Option<String>,
    /// error, warn, info or debug [default: info].
    #[arg(
        long,
        env = "AEROREL_LOG_LEVEL",
        value_name = "LEVEL",
        help_heading = "Telemetry"
    )]
    pub log_level: Option<String>,
}

/// The settings that were added after [`Config`] was released, which cannot gain a field without breaking
/// its users. They are flags, variables and keys of the same file, like the others.
#[derive(Clone, Default, clap::Args, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct FurtherConfig {
    /// The authorities to trust for the URL of --jwks, in place of the system's.
    #[arg(
        long,
        env = "AEROREL_JWKS_CA",
        value_name = "FILE",
        help_heading = "Access"
    )]
    pub jwks_ca: Option<PathBuf>,
    /// The tenant of a token that lacks the tenant claim [default: such a token is refused].
    #[arg(
        long,
        env = "AEROREL_JWT_DEFAULT_TENANT",
        value_name = "TENANT",
        help_heading = "Access"
    )]
    pub jwt_default_tenant: Option<String>,
    /// Gives a role to a name in the roles claim, such as planners=editor. Repeat for more. Other names then give none.
    #[arg(
        long,
        env = "AEROREL_JWT_ROLE",
        value_name = "NAME=ROLE",
        value_delimiter = ',',
        help_heading = "Access"
    )]
    pub jwt_role: Vec<String>,
    /// How long one step of background work may take before /healthz fails [default: 900].
    #[arg(
        long,
        env = "AEROREL_STALL_SECONDS",
        value_name = "S",
        help_heading = "Limits"
    )]
    pub stall_seconds: Option<u32>,
}
