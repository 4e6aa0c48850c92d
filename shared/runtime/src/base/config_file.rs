//! Reads files of settings, and puts them beneath what flags and the environment give.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, Deserializer};

use crate::{Config, Error, FurtherConfig, Result};

impl Config {
    /// Fills in, from the file, what neither flags nor the environment give. The file's further settings are
    /// checked and left out.
    pub fn with_file(self) -> Result<Self> {
        let (config, _) = self.with_file_and(FurtherConfig::default())?;
        Ok(config)
    }

    /// As [`Self::with_file`], for the further settings too.
    pub fn with_file_and(self, further: FurtherConfig) -> Result<(Self, FurtherConfig)> {
        let Some(path) = &self.config else {
            return Ok((self, further));
        };
        let (file, further_file) = read_with("config", path, parse_settings)?;
        Ok((self.over(file), further.over(further_file)))
    }

    fn over(self, file: Self) -> Self {
        Self {
            config: None,
            grpc: self.grpc.or(file.grpc),
            http: self.http.or(file.http),
            peer: either_list(self.peer, file.peer),
            peer_token: self.peer_token.or(file.peer_token),
            data_dir: self.data_dir.or(file.data_dir),
            database: self.database.or(file.database),
            database_connections: self.database_connections.or(file.database_connections),
            no_migrate: self.no_migrate || file.no_migrate,
            retention_days: self.retention_days.or(file.retention_days),
            broker: self.broker.or(file.broker),
            broker_ca: self.broker_ca.or(file.broker_ca),
            broker_prefix: self.broker_prefix.or(file.broker_prefix),
            publisher: either_list(self.publisher, file.publisher),
            coalesce_ms: self.coalesce_ms.or(file.coalesce_ms),
            api_keys: self.api_keys.or(file.api_keys),
            jwks: self.jwks.or(file.jwks),
            jwt_issuer: self.jwt_issuer.or(file.jwt_issuer),
            jwt_audience: self.jwt_audience.or(file.jwt_audience),
            jwt_tenant_claim: self.jwt_tenant_claim.or(file.jwt_tenant_claim),
            jwt_roles_claim: self.jwt_roles_claim.or(file.jwt_roles_claim),
            allow_unauthenticated: self.allow_unauthenticated || file.allow_unauthenticated,
            tls_cert: self.tls_cert.or(file.tls_cert),
            tls_key: self.tls_key.or(file.tls_key),
            tls_client_ca: self.tls_client_ca.or(file.tls_client_ca),
            peer_ca: self.peer_ca.or(file.peer_ca),
            max_calls: self.max_calls.or(file.max_calls),
            max_rate: self.max_rate.or(file.max_rate),
            compute_threads: self.compute_threads.or(file.compute_threads),
            compute_queue: self.compute_queue.or(file.compute_queue),
            lease_seconds: self.lease_seconds.or(file.lease_seconds),
            drain_seconds: self.drain_seconds.or(file.drain_seconds),
            otlp: self.otlp.or(file.otlp),
            log_format: self.log_format.or(file.log_format),
            log_level: self.log_level.or(file.log_level),
        }
    }
}

impl FurtherConfig {
    fn over(self, file: Self) -> Self {
        Self {
            jwks_ca: self.jwks_ca.or(file.jwks_ca),
            jwt_default_tenant: self.jwt_default_tenant.or(file.jwt_default_tenant),
            jwt_role: either_list(self.jwt_role, file.jwt_role),
            stall_seconds: self.stall_seconds.or(file.stall_seconds),
        }
    }
}

/// Reads the file that a setting names.
pub(crate) fn read_toml<T: DeserializeOwned>(setting: &str, path: &Path) -> Result<T> {
    read_with(setting, path, |text| toml::from_str(text))
}

fn either_list(given: Vec<String>, from_file: Vec<String>) -> Vec<String> {
    if given.is_empty() { from_file } else { given }
}

/// Serde's `flatten` would accept unknown keys and lose the lines of errors, so the keys are divided first.
fn parse_settings(text: &str) -> Result<(Config, FurtherConfig), toml::de::Error> {
    let mut table = DeTable::parse(text)?;
    let mut further = Spanned::new(table.span(), DeTable::new());
    let flags = <FurtherConfig as clap::Args>::augment_args(clap::Command::new("further"));
    for name in flags.get_arguments().filter_map(clap::Arg::get_long) {
        if let Some((key, value)) = table.get_mut().remove_entry(name) {
            further.get_mut().insert(key, value);
        }
    }
    Ok((
        Config::deserialize(Deserializer::from(table))?,
        FurtherConfig::deserialize(Deserializer::from(further))?,
    ))
}

fn read_with<T>(
    setting: &str,
    path: &Path,
    parse: fn(&str) -> Result<T, toml::de::Error>,
) -> Result<T> {
    let problem = |why: String| Error::invalid(setting, format!("{}{why}", path.display()));
    let text = std::fs::read_to_string(path).map_err(|error| problem(format!(": {error}")))?;
    parse(&text).map_err(|error| problem(describe(&error, &text)))
}

/// Names the line but does not quote it, since it may hold a secret.
fn describe(error: &toml::de::Error, text: &str) -> String {
    let start = error.span().map_or(0, |span| span.start);
    let line = text.get(..start).unwrap_or_default().matches('\n').count() + 1;
    match error.message().split_once(", expected") {
        Some((found, wanted)) if found.starts_with("invalid") => {
            format!(", line {line}: expected{wanted}")
        }
        _ => format!(", line {line}: {}", error.message()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_file_holds_both_kinds_of_setting_and_a_flag_overrides_it() {
        let text = "max-calls = 7\nmax-rate = 8\nstall-seconds = 9\njwt-role = ['staff=reader']";
        let (file, further_file) = parse_settings(text).unwrap();
        let flags = Config {
            max_rate: Some(1),
            ..Config::default()
        };
        let further_flags = FurtherConfig {
            stall_seconds: Some(2),
            ..FurtherConfig::default()
        };
        let (config, further) = (flags.over(file), further_flags.over(further_file));
        assert_eq!(config.max_calls, Some(7));
        assert_eq!(config.max_rate, Some(1));
        assert_eq!(further.stall_seconds, Some(2));
        assert_eq!(further.jwt_role, ["staff=reader"]);
    }

    #[test]
    fn an_error_names_its_line_and_quotes_no_value() {
        let complaint = |text| describe(&parse_settings(text).err().unwrap(), text);
        assert_eq!(
            complaint("max-calls = 7\nstall-seconds = 'secret'"),
            ", line 2: expected u32"
        );
        let unknown = complaint("stall-seconds = 1\n\nmax-cals = 7");
        assert!(
            unknown.starts_with(", line 3: unknown field `max-cals`"),
            "{unknown}"
        );
    }
}
