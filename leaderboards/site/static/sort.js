// Sorts rows within their section, so that estimates and official scores never mix.
"use strict";

function sortBy(table, heading) {
  const isText = heading.matches(".name");
  const first = isText ? "ascending" : heading.dataset.first || "descending";
  const flipped = { ascending: "descending", descending: "ascending" };
  const order = flipped[heading.getAttribute("aria-sort")] || first;
  const sign = order === "ascending" ? 1 : -1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order);

  function compare(rowA, rowB) {
    const [a, b] = [rowA, rowB].map((row) => row.cells[heading.cellIndex]);
    if (isText) return sign * a.textContent.localeCompare(b.textContent);
    const [isEmptyA, isEmptyB] = [a, b].map((cell) => cell.dataset.value === undefined);
    return isEmptyA || isEmptyB ? isEmptyA - isEmptyB : sign * (a.dataset.value - b.dataset.value);
  }
  for (const body of table.tBodies) body.append(...[...body.querySelectorAll("tr:not(.section)")].sort(compare));
}

for (const table of document.querySelectorAll("table.sortable")) {
  for (const heading of table.tHead.rows[0].cells) {
    heading.querySelector("button").addEventListener("click", () => sortBy(table, heading));
  }
}
