//! Compiles every file under `proto/`, without `protoc`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use prost::Message;

/// Each generated RPC, of a client or a server, makes this just before its call.
const TYPED_CODEC: &str = "crate::decoded::Codec::default()";
/// A client's and a server's call as generated, each with its replacement.
const UNARY_CALLS: [(&str, &str); 2] = [
    (
        "self.inner.unary(req, path, codec).await",
        "crate::unary::decode_response(self.inner.unary(crate::unary::encode_request(req), path, codec).await?)",
    ),
    (
        "grpc.unary(method, req)",
        "grpc.unary(crate::unary::Handler::new(method), req)",
    ),
];

fn main() -> Result<(), Box<dyn Error>> {
    let root = Path::new("../../proto");
    println!("cargo::rerun-if-changed={}", root.display());
    let mut files = Vec::new();
    collect(root, &mut files)?;
    files.sort();

    let descriptors = protox::compile(&files, [root]).map_err(|error| format!("{error:?}"))?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.binpb"), descriptors.encode_to_vec())?;
    let mut bare = descriptors.clone();
    for file in &mut bare.file {
        file.source_code_info = None;
    }
    fs::write(out.join("bare.binpb"), bare.encode_to_vec())?;

    let mut config = tonic_prost_build::Config::new();
    config
        .enable_type_names()
        .btree_map(["."])
        .include_file("packages.rs");
    tonic_prost_build::configure()
        .codec_path("crate::decoded::Codec")
        .compile_fds_with_config(descriptors, config)?;

    for entry in fs::read_dir(&out)? {
        let path = entry?.path();
        if path.to_string_lossy().ends_with(".v1.rs") {
            fs::write(
                &path,
                with_unary_calls_as_bytes(&fs::read_to_string(&path)?),
            )?;
        }
    }
    Ok(())
}

/// Sends each unary RPC through `src/unary.rs`, for which tonic's generator has no setting. Code
/// that it does not recognise stays as it is, which is right but slower to compile.
fn with_unary_calls_as_bytes(generated: &str) -> String {
    let mut calls = generated.split(TYPED_CODEC);
    let mut rewritten = calls.next().unwrap_or_default().to_owned();
    for call in calls {
        match UNARY_CALLS.iter().find(|(typed, _)| call.contains(typed)) {
            Some((typed, as_bytes)) => {
                rewritten += "crate::unary::BytesCodec";
                rewritten += &call.replace(typed, as_bytes);
            }
            None => {
                rewritten += TYPED_CODEC;
                rewritten += call;
            }
        }
    }
    rewritten
}

fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect(&path, files)?;
        } else if path.extension().is_some_and(|ending| ending == "proto") {
            files.push(path);
        }
    }
    Ok(())
}
