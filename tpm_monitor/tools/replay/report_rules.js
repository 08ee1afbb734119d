const [T, STATUS, LEVEL, LOWEST] = [0, 1, 2, 3];

// Users' text goes in only as text, and never into a plot, which would read tags in it.
const append = (tag, properties) =>
  element("rules").appendChild(Object.assign(document.createElement(tag), properties));

// A band over each stretch of a status, which lasts until the next sample.
function bands(points, status) {
  const x = [], y = [];
  let from = null;
  points.forEach((point, i) => {
    if (point[STATUS] !== status) return;
    const next = points[i + 1];
    from ??= point[T];
    if (next && next[STATUS] === status) return;
    const to = next ? next[T] : DATA.duration;
    x.push(from, from, to, to, from, null);
    y.push(0, 1, 1, 0, 0, null);
    from = null;
  });
  const colour = COLOURS[status];
  return {name: status, x, y, yaxis: "y2", mode: "lines", fill: "toself", fillcolor: colour, opacity: 0.3,
          line: {color: colour, width: 1}, hoverinfo: "skip"};
}

for (const {heading, lines, points} of DATA.rules) {
  append("h2", {textContent: heading});
  const plot = append("div", {className: "plot"});
  append("pre", {textContent: lines.join("\n")});
  const curve = (name, colour, key) => line(name, colour, {x: points.map(p => p[T]), y: points.map(p => p[key])});
  // The scale follows the level itself: one wild prediction would flatten it.
  const levels = [0, ...points.map(p => p[LEVEL] ?? 0)], [low, high] = [Math.min(...levels), Math.max(...levels)];
  const padding = 0.15 * (high - low) || 1;
  Plotly.newPlot(plot, [
    curve("lowest predicted", "#cc79a7", LOWEST), curve("level", "#0072b2", LEVEL),
    ...["warning", "violation", "unknown"].map(status => bands(points, status)),
  ], {
    xaxis: {title: {text: "time (s)"}, range: [0, DATA.duration], zeroline: false},
    yaxis: {title: {text: "level"}, range: [low - padding, high + padding], zerolinecolor: COLOURS.violation},
    yaxis2: {overlaying: "y", range: [0, 1], visible: false, fixedrange: true},
    showlegend: true, legend: {orientation: "h", y: 1.2}, margin: {l: 60, r: 10, t: 30, b: 45},
  }, CONFIG);
}
