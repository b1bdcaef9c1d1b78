// Draws each plot of the report for the chosen scenario.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const PICKER = document.getElementById("scenario");
// A period is drawn from half a step before its number to half a step after.
const HOURS = DATA.hours.map((_, index) => index + 1);
const EDGES = [0, ...HOURS].map((passed) => passed + 0.5);
const INK = "#1c2530", BLUE = "#0072B2", RED = "#D55E00", GREY = "#b9c1c9";
const RISING = [[0, "#f4f7fa"], [0.5, "#6fb1d8"], [1, "#08406b"]];
const DIVERGING = [[0, "#b34700"], [0.5, "#f4f7fa"], [1, "#08508a"]];
const FIRST_ROWS = 20, ROW_PIXELS = 17, LONGEST_LABEL = 26, KEPT_END = 8, MOST_TICKS = 8;
const MOST_OTHER_SCENARIOS = 30;
const UNEQUAL = " (periods of unequal length, drawn equally wide)";
const CONFIG = {
  displaylogo: false,
  showTips: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
};

const scenario = () => Number(PICKER.value);
const along = (values, index = scenario()) => DATA.paths[index].map((node) => values[node]);

// Plotly reads tags in any text, and a user's name must not be taken for one.
const plain = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// The end stays, since it tells a plant's groups apart.
const shortened = (name) =>
  name.length > LONGEST_LABEL
    ? `${name.slice(0, LONGEST_LABEL - KEPT_END - 1)}…${name.slice(-KEPT_END)}`
    : name;

const searchable = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

function amountsOf(plot) {
  const digits = { minimumFractionDigits: plot.decimals, maximumFractionDigits: plot.decimals };
  const format = new Intl.NumberFormat("en-US", { ...digits, signDisplay: "negative" });
  return (value) => `${format.format(value)} ${plot.unit}`;
}

function hourAxis(mostTicks) {
  const strides = [1, 2, 3, 6, 12, 24, 48, 168]
    .map((hours) => (hours * 60) / DATA.periodMinutes).filter(Number.isInteger);
  const stride = strides.find((each) => HOURS.length / each <= mostTicks)
    ?? Math.ceil(HOURS.length / mostTicks);
  const ticks = [0, ...HOURS].filter((passed) => passed % stride === 0);
  let lastDay;
  const label = (passed) => {
    if (!DATA.dated) return String(+(DATA.ends[passed - 1] ?? 0).toFixed(2));
    const [day, time] = [DATA.hours[0], ...DATA.hourEnds][passed].split(" ");
    const text = day === lastDay ? time : `${time}<br>${day}`;
    lastDay = day;
    return text;
  };
  return {
    range: [0.5, HOURS.length + 0.5],
    tickvals: ticks.map((passed) => EDGES[passed]),
    ticktext: ticks.map(label),
    tickangle: 0,
    ticks: "outside",
    showgrid: false,
    zeroline: false,
    automargin: true,
    title: { text: (DATA.dated ? "" : "Hours from the start") + (DATA.periodMinutes ? "" : UNEQUAL), standoff: 4 },
  };
}

function layout(height, yaxis, mostTicks = MOST_TICKS) {
  const parting = EDGES[DATA.partsAfter];
  const line = { color: INK, width: 1, dash: "dot" };
  return {
    height,
    margin: { t: 28, r: 40, b: 44, l: 8 },
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    hoverlabel: { bgcolor: "white", bordercolor: GREY, font: { color: INK }, align: "left" },
    xaxis: hourAxis(mostTicks),
    yaxis: { automargin: true, ...yaxis },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    shapes: parting ? [{ type: "line", x0: parting, x1: parting, yref: "paper", y0: 0, y1: 1, line }] : [],
  };
}

const valueAxis = (plot) => ({
  title: { text: plot.unit, standoff: 8 },
  tickformat: ",~f",
  gridcolor: "#e9edf0",
  zerolinecolor: GREY,
});

// A step curve runs on to both ends of the horizon.
const toTheEnds = (values) => [values[0], ...values, values.at(-1)];
const STEPS = [EDGES[0], ...HOURS, EDGES.at(-1)];
const curve = (name, values, line) =>
  ({ type: "scatter", mode: "lines", name, x: STEPS, y: toTheEnds(values), line: { shape: "hvh", ...line } });

