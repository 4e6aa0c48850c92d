// Sorting, filtering, paging and export for every table. The choices live in the URL.

import { button, element, problem, save } from "./dom.js";

const PAGE_ROWS = 25;
/** A shorter table is taken in at a glance. */
const MIN_ROWS_TO_FILTER = 8;
const collator = new Intl.Collator("en", { numeric: true });

/** @typedef {{ node: HTMLTableRowElement, cells: string[] }} Row */

export function enhanceTables() {
  const enhanceNew = () => {
    document.querySelectorAll("table").forEach((table, index) => {
      if (table.parentElement?.matches(".table") && !table.dataset.enhanced) enhance(table, index + 1);
    });
  };
  enhanceNew();
  addEventListener("replaced", enhanceNew);
}

/**
 * @param {HTMLTableElement} table
 * @param {number} number Its place on the page, which names its choices in the URL.
 */
function enhance(table, number) {
  table.dataset.enhanced = "yes";
  const headers = [...(table.tHead?.rows[0]?.cells ?? [])];
  const headings = headers.map(textOf);
  const body = table.tBodies[0] ?? table.createTBody();
  const rows = [...body.rows].map((node) => ({ node, cells: [...node.cells].map(textOf) }));

  /** @param {string} choice */
  const chosen = (choice) => new URLSearchParams(location.search).get(`${choice}${number}`) ?? "";
  /** @param {Record<string, string | number>} choices */
  const choose = (choices) => {
    const url = new URL(location.href);
    for (const [choice, value] of Object.entries(choices)) {
      if (value) url.searchParams.set(`${choice}${number}`, String(value));
      else url.searchParams.delete(`${choice}${number}`);
    }
    history.replaceState(null, "", url);
    show();
  };

  const filter = element("input", { type: "search", placeholder: "Filter", ariaLabel: `Filter table ${number}` });
  filter.hidden = rows.length < MIN_ROWS_TO_FILTER;
  filter.value = filter.hidden ? "" : chosen("filter");
  filter.oninput = () => choose({ filter: filter.value, page: 0 });
  // Within a form, Enter would submit it.
  filter.onkeydown = (event) => event.key !== "Enter";
  let page = 1;
  const count = element("span", { role: "status" });
  const previous = button("Previous", () => choose({ page: page - 1 }));
  const next = button("Next", () => choose({ page: page + 1 }));
  const exports = ["csv", "xlsx"].map((format) => {
    const start = () => download(format, [headings, ...selection().map(valuesOf)], tools);
    return Object.assign(button(format.toUpperCase(), start), { ariaLabel: `Export table ${number} as ${format}` });
  });
  const tools = element("div", { className: "tools" }, filter, count, previous, next, ...exports);
  table.parentElement?.before(tools);
  headers.forEach((header, index) => {
    const place = index + 1;
    const sort = () => choose({ sort: Number(chosen("sort")) === place ? -place : place, page: 0 });
    if (headings[index]) header.replaceChildren(button(headings[index], sort));
  });

  function selection() {
    const words = filter.value.toLowerCase().split(/\s+/);
    const kept = rows.filter((row) =>
      words.every((word) => row.cells.some((cell) => cell.toLowerCase().includes(word))),
    );
    const sort = Number(chosen("sort"));
    return sort ? sorted(kept, Math.abs(sort) - 1, Math.sign(sort)) : kept;
  }

  function show() {
    const kept = selection();
    const pages = Math.max(1, Math.ceil(kept.length / PAGE_ROWS));
    page = Math.min(pages, Math.max(1, Math.trunc(Number(chosen("page"))) || 1));
    const first = (page - 1) * PAGE_ROWS;
    const visible = kept.slice(first, first + PAGE_ROWS);
    body.replaceChildren(...visible.map((row) => row.node));
    const all = `${kept.length.toLocaleString("en")} ${kept.length === 1 ? "row" : "rows"}`;
    count.textContent = filter.hidden ? "" : pages > 1 ? `${first + 1} to ${first + visible.length} of ${all}` : all;
    Object.assign(previous, { hidden: pages === 1, disabled: page === 1 });
    Object.assign(next, { hidden: pages === 1, disabled: page === pages });
    const sort = Number(chosen("sort"));
    headers.forEach((header, index) => {
      header.ariaSort = Math.abs(sort) !== index + 1 ? null : sort > 0 ? "ascending" : "descending";
    });
  }
  show();
}

/** @param {Element} cell */
function textOf(cell) {
  return (cell.textContent ?? "").trim();
}

/**
 * What the server wrote behind each cell, at full precision, or else its text.
 * @param {Row} row
 * @returns {unknown[]}
 */
function valuesOf(row) {
  return [...row.node.cells].map((cell) => {
    const value = cell.dataset.value ?? cell.querySelector("time")?.dataset.value;
    return value === undefined ? textOf(cell) : JSON.parse(value);
  });
}

/**
 * Cells that start with a number sort by it and come before words; absent values always come last.
 * @param {Row[]} rows
 * @param {number} column
 * @param {number} direction 1 or -1.
 */
function sorted(rows, column, direction) {
  const keyed = rows.map((row) => {
    const text = row.cells[column] ?? "";
    const value = Number.parseFloat(text.replace(/^[<>≤≥]\s*/, "").replace(/(?<=\d),(?=\d{3})/g, ""));
    const rank = text === "" || text === "-" ? 2 : Number.isNaN(value) ? 1 : 0;
    return { row, text, value, rank };
  });
  keyed.sort((a, b) => a.rank - b.rank || direction * (a.value - b.value || collator.compare(a.text, b.text)));
  return keyed.map(({ row }) => row);
}

/**
 * @param {string} format
 * @param {unknown[][]} rows
 * @param {Element} tools A failure is shown below them.
 */
async function download(format, rows, tools) {
  try {
    const request = { method: "POST", body: JSON.stringify(rows) };
    const response = await fetch(`/export/${format}`, request);
    if (!response.ok) throw new Error((await response.json()).error.message);
    const name = location.pathname.slice(1).replaceAll("/", "-") || "overview";
    save(await response.blob(), `${name}.${format}`);
  } catch (error) {
    tools.after(problem(`The export failed: ${error instanceof Error ? error.message : error}`));
  }
}
