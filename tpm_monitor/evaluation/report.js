const element = id => document.getElementById(id);
const {trail, frames, margin, map} = JSON.parse(element("data").textContent);
const COLOURS = {safe: "#009e73", warning: "#e69f00", violation: "#cc2222", unknown: "#777777"};
const [T, X, Y, CLEARANCE, LOWEST, STATUS, PIECE] = [0, 1, 2, 3, 4, 5, 6];
const BUTTONS = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
const CONFIG = {responsive: true, displaylogo: false, modeBarButtons: BUTTONS};
const slider = element("slider");

// A null ends the line, so that none is drawn across a gap or a teleport.
const column = key =>
  trail.flatMap((p, i) => i && p[PIECE] !== trail[i - 1][PIECE] ? [null, p[key]] : [p[key]]);
const line = (name, color, more) => ({name, x: [], y: [], mode: "lines", line: {color}, ...more});

function marks(status) {
  const points = trail.filter(p => p[STATUS] === status);
  return {name: status, mode: "markers", marker: {color: COLOURS[status], size: 5},
          x: points.map(p => p[X]), y: points.map(p => p[Y]), customdata: points.map(p => p[T])};
}

function layout(more) {
  const images = map ? [{...map, xref: "x", yref: "y", sizing: "stretch", layer: "below"}] : [];
  const axis = text => ({title: {text}, showgrid: !map, zeroline: false, exponentformat: "none"});
  return {images, xaxis: axis("x (m)"), yaxis: {...axis("y (m)"), scaleanchor: "x"}, showlegend: true,
          legend: {orientation: "h", y: 1.08}, margin: {l: 60, r: 10, t: 40, b: 45}, ...more};
}

function tube({predicted: [xs, ys], radius}) {
  const angles = Array.from({length: 25}, (_, i) => i * Math.PI / 12);
  const circles = (centres, wave) =>
    radius.flatMap((r, i) => [...angles.map(a => centres[i] + r * wave(a)), null]);
  return [circles(xs, Math.cos), circles(ys, Math.sin)];
}

function show(index) {
  const frame = frames[index], [x, y] = frame.position, colour = COLOURS[frame.status];
  const fromHere = ([xs, ys]) => [[x, ...xs], [y, ...ys]];
  const paths = [tube(frame), fromHere(frame.actual), fromHere(frame.predicted), [[x], [y]]];
  const [xs, ys] = frame.actual;
  const reach = Math.max(2, ...xs.map((_, i) => 1.6 * Math.hypot(xs[i] - x, ys[i] - y)));
  const half = 2 ** Math.ceil(Math.log2(reach));  // in steps, so that the view does not breathe
  slider.value = index;
  Plotly.update("near", {x: paths.map(p => p[0]), y: paths.map(p => p[1]), "marker.color": colour},
                {"xaxis.range": [x - half, x + half], "yaxis.range": [y - half, y + half]}, [0, 1, 2, 3]);
  Plotly.relayout("whole", {"annotations[0].x": x, "annotations[0].y": y});
  if (map) Plotly.relayout("clearance", {"shapes[0].x0": frame.t, "shapes[0].x1": frame.t});
  element("readout").textContent = [
    `${frame.t.toFixed(2)} s: ${frame.status}` + (frame.cause && ` (${frame.cause})`),
    frame.clearance !== null && `clearance ${frame.clearance.toFixed(2)} m`,
    frame.status === "warning" && `violation predicted in ${frame.timeLeft.toFixed(2)} s`,
    frame.radius.length && `radius at the end ${frame.radius[frame.radius.length - 1].toFixed(2)} m`,
  ].filter(Boolean).join(", ");
}

function showTime(t) {
  const index = frames.findIndex(frame => frame.t >= t);
  show(index < 0 ? frames.length - 1 : index);
}

let timer = null;
function togglePlay() {
  const [from, started] = [+slider.value < frames.length - 1 ? frames[slider.value].t : 0, Date.now()];
  timer = timer ? clearInterval(timer) : setInterval(() => {
    showTime(from + (Date.now() - started) / 1000);
    if (+slider.value === frames.length - 1) togglePlay();
  }, 50);
  element("play").textContent = timer ? "Pause" : "Play";
}

if (frames.length) {
  const [x, y] = frames[0].position;
  Plotly.newPlot("whole", [
    line("driven", "#0072b2", {x: column(X), y: column(Y), customdata: column(T)}),
    marks("warning"), marks("violation"),
  ], layout({annotations: [{x, y, text: "now", bgcolor: "white", arrowhead: 2}]}), CONFIG);
  Plotly.newPlot("near", [
    line("uncertainty", "#cc79a7", {mode: "none", fill: "toself", fillcolor: "#cc79a7", opacity: 0.3}),
    line("true", "#0072b2"), line("predicted", "#b0307f"),
    {name: "now", x: [], y: [], mode: "markers", marker: {size: 11}},
  ], layout(), CONFIG);
  element("whole").on("plotly_click", event => showTime(event.points[0].customdata));
  if (map) {
    Plotly.newPlot("clearance", [
      line("lowest predicted", "#cc79a7", {x: column(T), y: column(LOWEST)}),
      line("clearance", "#0072b2", {x: column(T), y: column(CLEARANCE)}),
      line("margin", COLOURS.violation, {x: [0, trail[trail.length - 1][T]], y: [margin, margin]}),
    ], layout({images: [], xaxis: {title: {text: "time (s)"}},
               yaxis: {title: {text: "m"}, rangemode: "tozero"},
               shapes: [{type: "line", yref: "paper", x0: 0, x1: 0, y0: 0, y1: 1}]}), CONFIG);
    element("clearance").on("plotly_click", event => showTime(event.points[0].x));
  }
  element("clearance").hidden = !map;
  slider.max = frames.length - 1;
  slider.oninput = () => { if (timer) togglePlay(); show(+slider.value); };
  element("play").onclick = togglePlay;
  const firstWarning = frames.findIndex(frame => frame.status === "warning" && frame.radius.length);
  const asked = parseFloat(new URLSearchParams(location.hash.slice(1)).get("t"));
  isNaN(asked) ? show(Math.max(firstWarning, 0)) : showTime(asked);
}
