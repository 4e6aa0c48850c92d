//! `aerorel events`

use std::path::{Path, PathBuf};

use aerorel_contracts::runtime::v1::event_service_client::EventServiceClient;
use aerorel_contracts::runtime::v1::{
    StreamEventsRequest, SubmitEventRequest, submit_event_request::Body,
};
use aerorel_runtime::{Error, asyncapi, sized};
use anyhow::Result;
use serde_json::{Value, json};

use crate::session::{RemoteArgs, print, services};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the published events, a line of JSON each.
    Stream {
        /// The types wanted, such as ReorderRecommended [default: all].
        types: Vec<String>,
        /// Resume after the event that had this cursor.
        #[arg(long)]
        cursor: Option<String>,
        /// Wait for further events.
        #[arg(long)]
        follow: bool,
        #[command(flatten)]
        remote: RemoteArgs,
    },
    /// Hand an inbound event to its service.
    Submit {
        /// The type, such as DefectReported.
        #[arg(value_name = "TYPE")]
        kind: String,
        /// The event, as JSON in UTF-8.
        file: PathBuf,
        /// A second event with this ID has no effect.
        #[arg(long)]
        id: String,
        /// The system within which the ID is unique.
        #[arg(long)]
        source: Option<String>,
        #[command(flatten)]
        remote: RemoteArgs,
    },
    /// Print the AsyncAPI description.
    Asyncapi,
}

pub async fn run(command: Command) -> Result<()> {
    match command {
        Command::Asyncapi => {
            print(&format!("{:#}\n", asyncapi(&services())?))?;
            Ok(())
        }
        Command::Submit {
            kind,
            file,
            id,
            source,
            remote,
        } => {
            let request = SubmitEventRequest {
                r#type: kind,
                id,
                source: source.unwrap_or_default(),
                body: Some(read_body(&file)?),
            };
            let mut client = EventServiceClient::new(remote.required_channel()?);
            client.submit_event(request).await?;
            Ok(())
        }
        Command::Stream {
            types,
            cursor,
            follow,
            remote,
        } => {
            let request = StreamEventsRequest {
                cursor: cursor.unwrap_or_default(),
                types,
                stop_at_end: !follow,
                json: true,
                service: String::new(),
            };
            print_events(&remote, request).await
        }
    }
}

fn read_body(file: &Path) -> Result<Body> {
    let json = std::fs::read_to_string(file)
        .map_err(|error| Error::invalid(file.display().to_string(), error))?;
    Ok(Body::Json(json))
}

async fn print_events(remote: &RemoteArgs, request: StreamEventsRequest) -> Result<()> {
    let mut client = sized!(EventServiceClient::new(remote.required_channel()?));
    let mut events = client.stream_events(request).await?.into_inner();
    while let Some(response) = events.message().await? {
        let event = response.event.unwrap_or_default();
        let line = json!({
            "cursor": response.cursor,
            "id": event.id,
            "type": event.r#type,
            "time": event.time.unwrap_or_default().to_string(),
            "data": serde_json::from_str::<Value>(&event.json)?,
        });
        let has_reader = print(&format!("{line}\n"))?;
        if !has_reader {
            break;
        }
    }
    Ok(())
}
