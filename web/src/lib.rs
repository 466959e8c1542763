//! Stoa's HTTP side: both APIs and the pages.
