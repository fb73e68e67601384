"use strict";
const BLUE = "#14507d", ORANGE = "#d2691e", GREY = "#a9b1b9";
const byId = (id) => document.getElementById(id);
const slider = byId("vintage");
const numbers = (values) => values.map((value) => value ?? NaN);
const shown = (value) => (Number.isFinite(value) ? value.toLocaleString("en", { maximumSignificantDigits: 6 }) : "");

Bokeh.set_log_level("error");

// `draw` adds the glyphs. There are no tools, so a finger on a chart still scrolls the page.
function timeChart(id, draw) {
  const figure = Bokeh.Plotting.figure({
    x_axis_type: "datetime", sizing_mode: "stretch_both", tools: [], toolbar_location: null, outline_line_color: null,
  });
  figure.xgrid.grid_line_color = null;
  draw(figure);
  Bokeh.Plotting.show(figure, byId(id));
  return figure;
}

function source(...columns) {
  return new Bokeh.ColumnDataSource({ data: Object.fromEntries(columns.map((name) => [name, []])) });
}

function nameVintage(date, flag) {
  byId("date").textContent = flag ? `${date} (${flag})` : date;
  slider.setAttribute("aria-valuetext", byId("date").textContent);
}
