// Suggest titles while one is typed. Without this script, the forms still work.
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
    const position = element("span", {}, `#${row.position.toLocaleString("en")}`);
    const description = element("small", { dir: "auto" }, row.description);
    return element("li", properties, position, element("bdi", {}, row.title), description);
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
  }

  input.addEventListener("input", async () => {
    const [asked, query] = [++latest, new URLSearchParams({ name: ranking, q: input.value })];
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

document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  document.getElementById("q").select();
});
