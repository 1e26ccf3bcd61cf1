// Suggest titles while one is typed, and light up paths. Without this script, all views still work.
const ranking = document.currentScript.dataset.ranking;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children); // Strings become text, never markup.
  return made;
}

function addSuggestions(input) {
  const list = element("ul", { id: `${input.id}-suggestions`, role: "listbox", hidden: true });
  let [rows, current, latest] = [[], -1, 0];
  input.after(list);
  Object.assign(input, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: false });
  input.setAttribute("aria-controls", list.id);

  function show(found) {
    rows = found;
    list.replaceChildren(...rows.map(option));
    list.hidden = !rows.length;
    input.ariaExpanded = !list.hidden;
    select(-1);
  }

  function option(row, place) {
    const properties = { id: `${list.id}-${place}`, role: "option", onclick: () => take(row) };
    const number = (row.position ?? row.pages).toLocaleString("en");
    const note = element("span", {}, row.position ? `#${number}` : number);
    const description = element("small", { dir: "auto" }, row.description ?? "");
    return element("li", properties, note, element("bdi", {}, row.title), description);
  }

  function select(place) {
    current = place;
    [...list.children].forEach((item, n) => (item.ariaSelected = n === place));
    input.setAttribute("aria-activedescendant", list.children[place]?.id ?? "");
  }

  function close() {
    latest += 1; // An answer that is still on its way no longer counts.
    show([]);
  }

  function take(row) {
    close();
    if ("opens" in input.dataset) location = row.href;
    else input.value = row.key;
    if (input.name === "category") input.form.requestSubmit();
  }

  input.addEventListener("input", async () => {
    const asked = ++latest;
    const query = new URLSearchParams({ name: ranking, of: input.dataset.of, q: input.value });
    const reply = await fetch(`/suggestions?${query}`).catch(() => null);
    const found = reply?.ok ? await reply.json() : [];
    if (asked === latest) show(found);
  });
  input.addEventListener("keydown", (event) => {
    if (list.hidden || event.isComposing) return;
    if (event.key === "ArrowDown") select((current + 1) % rows.length);
    else if (event.key === "ArrowUp") select((current > 0 ? current : rows.length) - 1);
    else if (event.key === "Enter" && current >= 0) take(rows[current]);
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  });
  input.addEventListener("blur", close);
  list.addEventListener("mousedown", (event) => event.preventDefault()); // Keeps the focus.
}

document.querySelectorAll(".suggesting input").forEach(addSuggestions);

for (const choice of document.querySelectorAll("select")) {
  // Some browsers report a change at each arrow key, which must not yet leave the page.
  let isByKey = false;
  choice.addEventListener("keydown", () => (isByKey = true));
  choice.addEventListener("pointerdown", () => (isByKey = false));
  choice.addEventListener("change", () => isByKey || choice.form.requestSubmit());
}

for (const cell of document.querySelectorAll(".layers [data-cell]")) {
  const lines = cell.closest(".layers").querySelectorAll(`[data-joins~="${cell.dataset.cell}"]`);
  const light = (isOn) => () => lines.forEach((line) => line.classList.toggle("lit", isOn));
  for (const type of ["pointerenter", "focusin"]) cell.addEventListener(type, light(true));
  for (const type of ["pointerleave", "focusout"]) cell.addEventListener(type, light(false));
}

document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  document.getElementById("q").select();
});
