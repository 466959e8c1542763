//! Stoa's typed settings.
