//! The encode layer.
