const [T, STATUS, LEVEL, LOWEST] = [0, 1, 2, 3];

const BANDS = {warning: COLOURS.warning, violation: COLOURS.alarm, unknown: COLOURS.plain};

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
  const colour = BANDS[status];
  return {name: status, x, y, yaxis: "y2", mode: "lines", fill: "toself", fillcolor: colour, opacity: 0.3,
          line: {color: colour, width: 1}, hoverinfo: "skip"};
}

function draw(plot, key, points) {
  const curve = (name, colour, at) =>
    line(name, colour, {x: points.map(p => p[T]), y: points.map(p => p[at]), hoverinfo: "x+y"});
  // The scale follows the level itself: one wild prediction would flatten it.
  const levels = [0, ...points.map(p => p[LEVEL] ?? 0)], [low, high] = [Math.min(...levels), Math.max(...levels)];
  const padding = 0.15 * (high - low) || 1;
  Plotly.newPlot(plot, [
    curve("lowest predicted", COLOURS.predicted, LOWEST), curve("level", theme().ink, LEVEL),
    ...Object.keys(BANDS).map(status => bands(points, status)),
  ], layout({
    xaxis: axis("time (s)", {range: [0, DATA.duration]}),
    yaxis: axis("level", {range: [low - padding, high + padding], zeroline: true, zerolinecolor: COLOURS.alarm}),
    yaxis2: {overlaying: "y", range: [0, 1], visible: false, fixedrange: true},
  }), CONFIG);
  legend(key, {level: theme().ink, "lowest predicted": COLOURS.predicted, ...BANDS});
}

for (const {heading, lines, points} of DATA.rules) {
  const rules = element("rules");
  add(rules, "h2", {textContent: heading});
  const plot = add(rules, "div", {className: "plot"}), key = add(rules, "p");
  add(rules, "pre", {textContent: lines.join("\n")});
  onTheme(() => draw(plot, key, points));
}
