//! The scan layer.
