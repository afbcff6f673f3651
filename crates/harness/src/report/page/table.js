
// The table of every series: filters, sorting and choosing. Rows are built as they are scrolled to.
const FIT_COLUMNS = ["rate", "±", "verdict", "used", "set aside, and why"];
const VERDICT = data.parameters.length + FIT_COLUMNS.indexOf("verdict");
const ROWS_AT_ONCE = 500;
const DRAWN_AT_FIRST = 6;
const table = document.getElementById("series");
const body = table.tBodies[0];
const view = { metric: 0, filters: new Map(), words: [], column: null, direction: 1, matching: [] };
const chosen = new Set(data.series.slice(0, DRAWN_AT_FIRST));
const collator = new Intl.Collator("en", { numeric: true });

const cells = (series) => [...series.settings, ...series.fits[view.metric].cells];

// Numbers go by size, and before texts.
function compare(first, second) {
  const [a, b] = [first, second].map((text) => (text === "" ? NaN : Number(text)));
  if (Number.isNaN(a) && Number.isNaN(b)) return collator.compare(first, second);
  return Number.isNaN(a) ? 1 : Number.isNaN(b) ? -1 : a - b;
}

function addRows() {
  for (const series of view.matching.slice(body.rows.length, body.rows.length + ROWS_AT_ONCE)) {
    const row = add(body, "tr", { class: cells(series)[VERDICT] });
    const box = add(add(row, "td"), "input", { type: "checkbox", "aria-label": "draw" });
    box.checked = chosen.has(series);
    cells(series).forEach((text) => add(row, "td", {}, text));
    row.addEventListener("click", () => {
      if (!chosen.delete(series)) chosen.add(series);
      box.checked = chosen.has(series);
      draw([...chosen], view.metric);
    });
  }
}

function refresh() {
  view.matching = data.series.filter((series) => {
    const own = cells(series);
    const text = own.join(" ").toLowerCase();
    return [...view.filters].every(([column, value]) => own[column] === value) && view.words.every((word) => text.includes(word));
  });
  if (view.column !== null) {
    view.matching.sort((a, b) => view.direction * compare(cells(a)[view.column], cells(b)[view.column]));
  }
  document.getElementById("count").textContent = `${view.matching.length} of ${data.series.length} series`;
  body.replaceChildren();
  addRows();
  draw([...chosen], view.metric);
}

function addControl(name, tag, attributes, change) {
  const control = add(add(document.getElementById("filters"), "label", {}, `${name} `), tag, { name, ...attributes });
  for (const event of ["input", "change"]) {
    control.addEventListener(event, () => {
      change(control);
      refresh();
    });
  }
  return control;
}

function addFilter(name, column, values) {
  const select = addControl(name, "select", {}, ({ selectedIndex }) => {
    if (selectedIndex === 0) view.filters.delete(column);
    else view.filters.set(column, values[selectedIndex - 1]);
  });
  ["all", ...values].forEach((value) => add(select, "option", {}, value));
}

data.parameters.forEach((name, column) => {
  addFilter(name, column, [...new Set(data.series.map((series) => series.settings[column]))].sort(compare));
});
addFilter("verdict", VERDICT, ["asymptotic", "unsettled", "none"]);
const metricChoice = addControl("metric", "select", {}, (select) => (view.metric = select.selectedIndex));
data.metrics.forEach(({ name }) => add(metricChoice, "option", {}, name));
addControl("search", "input", { id: "filter", type: "search" }, ({ value }) => (view.words = value.toLowerCase().split(/\s+/)));

const header = add(table.tHead, "tr");
add(header, "th");
[...data.parameters, ...FIT_COLUMNS].forEach((name, column) => {
  const cell = add(header, "th");
  add(cell, "button", {}, name);
  cell.addEventListener("click", () => {
    view.direction = view.column === column ? -view.direction : 1;
    view.column = column;
    for (const other of header.cells) other.removeAttribute("aria-sort");
    cell.setAttribute("aria-sort", view.direction > 0 ? "ascending" : "descending");
    refresh();
  });
});
table.parentElement.addEventListener("scroll", ({ target }) => {
  if (target.scrollTop + 3 * target.clientHeight > target.scrollHeight) addRows();
});
for (const [id, choice] of [["choose-all", () => view.matching], ["choose-none", () => []]]) {
  document.getElementById(id).addEventListener("click", () => {
    chosen.clear();
    choice().forEach((series) => chosen.add(series));
    refresh();
  });
}
refresh();
