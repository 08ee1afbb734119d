const element = id => document.getElementById(id);
const COLOURS = {safe: "#009e73", warning: "#e69f00", violation: "#cc2222", unknown: "#777777"};
const BUTTONS = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
const CONFIG = {responsive: true, displaylogo: false, modeBarButtons: BUTTONS};
const line = (name, color, more) => ({name, x: [], y: [], mode: "lines", line: {color}, ...more});
const dots = (name, marker, more) => ({name, x: [], y: [], mode: "markers", marker, ...more});
const DATA = JSON.parse(element("data").textContent);
