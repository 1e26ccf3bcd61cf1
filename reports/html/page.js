// Searching and sorting. Without this script, the list is simply in order of rank.
const body = document.querySelector("tbody");
const rows = [...body.rows];
const places = new Map(rows.map((row, place) => [row, place]));
const headers = [...document.querySelectorAll("th")];
const TEXTS = ["title", "url", "description", "categories"];
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const text = (row, field) => row.querySelector(`.${field}`).firstChild?.textContent ?? "";

const search = document.getElementById("search");
search?.removeAttribute("hidden");
search?.addEventListener("input", () => {
  const wanted = folded(search.value.trim());
  for (const row of rows) row.hidden = !folded(text(row, "title")).includes(wanted);
  const found = rows.filter((row) => !row.hidden).length;
  document.getElementById("found").textContent = wanted && `${found} of ${rows.length} match.`;
});

function ascending(field) {
  if (TEXTS.includes(field)) return (a, b) => text(a, field).localeCompare(text(b, field));
  // These are shown rounded, and the list began in their exact order.
  if (field === "score" || field === "percentile") return (a, b) => places.get(b) - places.get(a);
  const number = (row) => Number(text(row, field).replace(/\D/g, "") || -1);
  return (a, b) => number(a) - number(b);
}

for (const header of headers) {
  const [button, field] = [document.createElement("button"), header.className];
  button.textContent = header.textContent;
  header.replaceChildren(button);
  button.addEventListener("click", () => {
    const before = header.getAttribute("aria-sort");
    const up = before ? before === "descending" : field === "position" || TEXTS.includes(field);
    for (const other of headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", up ? "ascending" : "descending");
    const compare = ascending(field);
    body.append(...[...rows].sort((a, b) => (up ? compare(a, b) : compare(b, a))));
  });
}
