const {trail, takeovers, scans, map} = DATA;
const MODES = {correcting: "#e69f00", fallback: "#cc2222", recovering: "#7b3fd4", stopped: "#777777"};
const [DRIVEN, ASKED] = ["#0072b2", "#b0307f"];
const MOST_NUMBERED = 60, NEAR = 2.5;  // m around a takeover, at least
const moments = trail.t.map((_, i) => i);
const pick = (key, indices) => indices.map(i => trail[key][i]);
const inMode = mode => moments.filter(i => trail.mode[i] === mode);
const overridden = i => trail.mode[i] in MODES && trail.mode[i] !== "stopped";

// A null ends the line, so that none is drawn across a gap or a teleport.
const column = key =>
  moments.flatMap(i => i && trail.piece[i] !== trail.piece[i - 1] ? [null, trail[key][i]] : [trail[key][i]]);
const whileOverridden = key => moments.map(i => overridden(i) ? trail[key][i] : null);
const driven = () => line("driven", DRIVEN, {x: column("x"), y: column("y"), customdata: column("elapsed")});

// The safe speed is looked for only now and then, and holds in between.
let found = null;
const safe = moments.map(i => found = overridden(i) ? trail.safe_speed[i] ?? found : null);
const fastest = i => Math.max(Math.abs(trail.speed[i]), Math.abs(trail.asked_speed[i]));
const excess = i => safe[i] === null ? 0 : Math.max(fastest(i) - safe[i], 0);
const mostExcess = Math.max(0.5, ...moments.map(excess));

function marks(mode) {
  const indices = inMode(mode);
  const words = i => `${trail.elapsed[i].toFixed(2)} s: ${trail.cause[i]}` +
    (safe[i] === null ? "" : `<br>${fastest(i).toFixed(1)} m/s, safe: ${safe[i].toFixed(1)} m/s`);
  const size = indices.map(i => 6 + 10 * excess(i) / mostExcess);
  return dots(mode, {color: MODES[mode], size, line: {width: 0}}, {
    x: pick("x", indices), y: pick("y", indices), customdata: pick("elapsed", indices),
    text: indices.map(words), hoverinfo: "text+name",
  });
}

function show(index) {
  const takeover = takeovers[index], [x, y] = takeover.position;
  const shape = (...shapes) => (([x, y]) => ({x, y}))(placed(takeover, shapes));
  const end = takeover.t + takeover.duration + 1;
  const around = moments.filter(i => trail.elapsed[i] > takeover.t - 1 && trail.elapsed[i] < end);
  const half = Math.max(NEAR, ...[takeover.asked, takeover.sent].flat(2).map(cm => 1.1 * Math.abs(cm) / 100));
  const layout = mapLayout(map, {legend: {x: 1, y: 1}});
  [layout.xaxis.range, layout.yaxis.range] = [x, y].map(centre => [centre - half, centre + half]);
  Plotly.react("near", [
    dots("scan", {color: "#56b4e9", size: 4}, shape(takeover.scan)),
    line("driven", DRIVEN, {x: pick("x", around), y: pick("y", around)}),
    line("footprint", "#222222", shape(takeover.footprint)),
    line("asked for", ASKED, shape(takeover.asked)),
    line("shield's way", COLOURS.safe, {...shape(takeover.sent), line: {color: COLOURS.safe, width: 4}}),
    line("moving object", MODES.recovering, shape(...takeover.objects)),
  ].filter(trace => trace.x.length > 1), layout, CONFIG);
  for (const plot of ["speed", "turn"])
    Plotly.relayout(plot, {shapes: [{type: "line", yref: "paper", x0: takeover.t, x1: takeover.t, y0: 0, y1: 1}]});
  const [time, , , speed, room, cause, mode, duration, safeSpeed, change] = takeover.cells;
  element("readout").textContent = `No. ${index + 1} at ${time} s: ${mode} for ${duration} s (${cause}). ` +
    `Speed ${speed} m/s, safe speed ${safeSpeed} m/s, change of ${DATA.turn}: ${change}, room left ${room} m.`;
  [...element("takeovers").rows].forEach((row, i) => row.classList.toggle("chosen", i === index));
}

function showTime(t) {
  const apart = takeovers.map(each => Math.max(each.t - t, t - each.t - each.duration));
  if (apart.length && t !== undefined) show(apart.indexOf(Math.min(...apart)));
}

function overTime(id, title, traces) {
  Plotly.newPlot(id, traces.map(trace => ({...trace, x: trail.elapsed})), {
    xaxis: {title: {text: "time (s)"}}, yaxis: {title: {text: title}}, showlegend: true,
    legend: {orientation: "h", y: 1.2}, margin: {l: 60, r: 10, t: 30, b: 45},
  }, CONFIG);
  element(id).on("plotly_click", event => showTime(event.points[0].x));
}

const numbers = takeovers.slice(0, MOST_NUMBERED).map(({position: [x, y]}, i) =>
  ({x, y, text: String(i + 1), ax: 20, ay: -16, arrowwidth: 1, bgcolor: "white", captureevents: true}));
Plotly.newPlot("whole", [backdrop(scans), driven(), ...Object.keys(MODES).map(marks)],
               mapLayout(map, {annotations: numbers}), CONFIG);
element("whole").on("plotly_click", event => showTime(event.points[0].customdata));
element("whole").on("plotly_clickannotation", event => show(event.index));
const shields = (name, colour, y) => line(name, colour, {y, mode: "lines+markers", marker: {size: 4}});
overTime("speed", "speed (m/s)", [
  line("asked for", ASKED, {y: trail.asked_speed}), line("driven", DRIVEN, {y: trail.speed}),
  shields("safe speed", COLOURS.safe, safe),
]);
overTime("turn", DATA.turn, [
  line("asked for", ASKED, {y: trail.asked_turn}), shields("shield's", COLOURS.safe, whileOverridden("sent_turn")),
]);
takeovers.forEach((takeover, index) => {
  const row = element("takeovers").insertRow();
  for (const text of [index + 1, ...takeover.cells]) row.insertCell().textContent = text;
  row.onclick = () => { show(index); element("views").scrollIntoView({block: "nearest"}); };
});
element("near").hidden = element("takeovers").parentNode.hidden = !takeovers.length;
Plotly.Plots.resize("whole");
showTime(parseFloat(new URLSearchParams(location.hash.slice(1)).get("t")) || 0);
