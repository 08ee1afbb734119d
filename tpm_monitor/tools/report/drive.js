const {frames, rows, map, corners} = DATA;
const events = DATA.events.map(([kind, t, duration, x, y, label]) => ({kind, t, duration, x, y, label}));
const EVENT_COLOURS = {contact: COLOURS.alarm, alarm: COLOURS.alarm, fault: COLOURS.warning, takeover: COLOURS.committed};
const RUN_UP = 2, RUN_OUT = 1.5;  // s that are played round an event
const slider = element("slider"), track = element("near");
let chosen = null, follows = false, timer = null;

// A null ends a line, so that none is drawn across a gap or a teleport.
const column = name => rows[name].flatMap((value, i) => i && rows.piece[i] !== rows.piece[i - 1] ? [null, value] : [value]);
const indexAt = t => Math.max(0, frames.findLastIndex(frame => frame.t <= t + 1e-6));
// A frame's shapes are in centimetres from its position.
const placed = ({position}, shapes) =>
  [0, 1].map(axis => shapes.flatMap(shape => [...shape[axis].map(cm => position[axis] + cm / 100), null]));

function tube({predicted: [xs, ys], radius}) {
  const angles = Array.from({length: 25}, (_, i) => i * Math.PI / 12);
  const circles = (centres, wave) => radius.flatMap((r, i) => [...angles.map(a => centres[i] + r * wave(a)), null]);
  return [circles(xs, Math.cos), circles(ys, Math.sin)];
}

// Those that would cover an earlier one are left to the table.
function cornerLabels() {
  const {xaxis, yaxis} = track._fullLayout, shown = chosen === null ? [] : [events[chosen]];
  const isFree = (x, y) => shown.every(each => Math.hypot(xaxis.l2p(x) - xaxis.l2p(each.x), yaxis.l2p(y) - yaxis.l2p(each.y)) > 28);
  return corners.flatMap(([, x, y], i) => !follows && isFree(x, y) && shown.push({x, y})
    ? [{x, y, text: String(i + 1), showarrow: false, bgcolor: theme().paper, borderpad: 1}] : []);
}

function show(index) {
  const frame = frames[index], [x, y] = frame.position, fromHere = ([xs, ys]) => [[x, ...xs], [y, ...ys]];
  const shapes = [[frame.scan], [frame.asked], [frame.committed], frame.objects.concat(frame.paths), [frame.footprint], [frame.hit]];
  const paths = [tube(frame), fromHere(frame.actual), fromHere(frame.predicted), ...shapes.map(each => placed(frame, each))];
  const half = 4, view = follows ? {"xaxis.range": [x - half, x + half], "yaxis.range": [y - half, y + half]} : {};
  const danger = frame.alarm && frame.hits ? COLOURS.alarm : theme().ink;
  slider.value = index;
  slider.setAttribute("aria-valuetext", `${frame.t.toFixed(2)} s`);
  Plotly.update(track, {x: paths.map(p => p[0]), y: paths.map(p => p[1])}, view, paths.map((_, i) => i));
  Plotly.restyle(track, {"line.color": danger, "marker.color": danger}, [7, 8]);
  Plotly.relayout("timeline", {"shapes[0].x0": frame.t, "shapes[0].x1": frame.t});
  const row = Math.max(0, rows.time.findLastIndex(t => t <= frame.t));
  const three = name => [`asked_${name}`, `sent_${name}`, name].map(key => rows[key][row]?.toFixed(2) ?? "-").join(" / ");
  element("readout").textContent = [
    `${frame.t.toFixed(2)} s: ${frame.status}` + (frame.cause && ` (${frame.cause})`),
    frame.clearance !== null && `clearance ${frame.clearance.toFixed(2)} m`,
    frame.status === "warning" && `violation predicted in ${frame.timeLeft.toFixed(2)} s`,
    frame.hits && `time to collision ${frame.timeToCollision.toFixed(2)} s (${frame.hits})`,
    frame.alarm && frame.hits && "ALARM",
  ].filter(Boolean).join(", ") + (frame.shield && `. The shield ${DATA.isRecorded ? "said" : "would have said"} “${frame.shield}”`) +
    `. Asked / sent / driven: ${three("speed")} m/s, ${DATA.turn} ${three("turn")}.`;
}

