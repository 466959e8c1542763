// Updates parts of a page in place, from the same page as the server renders it: filters, previews and progress.

import { showPicks } from "./picks.js";

const TYPING_PAUSE_MS = 250;
const REFRESH_MS = 2000;
const DEFAULTS = ["sort=relevance", "months=12", "hours=730", "users=1"];

let latest = new AbortController();
let typing = 0;

/**
 * Fetches a page, and takes over the content of the parts that match `selector`. A newer call ends an older one.
 * @param {string} url
 * @param {string} selector
 * @param {RequestInit} [request]
 * @returns {Promise<Document | "failed" | "overtaken">}
 */
async function update(url, selector, request = {}) {
  latest.abort();
  const { signal } = (latest = new AbortController());
  const parts = [...document.querySelectorAll(selector)];
  parts.forEach((part) => (part.ariaBusy = "true"));
  const html = await fetch(url, { ...request, signal })
    .then((answer) => answer.text())
    .catch(() => "");
  if (signal.aborted) return "overtaken";
  parts.forEach((part) => (part.ariaBusy = null));
  const page = new DOMParser().parseFromString(html, "text/html");
  if (!parts.every((part) => page.getElementById(part.id))) return "failed";
  const focused = document.activeElement;
  for (const part of parts) part.replaceChildren(...(page.getElementById(part.id)?.childNodes ?? []));
  restoreFocus(focused);
  showPicks();
  return page;
}

/**
 * A field that is being typed in takes the place of its new copy, and so keeps its text and caret.
 * @param {Element | null} focused
 * @returns {void}
 */
function restoreFocus(focused) {
  const copy = focused?.id && !focused.isConnected ? document.getElementById(focused.id) : null;
  const isTyped = focused instanceof HTMLInputElement && ["search", "number"].includes(focused.type);
  if (copy && isTyped) copy.replaceWith(focused);
  if (copy) (isTyped ? focused : copy).focus({ preventScroll: true });
}

/** @type {(form: HTMLFormElement) => URLSearchParams} */
const valuesOf = (form) => new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));

/** @type {(act: () => void) => void} */
const afterTyping = (act) => {
  clearTimeout(typing);
  typing = window.setTimeout(act, TYPING_PAUSE_MS);
};

/**
 * @param {string} url
 * @param {boolean} isStep Whether Back undoes it.
 * @returns {Promise<void>}
 */
async function showSearch(url, isStep) {
  const page = await update(url, "[data-live]");
  if (page === "failed") location.assign(url);
  if (typeof page === "string") return;
  history[isStep && url !== location.href ? "pushState" : "replaceState"](null, "", url);
  document.title = page.title;
  showPicks();
}

/**
 * @param {HTMLFormElement} form
 * @returns {string} Its address, without what is empty or the default.
 */
function searchUrl(form) {
  const values = [...valuesOf(form)].filter(([name, value]) => value && !DEFAULTS.includes(`${name}=${value}`));
  /** @type {(...names: string[]) => boolean} */
  const has = (...names) => values.some(([name]) => names.includes(name));
  const url = new URL(form.action);
  for (const [name, value] of values) {
    if (name !== "price_currency") url.searchParams.append(name, value);
    else if (has("cost_min", "cost_max") && !has("cost_currency")) url.searchParams.append("cost_currency", value);
  }
  return url.href;
}

/**
 * @param {HTMLFormElement} form
 * @returns {void}
 */
function filterAtOnce(form) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    void showSearch(searchUrl(form), true);
  });
  document.addEventListener("change", ({ target }) => {
    const isControl = target instanceof HTMLInputElement || target instanceof HTMLSelectElement;
    if (!isControl || target.form !== form || target.type === "search" || !form.checkValidity()) return;
    // A range means nothing in another currency.
    const ranges = { currency: "[name=price_min], [name=price_max]", cost_currency: "#cost_min, #cost_max" };
    const selector = Object.entries(ranges).find(([name]) => name === target.name)?.[1];
    const range = selector ? form.querySelectorAll(selector) : [];
    for (const bound of range) if (bound instanceof HTMLInputElement) bound.value = "";
    void showSearch(searchUrl(form), true);
  });
  form.addEventListener("input", ({ target }) => {
    const isFinder = target instanceof HTMLInputElement && target.type === "search";
    if (isFinder) afterTyping(() => void showSearch(searchUrl(form), false));
  });
  form.addEventListener("click", (event) => {
    if (!(event.target instanceof HTMLAnchorElement) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    void showSearch(event.target.href, false);
  });
  addEventListener("popstate", () => void showSearch(location.href, false));
}

/**
 * @param {HTMLFormElement} form
 * @returns {void}
 */
function previewAtOnce(form) {
  const { previewOnPaste, previewOnInput } = form.dataset;
  const field = form.elements.namedItem(previewOnPaste ?? previewOnInput ?? "");
  if (!(field instanceof HTMLInputElement)) return;
  let previewed = field.value;
  /** @type {() => Promise<void>} */
  const preview = async () => {
    const body = valuesOf(form);
    body.set("intent", "preview");
    previewed = field.value;
    await update(location.href, "#preview", { method: "POST", body });
  };
  /** @type {() => void} */
  const previewIfNew = () => void (field.value !== previewed && field.validity.valid && preview());
  field.addEventListener("change", previewIfNew);
  // A half-typed address is somebody else's, and is not fetched.
  field.addEventListener(previewOnInput ? "input" : "paste", () => afterTyping(previewIfNew));
  form.addEventListener("submit", (event) => {
    const button = event.submitter;
    if (!(button instanceof HTMLButtonElement) || button.value === "save") return;
    event.preventDefault();
    if (button.name === "preset") field.value = button.value;
    void preview();
  });
}

/**
 * Follows a run until it has ended, but leaves alone what the keyboard is in.
 * @returns {void}
 */
function followProgress() {
  if (!document.querySelector("[data-refresh]")) return;
  setTimeout(async () => {
    const isInUse = document.hidden || document.querySelector("[data-live] :focus");
    if (isInUse || (await update(location.href, "[data-live]")) !== "failed") followProgress();
  }, REFRESH_MS);
}

/** @returns {void} */
export function keepLive() {
  for (const form of document.forms) {
    if (form.matches("#filter-form")) filterAtOnce(form);
    else previewAtOnce(form);
  }
  followProgress();
}
