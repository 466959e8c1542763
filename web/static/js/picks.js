// Carries the offerings that are picked for comparison from page to page, for as long as the tab is open.

const MOST = 10;
const KEY = `stoa-picks${document.body.dataset.base}`;
const NEED = ["months", "hours", "users", "cost_currency"];
const BOX = ".pick input";

/** @type {Set<string>} */
let picks = new Set();

/**
 * Runs `use` on the tab's storage. Where that is turned off, picks last for one page.
 * @param {(storage: Storage) => void} use
 * @returns {void}
 */
function withStorage(use) {
  try {
    use(sessionStorage);
  } catch (error) {
    if (!(error instanceof DOMException)) throw error;
  }
}

/** @type {(ids: string) => Set<string>} */
const parsed = (ids) => new Set(ids.split(" ").filter(Boolean));

/**
 * Saves the picks, and makes the boxes, the tray and the links to the comparison show them.
 * @returns {void}
 */
export function showPicks() {
  withStorage((storage) => storage.setItem(KEY, [...picks].join(" ")));
  for (const box of document.querySelectorAll(BOX)) {
    if (!(box instanceof HTMLInputElement)) continue;
    box.checked = picks.has(box.value);
    box.disabled = !box.checked && picks.size >= MOST;
    // The tray sends them, in the order of picking.
    box.removeAttribute("name");
  }
  const tray = document.getElementById("picks");
  tray?.querySelectorAll("input").forEach((input) => input.remove());
  // The stated use goes along, as the address has it now.
  const need = [...new URLSearchParams(location.search)].filter(([name, value]) => NEED.includes(name) && value);
  for (const [name, value] of [...[...picks].map((id) => ["id", id]), ...need]) {
    tray?.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  }
  tray?.querySelector(".tray-count")?.replaceChildren(`${picks.size} picked${picks.size >= MOST ? ", the most" : ""}`);
  for (const link of document.querySelectorAll("a[data-picks-link]")) {
    if (!(link instanceof HTMLAnchorElement)) continue;
    const ids = new Set([...parsed(link.dataset.picksLink ?? ""), ...picks]);
    link.search = new URLSearchParams([...[...ids].map((id) => ["id", id]), ...need]).toString();
  }
}

/**
 * The comparison that is shown becomes the picks.
 * @returns {void}
 */
function loadPicks() {
  withStorage((storage) => (picks = parsed(storage.getItem(KEY) ?? "")));
  const compared = document.querySelector("[data-compared]")?.getAttribute("data-compared");
  if (typeof compared === "string") picks = parsed(compared);
  showPicks();
}

/** @returns {void} */
export function keepPicks() {
  loadPicks();
  addEventListener("pageshow", (event) => event.persisted && loadPicks());
  document.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLInputElement && target.matches(BOX))) return;
    if (target.checked) picks.add(target.value);
    else picks.delete(target.value);
    showPicks();
  });
  document.getElementById("picks")?.addEventListener("reset", () => {
    picks.clear();
    showPicks();
  });
}
