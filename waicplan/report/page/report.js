// Users' text reaches the page only through textContent.
const [map, filter, onlyFailing, count, more, detail, table] =
  ["map", "filter", "only-failing", "count", "more", "detail", "sensors"].map((id) => document.getElementById(id));
const PAGE = 500;
const NAMES_AT_ONCE = 24;
const collator = new Intl.Collator("en", { numeric: true });
const tightest = data.tightest.map((index) => data.sensors[index]);
const devices = [...data.accessPoints, ...tightest];
let order = tightest;
let limit = PAGE;
let chosen = null;

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function addName(parent, device) {
  add(parent, "button", device.id, "name").onclick = () => choose(device);
}

function addNames(parent, listed, most = NAMES_AT_ONCE) {
  parent.replaceChildren();
  for (const device of listed.slice(0, most)) addName(parent, device);
  if (listed.length <= most) return;
  add(parent, "button", `and ${listed.length - most} more`).onclick = () => addNames(parent, listed, Infinity);
}

function chooseBy(row, device) {
  row.tabIndex = 0;
  row.onclick = () => choose(device);
  row.onkeydown = (event) => event.key === "Enter" && choose(device);
  row.classList.toggle("chosen", device === chosen);
  device.row = row;
}

function listSensors() {
  const wanted = filter.value.trim().toLowerCase();
  const named = (sensor) => sensor.cells.slice(0, 2).some((cell) => cell.toLowerCase().includes(wanted));
  const matching = order.filter((sensor) => named(sensor) && !(onlyFailing.checked && sensor.passed));
  const body = document.createElement("tbody");
  for (const sensor of matching.slice(0, limit)) {
    const row = add(body, "tr", "", sensor.passed ? "" : "failing");
    sensor.cells.forEach((cell, column) => add(row, "td", cell, data.align[column]));
    chooseBy(row, sensor);
  }
  table.tBodies[0].replaceWith(body);
  more.hidden = matching.length <= limit;
  const part = more.hidden ? "" : `; the first ${limit} are listed`;
  count.textContent = `${matching.length} of ${order.length} sensors${part}`;
}

function sortBy(column, header) {
  const sign = header.ariaSort === "ascending" ? -1 : 1;
  const number = (text) => (text && text !== "none" ? parseFloat(text.replaceAll(",", "")) : -Number.MAX_VALUE);
  const compare = data.align[column] === "r" ? (a, b) => number(a) - number(b) : collator.compare;
  for (const other of header.parentNode.children) other.ariaSort = null;
  header.ariaSort = sign > 0 ? "ascending" : "descending";
  order = [...tightest].sort((a, b) => sign * compare(a.cells[column], b.cells[column]));
  listSensors();
}

function choose(device, reveal = true) {
  chosen?.row?.classList.remove("chosen");
  chosen = device;
  device.row?.classList.add("chosen");
  detail.replaceChildren();
  add(detail, "button", "Show on the map", "screen locate").onclick = () => revealOnMap(device);
  add(detail, "h3", device.cells ? `${device.id}: ${device.cells.at(-1)}` : device.id, device.passed === false ? "failing" : "");
  add(detail, "p", `${device.where} ${data.texts[device.note]}`, "quiet");
  const samePlace = (other) => other.space === device.space && other.at[0] === device.at[0] && other.at[1] === device.at[1];
  const beside = devices.filter((other) => other !== device && samePlace(other));
  if (beside.length) addNames(add(add(detail, "p", "Above or below it: ", "quiet screen"), "span"), beside);
  (device.cells ? showSensor : showAccessPoint)(device);
  detail.scrollTop = 0;
  if (reveal) detail.scrollIntoView({ block: "nearest" });
}

function showSensor(sensor) {
  const lines = { "link next": [], "link serves": [], "link fails": [] };
  for (const link of sensor.links) {
    lines[`link ${!link.serving ? "next" : link.passed ? "serves" : "fails"}`].push([sensor, data.accessPoints[link.to]]);
  }
  mark(lines, [["halo", "ring", 8, [sensor]], ["ring", "ring", 8, [sensor]]]);
  if (!sensor.links.length) return add(detail, "p", "It has no access point that it can talk to.");

  const sum = add(detail, "table");
  const head = add(sum, "tr");
  add(head, "th", "Link to");
  for (const link of sensor.links) {
    const cell = add(head, "th", "", "r");
    addName(cell, data.accessPoints[link.to]);
    add(cell, "div", link.serving ? "serving" : "next best", `quiet role ${link.serving ? "serves" : "next"}`);
  }
  data.lines.forEach((label, line) => {
    const row = add(sum, "tr", "", label.startsWith("=") ? "total" : "");
    add(row, "td", label, "term");
    for (const link of sensor.links) add(row, "td", data.texts[link.sum[line]], "r");
  });
  for (const link of sensor.links) {
    const about = Object.assign(add(detail, "details"), { open: link.serving });
    add(about, "summary", `The link to ${data.accessPoints[link.to].id}`);
    const facts = add(about, "table", "", "facts");
    data.facts.forEach((label, line) => {
      const text = data.texts[link.facts[line]];
      if (!text) return;
      const row = add(facts, "tr");
      add(row, "td", label);
      add(row, "td", text);
    });
  }
}

function showAccessPoint(point) {
  const served = tightest.filter((sensor) => sensor.links.some((link) => link.serving && data.accessPoints[link.to] === point));
  const [lost, weakened] = [point.lost, point.weakened].map((indices) => indices.map((index) => data.sensors[index]));
  const groups = [
    ["served", "ring", "Served, tightest first", served],
    ["weakened", "diamond", "Short of their redundancy without it", weakened],
    ["lost", "square", "Lost without it", lost],
  ];
  const size = served.length > NAMES_AT_ONCE ? 3.2 : 5.5; // the sensors of one seat are close together
  const spots = groups.map(([kind, shape, , sensors]) => [kind, shape, size, sensors]);
  mark({ spoke: served.map((sensor) => [sensor, point]) }, [...spots, ["halo", "ring", 10, [point]], ["ring", "ring", 10, [point]]]);
  for (const [kind, shape, heading, sensors] of groups.reverse()) {
    const title = add(detail, "h4", `${heading}: ${sensors.length}`);
    title.prepend(draw(title, "svg", { viewBox: "-9 -9 18 18", class: "symbol" }));
    draw(title.firstChild, "path", { d: SHAPES[shape](0, 0, 5.5), class: kind });
    addNames(add(detail, "p", "", `names-${kind}`), sensors);
  }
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
document.querySelectorAll("#access-points tbody tr").forEach((row, index) => chooseBy(row, data.accessPoints[index]));
for (const input of document.getElementsByName("colour-by")) input.onchange = () => colourBy(input.value);
map.onclick = (event) => deviceAt(event, devices) && choose(deviceAt(event, devices));
map.onmousemove = (event) => (map.title = deviceAt(event, devices)?.id ?? "");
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
choose(tightest[0], false);