function remember() {
  const parts = {...chosen !== null && {event: chosen + 1}, t: frames[slider.value].t, ...follows && {follow: 1}};
  history.replaceState(null, "", `#${new URLSearchParams(parts)}`);
}

function setView(isFollowing) {
  follows = isFollowing;
  element("follow").setAttribute("aria-pressed", follows);
  const range = name => {
    const [low, high] = rows[name].reduce(([a, b], each) => [Math.min(a, each), Math.max(b, each)], [Infinity, -Infinity]);
    return [low - 1.5, high + 1.5];
  };
  if (!follows) Plotly.relayout(track, {"xaxis.range": range("x"), "yaxis.range": range("y")});
  Plotly.relayout(track, {annotations: cornerLabels()});
}

function choose(index) {
  chosen = events[index] ? index : null;
  const event = events[chosen];
  element("events").querySelectorAll("button").forEach((button, i) => button.setAttribute("aria-current", i === chosen));
  Plotly.restyle(track, {x: [event ? [event.x] : []], y: [event ? [event.y] : []]}, track.data.length - 1);
  const around = event && [Math.max(event.t - 3 * RUN_UP, 0), Math.min(event.t + event.duration + 2 * RUN_OUT, rows.time.at(-1))];
  Plotly.relayout("timeline", {"xaxis.range": around || [0, rows.time.at(-1)]});
  Plotly.relayout(track, {annotations: cornerLabels()});
}

function pause() {
  timer = clearInterval(timer);
  element("play").textContent = "Play";
  remember();
}

function go(t, index = events.findIndex(event => event.t === t)) {
  choose(index);
  show(indexAt(t));
  pause();
}

function play() {
  const event = events[chosen], last = frames.at(-1).t, started = Date.now();
  let from = frames[slider.value].t, to = last;
  if (event && from > event.t - RUN_UP - 0.2 && from < event.t + event.duration + RUN_OUT + 0.2) {
    [from, to] = [event.t - RUN_UP, Math.min(event.t + event.duration + RUN_OUT, last)];
  } else if (from >= last) from = 0;
  element("play").textContent = "Pause";
  timer = setInterval(() => {
    const t = Math.min(from + (Date.now() - started) / 1000, to);
    show(indexAt(t));
    if (t === to) pause();
  }, 50);
}

function fromAddress() {
  const asked = new URLSearchParams(location.hash.slice(1)), t = parseFloat(asked.get("t"));
  setView(asked.has("follow"));
  choose(asked.has("event") ? asked.get("event") - 1 : isNaN(t) ? 0 : -1);
  show(indexAt(isNaN(t) ? events[chosen]?.t ?? 0 : t));
}

