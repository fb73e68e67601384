"use strict";
const data = JSON.parse(byId("data").textContent);
const last = data.vintages.length - 1;
const then = source("x", "y"), latest = source("x", "y"), revisions = source("x", "y");
const xy = [{ field: "x" }, { field: "y" }];
let first = [];

// The log is sorted by period and then vintage, so the last row that is old enough stands.
function levels(vintage) {
  const values = data.periods.map(() => NaN);
  data.rows.forEach((row, n) => { if (data.columns[n] <= vintage) values[row] = data.values[n] ?? NaN; });
  return values;
}

function measured(vintage) {
  const values = levels(vintage), measure = byId("measure").value;
  if (measure === "level") return values;
  const change = (value, before) => (measure === "change" ? value - before : 100 * (value / before - 1));
  return values.map((value, n) => change(value, values[n - 1])).map((value) => (Number.isFinite(value) ? value : NaN));
}

// The periods of the first vintage have no known first release.
function firstReleases() {
  const values = data.periods.map(() => NaN), opening = levels(0).findLastIndex(Number.isFinite);
  let vintage = -1, known = [];
  data.rows.forEach((row, n) => {
    if (row <= opening || row === data.rows[n - 1]) return;
    if (data.columns[n] !== vintage) known = measured(vintage = data.columns[n]);
    values[row] = known[row];
  });
  return values;
}

function showVintage() {
  const vintage = slider.valueAsNumber, values = measured(vintage), end = values.findLastIndex(Number.isFinite);
  then.data = { x: data.times, y: values };
  nameVintage(data.vintages[vintage], data.flags[vintage]);
  byId("reading").textContent = end < 0 ? "No values." : `The last value was ${shown(values[end])}, for ${data.periods[end]}.`;
  byId("rows").replaceChildren();
  for (let row = end; row > Math.max(-1, end - 8); row--) {
    const line = byId("rows").insertRow();
    for (const text of [data.periods[row], ...[first, values, latest.data.y].map((column) => shown(column[row]))]) {
      line.insertCell().textContent = text;
    }
  }
}

function showMeasure() {
  first = firstReleases();
  latest.data = { x: data.times, y: measured(last) };
  const rows = [...first.keys()].filter((row) => Number.isFinite(latest.data.y[row] - first[row]));
  const sizes = rows.map((row) => latest.data.y[row] - first[row]);
  revisions.data = { x: rows.map((row) => data.times[row]), y: sizes };
  const mean = (values) => shown(Number((values.reduce((a, b) => a + b) / values.length).toPrecision(3)));
  byId("revised").textContent = rows.length
    ? `Latest less first release, over ${rows.length} periods: ${mean(sizes)} on average, and ${mean(sizes.map(Math.abs))} in absolute size. In levels, a new base year counts too.`
    : "No period has a known first release yet.";
  showVintage();
}

byId("download").addEventListener("click", () => {
  const vintage = slider.valueAsNumber, flag = data.flags[vintage];
  const lines = levels(vintage).flatMap((value, n) => (Number.isNaN(value) ? [] : [`${data.periods[n]},${value}\n`]));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["period,value\n", ...lines], { type: "text/csv" }));
  link.download = `${document.title.replace(/\W+/g, "-")}-${flag ? "pseudo-" : ""}${data.vintages[vintage]}.csv`;
  link.click();
});

slider.max = slider.value = last;
slider.addEventListener("input", showVintage);
byId("measure").addEventListener("change", showMeasure);
showMeasure();
timeChart("chart", (figure) => {
  figure.line(...xy, { source: latest, line_color: GREY, line_width: 2 });
  figure.line(...xy, { source: then, line_color: BLUE, line_width: 2 });
});
timeChart("revisions", (figure) => {
  figure.segment({ x0: xy[0], x1: xy[0], y0: 0, y1: xy[1], source: revisions, line_color: ORANGE, line_width: 2 });
});
