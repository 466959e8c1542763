// Comforts only: every page is whole without this.

import { keepLive } from "./live.js";
import { keepPicks } from "./picks.js";
import { offerSuggestions } from "./suggest.js";

const searchBox = document.getElementById("site-search");

/**
 * An image covers its monogram only once it has loaded.
 * @param {EventTarget | null} image
 * @returns {void}
 */
function reveal(image) {
  if (image instanceof HTMLImageElement && image.naturalWidth > 0) image.classList.add("loaded");
}

/**
 * @param {EventTarget | null} kept What was clicked, whose menu stays.
 * @returns {void}
 */
function closeMenus(kept) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (kept instanceof Node && menu.contains(kept)) continue;
    if (menu.contains(document.activeElement)) menu.querySelector("summary")?.focus();
    menu.removeAttribute("open");
  }
}

/**
 * @param {KeyboardEvent} event
 * @returns {void}
 */
function useShortcut(event) {
  if (event.key === "Escape") closeMenus(null);
  const typed = "textarea, select, input:not([type=checkbox], [type=radio])";
  const isTyping = event.target instanceof Element && event.target.matches(typed);
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "?") document.getElementById("shortcuts")?.togglePopover();
  if (event.key === "/" && searchBox instanceof HTMLInputElement) {
    event.preventDefault();
    searchBox.focus();
    searchBox.select();
  }
}

/**
 * Not every browser unfolds what a link points into.
 * @returns {void}
 */
function unfoldTarget() {
  document.getElementById(location.hash.slice(1))?.closest("details")?.setAttribute("open", "");
}

document.addEventListener("load", (event) => reveal(event.target), true);
document.addEventListener("click", (event) => closeMenus(event.target));
document.addEventListener("keydown", useShortcut);
addEventListener("hashchange", unfoldTarget);
[...document.images].forEach(reveal);
unfoldTarget();

const firstFault = document.querySelector("[aria-invalid]");
if (firstFault instanceof HTMLElement) firstFault.focus();
if (searchBox instanceof HTMLInputElement) offerSuggestions(searchBox);
keepPicks();
keepLive();