// A stock moves steadily from its initial figure to that at each period's end.
const stock = (name, initial, values, line) =>
  ({ type: "scatter", mode: "lines", name, x: EDGES, y: [initial, ...values], line });

// Plotly's own resizing forgets a plot's height, so each is drawn again at its new width.
const draw = (target, traces, frame) =>
  Plotly.react(target, traces, { ...frame, width: target.clientWidth }, CONFIG);

function totalsPlot(article, plot) {
  const amount = amountsOf(plot);
  return () => {
    const series = plot.curves.map((each) => along(each.values));
    const text = DATA.hours.map((hour, at) =>
      [`<b>${hour}</b>`, ...plot.curves.map((each, index) => `${each.name}: ${amount(series[index][at])}`)]
        .join("<br>"));
    const traces = plot.curves.map(({ name, colour, stacked }, index) => ({
      ...(stacked
        ? { type: "bar", name, x: HOURS, y: series[index], marker: { color: colour } }
        : curve(name, series[index], { color: colour, width: 2 })),
      hovertext: stacked ? text : toTheEnds(text),
      hoverinfo: index === plot.curves.length - 1 ? "text" : "skip",
    }));
    const frame = layout(320, { ...valueAxis(plot), rangemode: "tozero" });
    const whole = { ...frame, barmode: "relative", bargap: 0.06, hovermode: "x", hoverdistance: -1 };
    return draw(article.querySelector(".totals"), traces, whole);
  };
}

function drawDetail(target, plot, item) {
  const amount = amountsOf(plot);
  const values = along(plot.values[item]);
  const drawn = (name, own, line) =>
    plot.initial ? stock(name, plot.initial[item], own, line) : curve(name, own, line);
  const others = DATA.paths.map((_, index) => index).filter((index) => index !== scenario());
  const traces = others.slice(0, MOST_OTHER_SCENARIOS).map((index, place) => ({
    ...drawn("Other scenarios", along(plot.values[item], index), { color: GREY, width: 1 }),
    legendgroup: "others",
    showlegend: place === 0,
    hoverinfo: "skip",
  }));
  const levels = Object.entries(plot.levels).filter(([, level]) => level[item] !== null);
  for (const [name, level] of levels) {
    const flat = curve(name, HOURS.map(() => level[item]), { color: RED, width: 1.5, dash: "dash" });
    traces.push({ ...flat, hoverinfo: "skip" });
  }
  const marks = levels.map(([name, level]) => `<br>${name}: ${amount(level[item])}`).join("");
  const own = drawn("", values, { color: BLUE, width: 2.5 });
  const times = plot.initial ? ["At the start", ...DATA.hourEnds] : toTheEnds(DATA.hours);
  traces.push({
    ...own,
    showlegend: false,
    hovertext: own.y.map((value, at) => `${times[at]}<br><b>${amount(value)}</b>${marks}`),
    hoverinfo: "text",
  });
  // An axis that fits a constant would make rounding look like movement.
  const shown = traces.flatMap((trace) => trace.y).filter((value) => value !== null);
  const isConstant = shown.every((value) => Math.abs(value - shown[0]) < 10 ** -plot.decimals);
  const axis = { ...valueAxis(plot), rangemode: isConstant ? "tozero" : "normal" };
  const frame = layout(300, axis, target.clientWidth > 600 ? MOST_TICKS : MOST_TICKS / 2);
  const whole = { ...frame, showlegend: true, hovermode: "x", hoverdistance: -1 };
  return draw(target, traces, whole);
}

function colours(plot, height) {
  const colorbar = { thickness: 10, outlinewidth: 0, lenmode: "pixels", y: 1, yanchor: "top", ypad: 0 };
  colorbar.len = Math.min(height, 160);
  if (!plot.shading) {
    const [zmin, zmax] = plot.range;
    const label = (value) => value.toLocaleString("en-US");
    const ends = { tickvals: plot.range, ticktext: [`≤ ${label(zmin)}`, `≥ ${label(zmax)}`] };
    return { zmin, zmax, colorscale: RISING, colorbar: { ...colorbar, ...ends } };
  }
  const signed = plot.shading.labels.length === 3;
  const ticks = { tickvals: signed ? [-1, 0, 1] : [0, 1], ticktext: plot.shading.labels };
  const colorscale = signed ? DIVERGING : RISING;
  return { zmin: signed ? -1 : 0, zmax: 1, colorscale, colorbar: { ...colorbar, ...ticks } };
}

