//! Stored resources as protobuf messages. This file only encodes and decodes, since it is compiled
//! for every type of message.

use std::marker::PhantomData;

use prost::Message;

use super::resources::Encoded;
use crate::{Page, Result, Store, Stored, Tx};

/// A collection of messages of one type. Its name is stored, so it must never change.
pub struct Kind<M>(&'static str, PhantomData<fn() -> M>);

impl<M> Kind<M> {
    pub const fn new(name: &'static str) -> Self {
        Self(name, PhantomData)
    }

    pub(crate) fn name(self) -> &'static str {
        self.0
    }
}

impl<M> Clone for Kind<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Kind<M> {}

impl Store {
    /// As [`Self::find`], with `NotFound` for a name that is not in use.
    pub async fn get<M: Message + Default>(&self, kind: Kind<M>, name: &str) -> Result<Stored<M>> {
        decode(self.get_encoded(kind.0, name).await?)
    }

    /// In a transaction the name stays locked until the end, whether or not it is in use.
    pub async fn find<M: Message + Default>(
        &self,
        kind: Kind<M>,
        name: &str,
    ) -> Result<Option<Stored<M>>> {
        match self.find_encoded(kind.0, name).await? {
            Some(stored) => Ok(Some(decode(stored)?)),
            None => Ok(None),
        }
    }

    /// One page of the resources whose names start with `prefix`, in name order.
    pub async fn list<M: Message + Default>(
        &self,
        kind: Kind<M>,
        prefix: &str,
        page_size: u32,
        page_token: &str,
    ) -> Result<Page<M>> {
        let page = self
            .list_encoded(kind.0, prefix, page_size, page_token)
            .await?;
        Ok(Page {
            items: decode_all(page.items)?,
            next_page_token: page.next_page_token,
        })
    }

    /// As [`Self::list`], for the names alone, with the token of the next page.
    pub async fn names<M>(
        &self,
        kind: Kind<M>,
        prefix: &str,
        page_size: u32,
        page_token: &str,
    ) -> Result<(Vec<String>, String)> {
        self.list_names(kind.0, prefix, page_size, page_token).await
    }

    /// Everything whose name starts with `prefix`, as of one moment, in name order.
    pub async fn all<M: Message + Default>(
        &self,
        kind: Kind<M>,
        prefix: &str,
    ) -> Result<Vec<Stored<M>>> {
        decode_all(self.all_encoded(kind.0, prefix).await?)
    }
}

impl Tx {
    /// Refuses a name that is in use. Returns the etag.
    pub async fn create<M: Message>(&self, kind: Kind<M>, name: &str, value: &M) -> Result<String> {
        self.create_encoded(kind.0, name, value.encode_to_vec())
            .await
    }

    /// Creates or replaces, and returns the new etag.
    pub async fn put<M: Message>(&self, kind: Kind<M>, name: &str, value: &M) -> Result<String> {
        self.put_encoded(kind.0, name, value.encode_to_vec()).await
    }

    /// Replaces, and returns the new etag. An `etag` that is not empty must be the current one.
    pub async fn update<M: Message>(
        &self,
        kind: Kind<M>,
        name: &str,
        etag: &str,
        value: &M,
    ) -> Result<String> {
        self.update_encoded(kind.0, name, etag, value.encode_to_vec())
            .await
    }

    /// Writes unless the stored version is as high, and says whether it did.
    pub async fn put_if_newer<M: Message>(
        &self,
        kind: Kind<M>,
        name: &str,
        version: u64,
        value: &M,
    ) -> Result<bool> {
        self.put_encoded_if_newer(kind.0, name, version, value.encode_to_vec())
            .await
    }

    /// Creates or replaces many. Of two with one name, the later stays.
    pub async fn put_all<M: Message>(&self, kind: Kind<M>, items: &[(String, M)]) -> Result<()> {
        let mut encoded = Vec::with_capacity(items.len());
        for (name, value) in items {
            encoded.push((name.as_str(), value.encode_to_vec()));
        }
        self.put_all_encoded(kind.0, encoded).await
    }

    /// An `etag` that is not empty must be the current one.
    pub async fn delete<M>(&self, kind: Kind<M>, name: &str, etag: &str) -> Result<()> {
        self.delete_named(kind.0, name, etag).await
    }

    /// Deletes everything whose name starts with `prefix`, and says how many that was.
    pub async fn delete_all<M>(&self, kind: Kind<M>, prefix: &str) -> Result<u64> {
        self.delete_under(kind.0, prefix).await
    }
}

fn decode<M: Message + Default>(stored: Encoded) -> Result<Stored<M>> {
    Ok(Stored {
        value: M::decode(stored.value.as_slice())?,
        name: stored.name,
        etag: stored.etag,
        version: stored.version,
        create_time: stored.create_time,
        update_time: stored.update_time,
    })
}

fn decode_all<M: Message + Default>(encoded: Vec<Encoded>) -> Result<Vec<Stored<M>>> {
    let mut items = Vec::with_capacity(encoded.len());
    for stored in encoded {
        items.push(decode(stored)?);
    }
    Ok(items)
}
