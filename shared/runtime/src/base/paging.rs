//! The sizes and tokens of pages.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;

use crate::{Error, Result};

/// A page ends early at this size, since a stock gRPC client takes no more than 4 MiB. It has at least one item.
pub const MAX_PAGE_BYTES: usize = 3 << 20;

/// Room in a page for its token.
const TOKEN_BYTES: usize = 1024;
/// Room for the tag and the length of an item, and for a stored resource's etag and times.
const ITEM_OVERHEAD_BYTES: usize = 64;

/// How many rows to read for a page: one more than it may hold, which shows whether another page follows.
pub(crate) fn rows_to_read(page_size: u32) -> i64 {
    max_items(page_size) as i64 + 1
}

/// How many of the items make a page, given the size of each in bytes.
pub(crate) fn items_in_page(page_size: u32, sizes: &[usize]) -> usize {
    let (mut count, mut bytes) = (0, TOKEN_BYTES);
    for size in sizes.iter().take(max_items(page_size)) {
        bytes += size + ITEM_OVERHEAD_BYTES;
        if count > 0 && bytes > MAX_PAGE_BYTES {
            break;
        }
        count += 1;
    }
    count
}

fn max_items(page_size: u32) -> usize {
    if page_size == 0 {
        100
    } else {
        page_size.min(1000) as usize
    }
}

pub(crate) fn write_token(last: &str) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(format!("after {last}"))
}

pub(crate) fn read_token(token: &str) -> Result<String> {
    if token.is_empty() {
        return Ok(String::new());
    }
    let text = BASE64_URL_SAFE_NO_PAD
        .decode(token)
        .ok()
        .and_then(|bytes| String::from_utf8(bytes).ok());
    let last = text.and_then(|text| text.strip_prefix("after ").map(str::to_owned));
    last.ok_or_else(|| Error::invalid("page_token", "is not a token that a list returned"))
}
