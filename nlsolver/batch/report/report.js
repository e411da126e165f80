"use strict";
const table = document.getElementById("problems");
const search = document.getElementById("search");
const marked = document.getElementById("marked");
const brief = document.getElementById("brief");
const titles = [...table.tHead.rows[0].cells].filter((title) => title.textContent);
const spans = titles.map((title) => title.colSpan);
const headings = [...table.tHead.rows[1].cells];
const rows = [...table.tBodies[0].rows];

function compare(first, second, direction) {
  if (first.tagName === "TH") {
    return direction * first.textContent.localeCompare(second.textContent, "en", { numeric: true });
  }
  const [a, b] = [first.dataset.value, second.dataset.value];
  // A cell without a value goes last in both directions.
  return a === undefined || b === undefined ? (a === undefined) - (b === undefined) : direction * (a - b);
}

function sortBy(column) {
  const direction = headings[column].getAttribute("aria-sort") === "ascending" ? -1 : 1;
  headings.forEach((heading) => heading.removeAttribute("aria-sort"));
  headings[column].setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  rows.sort((a, b) => compare(a.cells[column], b.cells[column], direction));
  rows.forEach((row) => table.tBodies[0].append(row));
}

function filter() {
  const wanted = search.value.trim().toLowerCase();
  for (const row of rows) {
    const named = row.cells[0].textContent.toLowerCase().includes(wanted);
    row.hidden = !named || (marked.checked && !row.querySelector(".marked"));
  }
  document.getElementById("shown").value = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
}

function abridge() {
  table.classList.toggle("brief", brief.checked);
  titles.forEach((title, k) => (title.colSpan = brief.checked ? 1 : spans[k]));
}

headings.forEach((heading, column) => heading.addEventListener("click", () => sortBy(column)));
search.addEventListener("input", filter);
marked.addEventListener("change", filter);
brief.addEventListener("change", abridge);
filter();
abridge();
