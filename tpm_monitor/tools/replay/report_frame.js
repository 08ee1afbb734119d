const element = id => document.getElementById(id);
const DATA = JSON.parse(element("data").textContent), COLOURS = DATA.colours;
const BUTTONS = [["zoom2d", "pan2d", "resetScale2d"]];
const CONFIG = {responsive: true, displaylogo: false, modeBarButtons: BUTTONS};
const DARK = matchMedia("(prefers-color-scheme: dark)");
const line = (name, color, more) => ({name, x: [], y: [], mode: "lines", line: {color}, hoverinfo: "skip", ...more});
const dots = (name, marker, more) => ({name, x: [], y: [], mode: "markers", marker, hoverinfo: "skip", ...more});

// Users' text goes in only as text, and never into a plot, which would read tags in it.
const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));

function theme() {
  const style = getComputedStyle(document.documentElement);
  return Object.fromEntries(["ink", "paper", "rule"].map(name => [name, style.getPropertyValue(`--${name}`).trim()]));
}

function onTheme(draw) {
  DARK.addEventListener("change", draw);
  draw();
}

const axis = (text, more) =>
  ({title: {text, standoff: 4}, gridcolor: theme().rule, zeroline: false, exponentformat: "none", ...more});
const layout = more => ({
  paper_bgcolor: theme().paper, plot_bgcolor: theme().paper, font: {color: theme().ink}, showlegend: false,
  modebar: {bgcolor: theme().paper, color: COLOURS.plain, activecolor: theme().ink},
  margin: {l: 48, r: 8, t: 8, b: 40}, ...more,
});

function legend(parent, colours) {
  const box = typeof parent === "string" ? element(parent) : parent;
  box.replaceChildren();
  for (const [textContent, colour] of Object.entries(colours)) {
    add(box, "span", {textContent, className: "key"}).style.borderLeftColor = colour;
  }
}
