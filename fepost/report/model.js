// Hands model.html's data to plotly, and answers its controls. Users' text is never read as markup.
"use strict";
const element = id => document.getElementById(id);
const data = JSON.parse(element("data").textContent), view = element("view");
const SCENE = 8;  // the part's size in the scene: at 1, plotly's near plane would cut into a close view
const DISTANCE = 1.35, FLIGHT = 450;  // the camera's, in widths of the view; and milliseconds
const PAN = 0.74;  // of plotly's speed, which is twice as high where a drag pans: the part then follows the pointer
const LABELS = 12;  // spots that are numbered
const GREY = "#cfd3d8", MARK = "#e6194b";
const VIRIDIS = ["#440154", "#482878", "#3e4989", "#31688e", "#26828e", "#1f9e89", "#35b779", "#6ece58", "#b5de2b", "#fde725"];
const NONE = 0.02;  // the foot of the scale is grey, for a point with no value
const SCALE = [[0, GREY], [NONE / 2, GREY], ...VIRIDIS.map((colour, i) => [i == 9 ? 1 : NONE + (1 - NONE) * i / 9, colour])];
const TITLES = {stress: "Stress range, MPa", life: "Life, cycles", safety: "Safety factor"};

const unpack = (text, Type = Float32Array) => new Type(Uint8Array.from(atob(text), c => c.charCodeAt(0)).buffer);
const xyz = ([x, y, z]) => ({x, y, z});
const digits = value => value >= 1e9 ? value.toExponential(1) : Number(value.toPrecision(3)).toLocaleString("en");
const withGaps = values => Array.from(values, value => Number.isNaN(value) ? null : value);

const {parts, seams} = data;
for (const one of [...parts, seams]) {
  one.points = one.points.map(column => unpack(column));
  for (const key in one.values) one.values[key] = unpack(one.values[key]);
}
for (const part of parts) {
  part.flags = unpack(part.flags, Uint8Array);
  // Each edge of a 2-D model, and then a gap.
  part.rim = Array.from(unpack(part.rim, Uint32Array)).flatMap((vertex, i) => i % 2 ? [vertex, -1] : [vertex]);
}
seams.owners = unpack(seams.owners);

// From a value to its severity, 0 to 1, and back. The worst value that may govern sets the top.
function scaleOf(key) {
  let worst = key == "stress" ? 0 : Infinity;
  for (const one of [...parts, seams]) {
    (one.values[key] ?? []).forEach((value, i) => {
      if (!one.flags?.[i] && (key == "stress" ? value > worst : value < worst)) worst = value;
    });
  }
  if (key == "stress") return {to: value => value / (worst || 1), from: share => share * worst};
  if (key == "safety") return {to: value => Math.max(worst, 1e-9) / value, from: share => worst / share};
  const least = Number.isFinite(worst) ? Math.max(worst, 1) : 1e6, decades = 4;
  return {to: value => 1 - Math.log10(value / least) / decades, from: share => least * 10 ** (decades * (1 - share))};
}

function traces() {
  const key = element("colour").value, scale = scaleOf(key), boxes = element("parts").querySelectorAll("input");
  const place = share => Number.isNaN(share) ? 0 : NONE + (1 - NONE) * Math.min(Math.max(share, 0), 1);
  const shades = one => (one.values[key] ?? one.points[0].map(() => NaN)).map(value => place(scale.to(value)));
  const colours = {colorscale: SCALE, cmin: 0, cmax: 1}, plain = {type: "scatter3d", hoverinfo: "none", showlegend: false};
  const ticks = key == "safety" ? [0.2, 0.4, 0.6, 0.8, 1] : [0, 0.25, 0.5, 0.75, 1];
  const found = parts.flatMap((part, index) => {
    const shade = shades(part), visible = boxes[index].checked, onRim = data.flat && key != "stress";
    part.cells ??= part.triangles.map(column => unpack(column, Uint32Array));
    const [i, j, k] = part.cells, along = values => part.rim.map(vertex => vertex < 0 ? null : values[vertex]);
    const surface = {
      type: "mesh3d", ...xyz(part.points), i, j, k, intensity: onRim ? shade.map(() => 0) : shade, ...colours, visible,
      showscale: false, hoverinfo: "none", flatshading: true, opacity: element("glass").checked ? 0.25 : 1, meta: {part: index},
      lighting: {ambient: data.flat ? 1 : 0.72, diffuse: data.flat ? 0 : 0.4, specular: 0, fresnel: 0, facenormalsepsilon: 0},
    };
    if (!onRim || !part.values[key]) return [surface];
    const line = {color: along(shade).map(value => value ?? 0), width: 10, ...colours};
    return [surface, {...plain, mode: "lines", ...xyz(part.points.map(along)), line, visible, meta: {part: index, rim: true}}];
  });
  const marks = (name, points, more) => {
    if (points[0].length) found.push({type: "scatter3d", name, hoverinfo: "skip", ...xyz(points.map(withGaps)), ...more});
  };
  const shade = Array.from(shades(seams)), spots = data.spots.slice(0, Math.min(data.ranked, LABELS));
  marks("Seams", seams.points, {
    mode: "lines+markers", hoverinfo: "none", meta: {seams: true},
    line: {color: shade, width: 12, ...colours}, marker: {color: shade, size: data.flat ? 7 : 3.5, ...colours},
  });
  marks("Supports and loads", data.supports.map(column => unpack(column)), {mode: "markers", marker: {size: 2.5, symbol: "diamond", color: "#1b1f24"}});
  marks("Focus paths", data.paths.map(column => unpack(column)), {mode: "lines", line: {color: MARK, width: 7}});
  marks("Spots", [0, 1, 2].map(axis => spots.map(spot => spot.at[axis])), {mode: "markers", marker: {size: 4, color: MARK}});
  const colorbar = {
    title: {text: TITLES[key], side: "right"}, thickness: 16, len: 0.6, x: 1, xanchor: "right", bgcolor: "rgba(255,255,255,0.85)",
    tickvals: ticks.map(place), ticktext: ticks.map(share => Number.isFinite(scale.from(share)) ? digits(scale.from(share)) : ""),
  };
  return [...found, {...plain, x: [null], y: [null], z: [null], mode: "markers", marker: {color: [0], ...colours, colorbar, showscale: true}}];
}