function draw() {
  const {ink} = theme(), thick = color => ({line: {color, width: 3}});
  const marks = events.filter(event => event.kind !== "alarm").reverse(), isContact = event => event.kind === "contact";
  Plotly.newPlot(track, [
    line("uncertainty", COLOURS.predicted, {mode: "none", fill: "toself", fillcolor: COLOURS.predicted, opacity: 0.15}),
    line("driven next", ink), line("predicted", "", thick(COLOURS.predicted)),
    dots("scan", {size: 4, color: COLOURS.scan}),
    line("asked", "", thick(COLOURS.asked)), line("committed", "", thick(COLOURS.committed)),
    line("other car", COLOURS.object), line("footprint", ink), dots("would hit", {size: 6}),
    line("driven", ink, {x: column("x"), y: column("y"), customdata: column("time"), opacity: 0.25, hoverinfo: "none"}),
    dots("events", {color: marks.map(each => EVENT_COLOURS[each.kind]), size: marks.map(each => isContact(each) ? 14 : 7),
                    symbol: marks.map(each => isContact(each) ? "x" : "circle")},
         {x: marks.map(each => each.x), y: marks.map(each => each.y), customdata: marks.map(each => each.t), hoverinfo: "none"}),
    dots("chosen", {symbol: "circle-open", size: 26, color: ink, line: {width: 2}}),
  ], layout({
    images: map ? [{...map, xref: "x", yref: "y", sizing: "stretch", layer: "below"}] : [],
    xaxis: axis("x (m)", {showgrid: false}), yaxis: axis("y (m)", {showgrid: false, scaleanchor: "x"}),
  }), CONFIG);
  const curves = (name, yaxis) => [["asked_", COLOURS.asked, 4], ["sent_", COLOURS.committed, 2], ["", ink, 1]].map(
    ([prefix, color, width]) => line(prefix + name, color, {x: column("time"), y: column(prefix + name), yaxis, line: {color, width}, hoverinfo: "none"}));
  const span = (x0, x1, more) => ({type: "rect", yref: "paper", x0, x1, y0: 0, y1: 1, ...more});
  const band = ({kind, t, duration}) => kind === "contact" ? span(t, t, {line: {color: COLOURS.alarm, width: 3}})
    : span(t, t + duration, {fillcolor: EVENT_COLOURS[kind], line: {width: 0}, ...kind === "alarm" ? {y0: 0.98} : {opacity: 0.2}});
  Plotly.newPlot("timeline", [...curves("speed", "y"), ...curves("turn", "y2")], layout({
    xaxis: axis("time (s)", {anchor: "y2"}), yaxis: axis("speed (m/s)", {domain: [0.53, 0.97]}),
    yaxis2: axis(DATA.turn, {domain: [0, 0.45]}), hovermode: "x",
    shapes: [span(0, 0, {line: {color: ink, width: 1, dash: "dot"}}), ...events.map(band)],
  }), CONFIG);
  track.on("plotly_click", ({points}) => points[0].customdata !== undefined && go(points[0].customdata));
  element("timeline").on("plotly_click", ({points}) => { show(indexAt(points[0].x)); pause(); });
  legend("legend", {"footprint, and driven": ink, predicted: COLOURS.predicted, asked: COLOURS.asked, committed: COLOURS.committed,
                    scan: COLOURS.scan, "other car": COLOURS.object, "contact, alarm": COLOURS.alarm});
  legend("timeline-legend", {asked: COLOURS.asked, "sent; a band is a takeover": COLOURS.committed, driven: ink,
                             fault: COLOURS.warning, "contact; along the top, the alarm": COLOURS.alarm});
  fromAddress();
}

function jump(parent, text, t) {
  add(parent, "a", {textContent: text, href: `#t=${t}`}).onclick = click => {
    click.preventDefault();
    go(t);
    element("play").focus();
  };
}

for (const [headline, rest, t] of DATA.findings) {
  const item = add(element("findings"), "li"), strong = add(item, "strong");
  t === null || !frames.length ? strong.append(headline) : jump(strong, headline, t);
  item.append(rest);
}
events.forEach((event, index) => {
  const button = add(add(element("events"), "li"), "button", {onclick: () => go(event.t, index)});
  button.textContent = `${event.t.toFixed(1)} s: ${event.label}`;
  button.style.borderLeftColor = EVENT_COLOURS[event.kind];
});
if (!events.length || DATA.eventsLeftOut) {
  add(element("events"), "li", {textContent: events.length ? `and ${DATA.eventsLeftOut} more; see --json` : "No events."});
}
element("laps").textContent = DATA.laps;
if (corners.length) DATA.table.forEach((cells, i) => {
  const row = add(element("corners"), "tr");
  cells.forEach((text, j) => i && !j ? jump(add(row, "td"), text, corners[i - 1][0]) : add(row, i ? "td" : "th", {textContent: text}));
});
for (const textContent of DATA.advice) add(element("advice"), "li", {textContent});

element("player").hidden = !frames.length;
if (frames.length) {
  slider.max = frames.length - 1;
  slider.oninput = () => { show(+slider.value); pause(); };
  element("play").onclick = () => timer ? pause() : play();
  element("follow").onclick = () => { setView(!follows); show(+slider.value); remember(); };
  element("events").onkeydown = ({key, target}) =>
    ({ArrowDown: target.parentNode.nextSibling, ArrowUp: target.parentNode.previousSibling})[key]?.querySelector("button")?.focus();
  addEventListener("hashchange", fromAddress);
  onTheme(draw);
}
