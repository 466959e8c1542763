//! Pure functions on the names and text that people write.

pub mod slug;
pub mod text;
