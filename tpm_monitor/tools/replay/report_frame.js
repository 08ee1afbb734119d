const element = id => document.getElementById(id);
const COLOURS = {safe: "#009e73", warning: "#e69f00", violation: "#cc2222", unknown: "#777777"};
const BUTTONS = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
const CONFIG = {responsive: true, displaylogo: false, modeBarButtons: BUTTONS};
const line = (name, color, more) => ({name, x: [], y: [], mode: "lines", line: {color}, ...more});
const dots = (name, marker, more) => ({name, x: [], y: [], mode: "markers", marker, ...more});
const DATA = JSON.parse(element("data").textContent);

// A scene's shapes are in centimetres from its position.
const placed = ({position}, shapes) =>
  [0, 1].map(axis => shapes.flatMap(shape => [...shape[axis].map(cm => position[axis] + cm / 100), null]));

function backdrop(scenes) {
  const scans = scenes.map(scene => placed(scene, [scene.scan]));
  const [x, y] = [0, 1].map(axis => scans.flatMap(scan => scan[axis]).filter(value => value !== null));
  return dots("scans", {color: "#bbbbbb", size: 2}, {x, y, hoverinfo: "skip"});
}

function mapLayout(map, more) {
  const images = map ? [{...map, xref: "x", yref: "y", sizing: "stretch", layer: "below"}] : [];
  const axis = text => ({title: {text}, showgrid: !map, zeroline: false, exponentformat: "none"});
  return {images, xaxis: axis("x (m)"), yaxis: {...axis("y (m)"), scaleanchor: "x"}, showlegend: true,
          legend: {orientation: "h", y: 1.08}, margin: {l: 60, r: 10, t: 40, b: 45}, ...more};
}