function drawOverview(target, plot, items) {
  const amount = amountsOf(plot);
  const shade = (value, item) => {
    if (!plot.shading) return value;
    const span = plot.shading.span[item];
    return span ? (value - plot.shading.origin[item]) / span : 0;
  };
  const rows = items.map((_, row) => row);
  const height = Math.max(items.length * ROW_PIXELS, 3 * ROW_PIXELS);
  const trace = {
    type: "heatmap",
    x: HOURS,
    y: rows,
    z: items.map((item) => along(plot.values[item]).map((value) => shade(value, item))),
    text: items.map((item) => along(plot.values[item]).map((value, at) =>
      `${plain(plot.names[item])}<br>${(plot.initial ? DATA.hourEnds : DATA.hours)[at]}<br><b>${amount(value)}</b>`)),
    hoverinfo: "text",
    ygap: 1,
    ...colours(plot, height),
  };
  const yaxis = {
    range: [items.length - 0.5, -0.5],
    tickvals: rows,
    ticktext: items.map((item) => plain(shortened(plot.names[item]))),
    tickfont: { size: 11 },
    ticks: "",
    showgrid: false,
    zeroline: false,
    fixedrange: true,
  };
  return draw(target, [trace], layout(height + 72, yaxis));
}

function itemsPlot(article, plot) {
  const [overview, detail, chooser, search, more, count] =
    [".overview", ".detail", "select", "input", "button", ".count"].map((each) => article.querySelector(each));
  plot.names.forEach((name, item) => chooser.add(new Option(name, item)));
  const showDetail = () => drawDetail(detail, plot, Number(chooser.value));
  chooser.addEventListener("change", showDetail);
  if (!overview) return showDetail;

  let showsAll = false, shown = [];
  const pick = (item) => {
    chooser.value = item;
    return showDetail();
  };
  async function showOverview() {
    const wanted = searchable(search.value.trim());
    const found = plot.names.flatMap((name, item) => (searchable(name).includes(wanted) ? [item] : []));
    shown = showsAll ? found : found.slice(0, FIRST_ROWS);
    count.textContent = `${shown.length} of ${plot.names.length}`;
    more.hidden = found.length <= FIRST_ROWS;
    more.textContent = showsAll ? `Show the first ${FIRST_ROWS}` : `Show all ${found.length}`;
    overview.hidden = !shown.length;
    if (!shown.length) return;
    await drawOverview(overview, plot, shown);
    overview.removeAllListeners("plotly_click");
    overview.on("plotly_click", (event) => pick(shown[event.points[0].y]));
  }
  search.addEventListener("input", async () => {
    await showOverview();
    if (shown.length) pick(shown[0]);
  });
  more.addEventListener("click", () => {
    showsAll = !showsAll;
    showOverview();
  });
  return () => Promise.all([showOverview(), showDetail()]);
}

const PLOTS = [...document.querySelectorAll("article")].flatMap((article) => {
  const plot = DATA.plots[article.dataset.plot];
  return plot ? [{ article, show: (plot.curves ? totalsPlot : itemsPlot)(article, plot) }] : [];
});
let latestRequest = 0;

// The nearest plots come first, and the page stays responsive between them.
async function showScenario() {
  const request = ++latestRequest;
  document.body.ariaBusy = "true";
  for (const part of document.querySelectorAll("[data-scenario]")) {
    part.hidden = Number(part.dataset.scenario) !== scenario();
  }
  for (const label of document.querySelectorAll(".chosen")) {
    label.textContent = `Scenario: ${DATA.scenarios[scenario()]}`;
  }
  const distance = ({ article }) => Math.abs(article.getBoundingClientRect().top);
  for (const { show } of [...PLOTS].sort((one, other) => distance(one) - distance(other))) {
    await new Promise((resolve) => setTimeout(resolve));
    if (request !== latestRequest) return;
    await show();
  }
  document.body.ariaBusy = "false";
}

let drawnWidth = document.body.clientWidth;
window.addEventListener("resize", () => {
  if (document.body.clientWidth !== drawnWidth) showScenario();
  drawnWidth = document.body.clientWidth;
});
PICKER.addEventListener("change", showScenario);
showScenario();
