//! Login through identity providers, which run on loopback.

mod browser;
mod fiware;
mod idm;
mod oidc;
mod openid_provider;
mod real_provider;
