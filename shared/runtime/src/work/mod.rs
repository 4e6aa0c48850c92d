//! Background work: tasks, operations and pruning, and how much of it is waiting.

pub(crate) mod backlog;
pub(crate) mod operations;
pub(crate) mod prune;
pub(crate) mod tasks;
