# From the repository's root: docker build --file deploy/Dockerfile --tag aerorel:0.1.0 .
FROM rust:1.95-bookworm AS build
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3 \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/source/target \
    cargo build --release --locked \
    && strip -o /aerorel target/release/aerorel \
    && deploy/image-root /aerorel /image \
    && scripts/licences.py --notices /image/usr/share/doc/aerorel/THIRD-PARTY \
    && mkdir /data

FROM scratch
LABEL org.opencontainers.image.title=aerorel org.opencontainers.image.licenses=Apache-2.0
COPY --from=build /image /
# For SQLite. A volume mounted here takes its owner from this folder.
COPY --from=build --chown=65532:65532 /data /data
WORKDIR /data
USER 65532:65532
# glibc gives threads their own arenas, and memory that is freed in one is of no use to the others.
ENV MALLOC_ARENA_MAX=2
EXPOSE 8080 50051
ENTRYPOINT ["/usr/bin/aerorel"]
CMD ["--help"]
