// Searching and sorting. Without this script, the list is simply in order of rank.
const body = document.querySelector("tbody");
const rows = [...body.rows];
const headers = [...document.querySelectorAll("th")];
const [POSITION, TITLE, SCORE] = [0, 1, 2];
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

const search = document.getElementById("search");
search.hidden = false;
search.addEventListener("input", () => {
  const wanted = folded(search.value.trim());
  for (const row of rows) row.hidden = !folded(row.cells[TITLE].textContent).includes(wanted);
  const found = rows.filter((row) => !row.hidden).length;
  document.getElementById("found").textContent = wanted && `${found} of ${rows.length} match.`;
});

function ascending(column) {
  const text = (row) => row.cells[column].textContent;
  if (column === TITLE) return (a, b) => text(a).localeCompare(text(b));
  // Scores are shown rounded, and the position has their exact order.
  if (column === SCORE) return (a, b) => ascending(POSITION)(b, a);
  const number = (row) => (text(row) === "-" ? -1 : Number(text(row).replaceAll(",", "")));
  return (a, b) => number(a) - number(b);
}

headers.forEach((header, column) => {
  const button = document.createElement("button");
  button.textContent = header.textContent;
  header.replaceChildren(button);
  button.addEventListener("click", () => {
    const before = header.getAttribute("aria-sort");
    const up = before ? before === "descending" : column <= TITLE;
    for (const other of headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", up ? "ascending" : "descending");
    const compare = ascending(column);
    body.append(...[...rows].sort((a, b) => (up ? compare(a, b) : compare(b, a))));
  });
});
