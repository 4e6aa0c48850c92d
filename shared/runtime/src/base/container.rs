//! What the process's container allows it.

/// Where Linux shows a container its own limit in bytes, under versions 2 and 1 of control groups.
const LIMIT_FILES: [&str; 2] = [
    "/sys/fs/cgroup/memory.max",
    "/sys/fs/cgroup/memory/memory.limit_in_bytes",
];

/// The container's memory limit in bytes, or `u64::MAX` if there is none.
pub fn memory_limit() -> u64 {
    let limit = LIMIT_FILES
        .iter()
        .find_map(|path| std::fs::read_to_string(path).ok());
    // Without a limit, the file is absent or reads "max".
    let bytes = limit.and_then(|text| text.trim().parse().ok());
    bytes.unwrap_or(u64::MAX)
}
