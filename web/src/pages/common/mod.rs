//! The ground floor of the pages, which imports none of them: the request's context, forms, and the parts that
//! several pages show.

pub(super) mod assets;
mod cards;
mod confirm;
mod context;
mod csrf;
pub(super) mod error_page;
mod export_menu;
mod form;
mod frame;
mod line_chart;
mod need;
mod pager;
mod posted;
mod price_tag;
pub(super) mod reviews;
pub(super) mod show;

pub(super) use self::cards::Cards;
pub(super) use self::context::{AnyVisitor, PageContext};
pub(super) use self::export_menu::ExportMenu;
pub(super) use self::form::Form;
pub(super) use self::line_chart::{LineChart, Series};
pub(super) use self::need::NeedForm;
pub(super) use self::pager::{Pager, plus_one};
pub(super) use self::posted::{Posted, PostedWithoutToken};
pub(super) use self::price_tag::PriceTag;
pub(super) use self::reviews::Reviews;

/// What a page's handler returns.
pub(super) type Answer = Result<axum::response::Response, crate::Problem>;
