// Suggestions under the search box, as an ARIA combobox.

/** @typedef {{ label: string, kind: string, path: string }} Suggestion */
/** @typedef {{ value: string, label: string }} FacetValue */
/** @typedef {{ id: string, title: string, store: { name: string } }} Hit */

const PAUSE_MS = 100;
const base = document.body.dataset.base ?? "";

/**
 * @param {string} text
 * @returns {Promise<Suggestion[]>}
 */
async function suggestionsFor(text) {
  const answer = await fetch(`${base}/api/v3/suggest?${new URLSearchParams({ q: text })}`);
  if (!answer.ok) return [];
  /** @type {{ offerings: Hit[], categories: FacetValue[], stores: FacetValue[] }} */
  const { offerings, categories, stores } = await answer.json();
  /** @type {(values: FacetValue[], kind: string, lead: string) => Suggestion[]} */
  const few = (values, kind, lead) =>
    values.slice(0, 3).map(({ label, value }) => ({ label, kind, path: lead + encodeURIComponent(value) }));
  return [
    ...offerings.map((hit) => ({ label: hit.title, kind: hit.store.name, path: `/offerings/${hit.id}` })),
    ...few(categories, "Category", "/search?category="),
    ...few(stores, "Store", "/stores/"),
  ];
}

/**
 * @param {Suggestion} suggestion
 * @param {number} place
 * @returns {HTMLElement}
 */
function option({ label, kind, path }, place) {
  const item = Object.assign(document.createElement("li"), { id: `suggestion-${place}`, role: "option" });
  item.append(
    Object.assign(document.createElement("span"), { textContent: label }),
    Object.assign(document.createElement("small"), { textContent: kind }),
  );
  item.addEventListener("click", () => location.assign(base + path));
  return item;
}

/**
 * @param {HTMLInputElement} box
 * @returns {void}
 */
export function offerSuggestions(box) {
  const list = document.createElement("ul");
  Object.assign(list, { id: "suggestions", className: "suggestions", role: "listbox", ariaLabel: "Suggestions" });
  Object.assign(box, { role: "combobox", ariaAutoComplete: "list" });
  box.setAttribute("aria-controls", list.id);
  box.form?.append(list);
  /** @type {HTMLElement[]} */
  let options = [];
  let chosen = -1;
  let timer = 0;

  /** @type {(place: number) => void} */
  const choose = (place) => {
    chosen = place;
    options.forEach((item, at) => (item.ariaSelected = String(at === place)));
    box.setAttribute("aria-activedescendant", options[place]?.id ?? "");
  };
  /** @type {(suggestions: Suggestion[]) => void} */
  const show = (suggestions) => {
    options = suggestions.map(option);
    list.replaceChildren(...options);
    list.hidden = options.length === 0;
    box.ariaExpanded = String(!list.hidden);
    choose(-1);
  };
  /** @type {() => Promise<void>} */
  const ask = async () => {
    const text = box.value;
    const found = text.trim() ? await suggestionsFor(text).catch(() => []) : [];
    if (box.value === text && document.activeElement === box) show(found);
  };

  show([]);
  box.addEventListener("input", () => {
    choose(-1);
    clearTimeout(timer);
    timer = window.setTimeout(ask, PAUSE_MS);
  });
  box.addEventListener("blur", () => show([]));
  // Or the box would lose its focus, and the list close, before the click.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  box.addEventListener("keydown", (event) => {
    if (options.length === 0 || event.isComposing) return;
    if (event.key === "ArrowDown") choose((chosen + 1) % options.length);
    else if (event.key === "ArrowUp") choose((chosen > 0 ? chosen : options.length) - 1);
    else if (event.key === "Escape") show([]);
    else if (event.key === "Enter" && chosen >= 0) options[chosen]?.click();
    else return;
    event.preventDefault();
  });
}
