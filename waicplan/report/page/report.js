"use strict";
// Users' text reaches the page only through textContent.
const data = JSON.parse(document.getElementById("data").textContent);
const [map, ring, filter, onlyFailing, count, more, budget, table] =
  ["map", "ring", "filter", "only-failing", "count", "more", "budget", "sensors"].map((id) => document.getElementById(id));
const PAGE = 500;
const REACH_PX = 16;
const collator = new Intl.Collator("en", { numeric: true });
let order = data.sensors;
let limit = PAGE;
let chosen = null;

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function listSensors() {
  const wanted = filter.value.trim().toLowerCase();
  const named = (sensor) => sensor.cells.slice(0, 2).some((cell) => cell.toLowerCase().includes(wanted));
  const matching = order.filter((sensor) => named(sensor) && !(onlyFailing.checked && sensor.passed));
  const body = document.createElement("tbody");
  for (const sensor of matching.slice(0, limit)) {
    const row = add(body, "tr", "", sensor.passed ? "" : "failing");
    sensor.cells.forEach((cell, column) => add(row, "td", cell, data.align[column]));
    row.classList.toggle("chosen", sensor === chosen);
    row.tabIndex = 0;
    row.onclick = () => choose(sensor, true);
    row.onkeydown = (event) => event.key === "Enter" && choose(sensor, true);
    sensor.row = row;
  }
  table.tBodies[0].replaceWith(body);
  more.hidden = matching.length <= limit;
  const part = more.hidden ? "" : `; the first ${limit} are listed`;
  count.textContent = `${matching.length} of ${order.length} sensors${part}`;
}

function sortBy(column, header) {
  const sign = header.ariaSort === "ascending" ? -1 : 1;
  const number = (text) => (Number.isNaN(parseFloat(text)) ? -Number.MAX_VALUE : parseFloat(text));
  const compare = data.align[column] === "r" ? (a, b) => number(a) - number(b) : collator.compare;
  for (const other of header.parentNode.children) other.ariaSort = null;
  header.ariaSort = sign > 0 ? "ascending" : "descending";
  order = [...data.sensors].sort((a, b) => sign * compare(a.cells[column], b.cells[column]));
  listSensors();
}

function choose(sensor, reveal) {
  chosen?.row?.classList.remove("chosen");
  chosen = sensor;
  sensor.row?.classList.add("chosen");
  Object.assign(ring.style, { left: `${100 * sensor.place[0]}%`, top: `${100 * sensor.place[1]}%` });
  ring.hidden = false;

  budget.replaceChildren();
  add(budget, "h3", `${sensor.cells[0]}: ${sensor.cells.at(-1)}`, sensor.passed ? "" : "failing");
  add(budget, "p", `${sensor.where} ${data.notes[sensor.note]}`, "quiet");
  const beside = data.sensors.filter((other) => other !== sensor && `${other.place}` === `${sensor.place}`);
  if (beside.length) {
    const line = add(budget, "p", "At the same place:", "quiet screen");
    for (const other of beside.slice(0, 20)) add(line, "button", other.cells[0]).onclick = () => choose(other, true);
  }
  if (sensor.links.length) showLinks(sensor.links);
  else add(budget, "p", "It has no access point that it can talk to.");
  if (reveal) budget.scrollIntoView({ block: "nearest" });
}

function showLinks(links) {
  const sum = add(budget, "table");
  ["Link to", ...data.lines].forEach((label, line) => {
    const row = add(sum, "tr", "", label.startsWith("=") ? "total" : "");
    add(row, line ? "td" : "th", label);
    for (const link of links) add(row, line ? "td" : "th", link[line], "r");
  });
}

// Sensors are tightest first, so of those at one place this finds the one that is drawn.
function sensorAt(event) {
  const box = map.getBoundingClientRect();
  let [nearest, least] = [null, REACH_PX];
  for (const sensor of data.sensors) {
    const [x, y] = sensor.place;
    const away = Math.hypot(box.left + x * box.width - event.clientX, box.top + y * box.height - event.clientY);
    if (away < least) [nearest, least] = [sensor, away];
  }
  return nearest;
}

function relist(rows) {
  limit = rows;
  listSensors();
}

data.headers.forEach((text, column) => {
  const header = add(table.tHead.rows[0], "th", "", data.align[column]);
  add(header, "button", text);
  header.onclick = () => sortBy(column, header);
});
map.onclick = (event) => sensorAt(event) && choose(sensorAt(event), true);
map.onmousemove = (event) => (map.title = sensorAt(event)?.cells[0] ?? "");
filter.oninput = onlyFailing.onchange = () => relist(PAGE);
more.onclick = () => relist(limit + PAGE);
window.onbeforeprint = () => {
  const closed = document.querySelectorAll("details:not([open])");
  const rows = limit;
  closed.forEach((details) => (details.open = true));
  relist(Infinity);
  window.onafterprint = () => {
    closed.forEach((details) => (details.open = false));
    relist(rows);
  };
};
listSensors();
choose(data.sensors[0], false);
