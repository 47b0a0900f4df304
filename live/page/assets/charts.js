// Draws the charts of charts.html.

const CHART = { width: 400, height: 150, left: 58, top: 8, bottom: 20 };
const MOST_IN_COLOUR = 6;
const LINE_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];
const VERDICTS = { kept: "kept", broken: "BROKEN", undetermined: "too early to tell" };

const live = (name) => document.getElementById(`live-${name}`);

// Each line has `values`, of which a null is a gap, and a `colour`. `rules` are the places of upright lines.
function drawChart(section, lines, { low, high, rules = [], note }) {
  const { width, height, left, top, bottom } = CHART;
  const count = Math.max(2, ...lines.map(({ values }) => values.length));
  const x = (place) => (left + ((width - left - 4) * place) / (count - 1)).toFixed(1);
  const y = (value) => (height - bottom - ((height - top - bottom) * (value - low)) / (high - low || 1)).toFixed(1);
  const outline = (values) =>
    values.map((value, place) => (value === null ? "" : `${values[place - 1] == null ? "M" : "L"}${x(place)},${y(value)}h0`));
  const levels = lines.length ? [low, (low + high) / 2, high] : [];
  const grid = [...levels.map((level) => `M${left},${y(level)}H${width}`), ...rules.map((at) => `M${x(at - 0.5)},${top}V${y(low)}`)];
  const chart = section.querySelector("svg");
  chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
  chart.replaceChildren(
    svg("path", { class: "rule", d: grid.join("") }),
    ...levels.map((level) => label([left - 4, y(level)], priceWords(level), { "text-anchor": "end" })),
    ...lines.map(({ values, colour }) => svg("path", { d: outline(values).join(""), stroke: colour })),
    label([lines.length ? 0 : left, lines.length ? height - 7 : height / 2], note),
  );
}

// A multiplier keeps its colour for as long as it stays among the largest.
const colourHolders = LINE_COLOURS.map(() => null);

function drawMultipliers({ traces, starts, top }) {
  const largest = traces.slice(0, MOST_IN_COLOUR).map(({ name }) => name);
  for (const name of largest.filter((one) => !colourHolders.includes(one))) {
    colourHolders[colourHolders.findIndex((holder) => !largest.includes(holder))] = name;
  }
  const colour = (name) => (largest.includes(name) ? LINE_COLOURS[colourHolders.indexOf(name)] : "#ccc");
  const lines = traces.map(({ name, values }) => ({ values, colour: colour(name) })).reverse();
  const note = traces.length
    ? `The last ${counted(traces[0].values.length, "round")}. Upright lines divide negotiations.`
    : "No multiplier has been above 0 lately.";
  drawChart(live("multipliers"), lines, { low: 0, high: top, rules: starts, note });
  const keys = colourHolders.filter((name) => largest.includes(name));
  const key = (name) => html("span", { style: `--line: ${colour(name)}` }, shortened(name, 24));
  live("multipliers").querySelector(".keys").replaceChildren(...keys.map(key));
}

// `psnrs` has a row for each GOP, with a value for each video.
function drawQuality(psnrs, videos) {
  const known = psnrs.flat().filter((psnr) => psnr !== null);
  const lines = known.length ? videos.map(({ colour }, video) => ({ colour, values: psnrs.map((gop) => gop[video]) })) : [];
  const [low, high] = [10 * Math.floor(Math.min(...known) / 10), 10 * Math.floor(Math.max(...known) / 10 + 1)];
  const note = known.length ? `The last ${counted(psnrs.length, "GOP")}.` : "No GOP of video has ended yet.";
  drawChart(live("quality"), lines, { low, high, note });
}

function drawExposures(exposures) {
  const rows = exposures.map(({ name, exposure, limit, verdict }) => {
    const words = exposure === null ? "never busy" : `${exposure.toFixed(3)}, limit ${priceWords(limit)}: ${VERDICTS[verdict]}`;
    const bar = html("span", { class: "bar" }, html("i", { style: `width: ${Math.min((50 * exposure) / limit || 0, 100)}%` }));
    return html("p", { class: verdict }, `${name}: ${words}`, bar);
  });
  live("exposure").querySelector("div").replaceChildren(...(rows.length ? rows : ["No GOP has ended yet."]));
}