function cameraFor(at, direction, width) {
  const way = data.flat ?? direction, box = view.getBoundingClientRect();
  const distance = DISTANCE * SCENE * width * Math.max(1, box.height / box.width);
  const up = Math.abs(way[2]) >= Math.max(...way.map(Math.abs)) ? [0, 1, 0] : [0, 0, 1];
  return {center: xyz(at.map(x => SCENE * x)), eye: xyz(at.map((x, i) => SCENE * x + distance * way[i])), up: xyz(up)};
}

const wholeView = () => cameraFor([0, 0, 0], data.view, 1);
let flights = 0;

async function fly(to) {
  const from = structuredClone(view.layout.scene.camera), start = performance.now(), flight = ++flights;
  for (let share = 0; share < 1 && flight == flights;) {
    share = Math.min((await new Promise(requestAnimationFrame).then(() => performance.now()) - start) / FLIGHT, 1);
    const eased = share * share * (3 - 2 * share);
    const between = key => xyz([..."xyz"].map(axis => from[key][axis] + eased * (to[key][axis] - from[key][axis])));
    await Plotly.relayout(view, {"scene.camera": {center: between("center"), eye: between("eye"), up: between("up")}});
  }
}

const label = (spot, index) => ({
  ...xyz(spot.at), text: spot.label.replace(/&/g, "&amp;").replace(/</g, "&lt;"), ax: 40 * Math.cos(2.4 * index - 0.8), ay: 30 * Math.sin(2.4 * index - 0.8), arrowcolor: MARK,
  arrowwidth: 1.2, bgcolor: index ? "#fff" : MARK, bordercolor: MARK, font: {size: 12, color: index ? "#1b1f24" : "#fff"},
});
const labels = data.spots.slice(0, Math.min(data.ranked, LABELS)).map(label).reverse();  // the worst on top

function describe({data: {meta}, pointNumber, x, y, z}) {
  const one = meta.seams ? seams : parts[meta.part], vertex = meta.rim ? one.rim[pointNumber] : pointNumber;
  const flags = one.flags?.[vertex] ?? 0, point = [x, y, z].map((own, i) => Number((data.centre[i] + data.size * own).toFixed(3)));
  const lines = [meta.seams ? seams.names[seams.owners[vertex]] : one.name, `(${point.join(", ")})`];
  for (const key in TITLES) {
    const value = one.values[key]?.[vertex] ?? NaN, least = key != "stress" && flags & data.flags.bound ? "at least " : "";
    if (!Number.isNaN(value)) lines.push(`${TITLES[key]}: ${Number.isFinite(value) ? least + digits(value) : "unbounded"}`);
  }
  if (flags & data.flags.unranked && one.values.life) lines.push("Does not govern: at a support, beside a higher peak, or not searched");
  return lines.join("\n");
}

const axis = () => ({visible: false, range: [-0.5, 0.5]});
const layout = {
  margin: {l: 0, r: 0, t: 0, b: 0}, legend: {x: 0.01, y: 0.99, bgcolor: "rgba(255,255,255,0.85)"}, showlegend: true, uirevision: 1,
  scene: {
    domain: {x: [0, 0.9], y: [0, 1]}, xaxis: axis(), yaxis: axis(), zaxis: axis(), aspectmode: "manual", aspectratio: xyz([SCENE, SCENE, SCENE]),
    camera: wholeView(), dragmode: data.flat ? "pan" : "orbit", annotations: labels,
  },
};
const config = {responsive: true, displayModeBar: false};
const redraw = () => Plotly.react(view, traces(), view.layout, config);

Plotly.newPlot(view, traces(), layout, config).then(() => {
  const camera = view._fullLayout.scene?._scene?.camera;  // plotly has no setting for this
  if (camera) camera.translateSpeed = data.flat ? PAN / 2 : PAN;
  const tip = element("tip"), rows = [...element("spots").tBodies[0].rows];
  view.on("plotly_hover", ({points: [point]}) => {
    tip.hidden = !point.data.meta;
    if (point.data.meta) tip.textContent = describe(point);
  });
  view.on("plotly_unhover", () => tip.hidden = true);
  view.addEventListener("mousemove", event => {
    const box = view.getBoundingClientRect();
    tip.style.left = `${Math.min(event.clientX - box.left + 14, box.width - tip.offsetWidth)}px`;
    tip.style.top = `${Math.min(event.clientY - box.top + 14, box.height - tip.offsetHeight)}px`;
  });
  for (const id of ["colour", "glass", "parts"]) element(id).addEventListener("change", redraw);
  element("whole").addEventListener("click", () => fly(wholeView()));
  rows.forEach((row, index) => {
    const spot = data.spots[index], go = async () => {
      rows.forEach(other => other.classList.toggle("chosen", other == row));
      if (index >= LABELS && index < data.ranked) await Plotly.relayout(view, {"scene.annotations": [...labels, label(spot, index)]});
      fly(cameraFor(spot.at, spot.view, spot.width));
    };
    row.addEventListener("click", go);
    row.addEventListener("keydown", event => event.key == "Enter" && go());
  });
  document.body.dataset.drawn = "yes";
});
