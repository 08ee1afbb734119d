const {trail, frames, margin, map} = DATA;
const [T, X, Y, CLEARANCE, LOWEST, STATUS, PIECE, COLLISION, ALARM] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
const [SCAN_COLOUR, OBJECT_COLOUR] = ["#56b4e9", "#7b3fd4"];
const BACKDROP_SCANS = 60;  // that stand in for a map
const hasClearance = trail.some(p => p[CLEARANCE] !== null);
const slider = element("slider");

// A null ends the line, so that none is drawn across a gap or a teleport.
const column = key =>
  trail.flatMap((p, i) => i && p[PIECE] !== trail[i - 1][PIECE] ? [null, p[key]] : [p[key]]);

const trailDots = (name, marker, points) =>
  dots(name, marker, {x: points.map(p => p[X]), y: points.map(p => p[Y]), customdata: points.map(p => p[T])});
const marks = status =>
  trailDots(status, {color: COLOURS[status], size: 5}, trail.filter(p => p[STATUS] === status));

const layout = more => mapLayout(map, more);

function tube({predicted: [xs, ys], radius}) {
  const angles = Array.from({length: 25}, (_, i) => i * Math.PI / 12);
  const circles = (centres, wave) =>
    radius.flatMap((r, i) => [...angles.map(a => centres[i] + r * wave(a)), null]);
  return [circles(xs, Math.cos), circles(ys, Math.sin)];
}

function show(index) {
  const frame = frames[index], [x, y] = frame.position, colour = COLOURS[frame.status];
  const fromHere = ([xs, ys]) => [[x, ...xs], [y, ...ys]];
  const shapes = [[frame.scan], [frame.footprint], [frame.touch], [frame.hit], frame.objects, frame.paths];
  const paths = [tube(frame), fromHere(frame.actual), fromHere(frame.predicted), [[x], [y]],
                 ...shapes.map(each => placed(frame, each))];
  const danger = frame.alarm ? COLOURS.violation : COLOURS.warning;
  const dotColours = [colour, colour, colour, colour, SCAN_COLOUR, colour, danger, danger];
  const [xs, ys] = frame.actual;
  const reach = Math.max(2, ...xs.map((_, i) => 1.6 * Math.hypot(xs[i] - x, ys[i] - y)));
  const half = 2 ** Math.ceil(Math.log2(reach));  // in steps, so that the view does not breathe
  slider.value = index;
  Plotly.update("near", {x: paths.map(p => p[0]), y: paths.map(p => p[1]), "marker.color": dotColours},
                {"xaxis.range": [x - half, x + half], "yaxis.range": [y - half, y + half]});
  Plotly.relayout("whole", {"annotations[0].x": x, "annotations[0].y": y});
  if (hasClearance) Plotly.relayout("clearance", {"shapes[0].x0": frame.t, "shapes[0].x1": frame.t});
  element("readout").textContent = [
    `${frame.t.toFixed(2)} s: ${frame.status}` + (frame.cause && ` (${frame.cause})`),
    frame.clearance !== null && `clearance ${frame.clearance.toFixed(2)} m`,
    frame.status === "warning" && `violation predicted in ${frame.timeLeft.toFixed(2)} s`,
    frame.radius.length && `radius at the end ${frame.radius[frame.radius.length - 1].toFixed(2)} m`,
    frame.hits && `time to collision ${frame.timeToCollision.toFixed(2)} s (${frame.hits})`,
    frame.alarm && (frame.hits ? "ALARM" : "ALARM (blind)"),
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
    backdrop(frames.filter((_, i) => !map && i % Math.ceil(frames.length / BACKDROP_SCANS) === 0)),
    line("driven", "#0072b2", {x: column(X), y: column(Y), customdata: column(T)}),
    marks("warning"), marks("violation"),
    trailDots("alarm", {color: "black", size: 6, symbol: "x"}, trail.filter(p => p[ALARM])),
  ], layout({annotations: [{x, y, text: "now", bgcolor: "white", arrowhead: 2}]}), CONFIG);
  Plotly.newPlot("near", [
    line("uncertainty", "#cc79a7", {mode: "none", fill: "toself", fillcolor: "#cc79a7", opacity: 0.3}),
    line("true", "#0072b2"), line("predicted", "#b0307f"),
    dots("now", {size: 11}), dots("scan", {size: 4}), line("footprint", "#222222"),
    line("at the touch", COLOURS.violation), dots("would hit", {size: 7}),
    line("moving object", OBJECT_COLOUR),
    line("its path", OBJECT_COLOUR, {line: {color: OBJECT_COLOUR, dash: "dot"}}),
  ], layout({legend: {x: 1, y: 1}}), CONFIG);
  element("whole").on("plotly_click", event => showTime(event.points[0].customdata));
  if (hasClearance) {
    const touches = trail.filter(p => p[COLLISION] !== null);
    Plotly.newPlot("clearance", [
      line("lowest predicted", "#cc79a7", {x: column(T), y: column(LOWEST)}),
      line("clearance", "#0072b2", {x: column(T), y: column(CLEARANCE)}),
      line("margin", COLOURS.violation, {x: [0, trail[trail.length - 1][T]], y: [margin, margin]}),
      dots("time to collision (black: alarm)",
           {size: 5, color: touches.map(p => p[ALARM] ? "black" : "#999999")},
           {x: touches.map(p => p[T]), y: touches.map(p => p[COLLISION]), yaxis: "y2"}),
    ], layout({images: [], xaxis: {title: {text: "time (s)"}},
               yaxis: {title: {text: "m"}, rangemode: "tozero"}, margin: {l: 60, r: 60, t: 40, b: 45},
               yaxis2: {title: {text: "s"}, rangemode: "tozero", overlaying: "y", side: "right",
                        showgrid: false, tickmode: "auto"},
               shapes: [{type: "line", yref: "paper", x0: 0, x1: 0, y0: 0, y1: 1}]}), CONFIG);
    element("clearance").on("plotly_click", event => showTime(event.points[0].x));
  }
  element("clearance").hidden = !hasClearance;
  slider.max = frames.length - 1;
  slider.oninput = () => { if (timer) togglePlay(); show(+slider.value); };
  element("play").onclick = togglePlay;
  const firstWarning = frames.findIndex(frame => frame.status === "warning" && frame.radius.length);
  const asked = parseFloat(new URLSearchParams(location.hash.slice(1)).get("t"));
  isNaN(asked) ? show(Math.max(firstWarning, 0)) : showTime(asked);
}
