// The marks over the map. The picture is cut into strips, so that a printed page never ends within a panel.
const SVG = "http://www.w3.org/2000/svg";
const REACH_PT = 11;
const marks = document.getElementById("marks");

function draw(parent, tag, attributes) {
  const element = parent.appendChild(document.createElementNS(SVG, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// Seen from above, sensors that are above one another stand side by side, each `shift` metres aft of its place.
function placeOn(panel, device) {
  const [left, , , top] = panel.limits;
  const x = device.at[0] + (panel.space === null ? 0 : (device.shift ?? 0));
  return [panel.box[0] + (x - left) * panel.scale, panel.box[1] + (top - device.at[panel.upward]) * panel.scale];
}

const inSpaceOf = (panel, device) => panel.space === null || panel.space === device.space;
const isOn = (panel, device) => inSpaceOf(panel, device) && device.at[0] >= panel.stretch[0] && device.at[0] <= panel.stretch[1];

const SHAPES = {
  ring: (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`,
  square: (x, y, r) => `M${x - r} ${y - r}h${2 * r}v${2 * r}h${-2 * r}z`,
  diamond: (x, y, r) => `M${x} ${y - 1.4 * r}l${1.4 * r} ${1.4 * r}l${-1.4 * r} ${1.4 * r}l${-1.4 * r} ${-1.4 * r}z`,
};

// `lines` are pairs of devices by class, and `spots` are [class, shape, size, devices]. One path draws each class.
function mark(lines, spots) {
  marks.replaceChildren();
  for (const panel of data.panels) {
    const [x, y, width, height] = panel.box;
    const within = draw(marks, "svg", { x, y, width, height, viewBox: panel.box.join(" ") });
    for (const [kind, pairs] of Object.entries(lines)) {
      const ours = pairs.filter((pair) => pair.some((device) => inSpaceOf(panel, device)));
      const d = ours.map(([from, to]) => `M${placeOn(panel, from)}L${placeOn(panel, to)}`).join("");
      if (d) draw(within, "path", { d, class: kind });
    }
    for (const [kind, shape, size, devices] of spots) {
      const radius = size * Math.min(Math.max(panel.scale / 36, 0.55), 1);
      const d = devices.filter((each) => isOn(panel, each)).map((each) => SHAPES[shape](...placeOn(panel, each), radius));
      if (d.length) draw(marks, "path", { d: d.join(""), class: kind });
    }
  }
}

// Of devices at one place this finds the first: an access point, or else the tightest sensor, which is the one drawn.
function deviceAt(event, devices) {
  const strip = event.target.closest(".strip");
  if (!strip) return null;
  const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(strip.getScreenCTM().inverse());
  let [nearest, least] = [null, REACH_PT];
  for (const panel of data.panels) {
    if (pointer.y < panel.box[1] - REACH_PT || pointer.y > panel.box[1] + panel.box[3] + REACH_PT) continue;
    for (const device of devices.filter((each) => isOn(panel, each))) {
      const [x, y] = placeOn(panel, device);
      const away = Math.hypot(x - pointer.x, y - pointer.y);
      if (away < least) [nearest, least] = [device, away];
    }
  }
  return nearest;
}

function revealOnMap(device) {
  const panel = data.panels.find((each) => isOn(each, device));
  const strips = [...document.querySelectorAll(".strip")];
  strips.findLast((strip) => strip.viewBox.baseVal.y <= panel.box[1]).scrollIntoView({ block: "center" });
}

function colourBy(name) {
  for (const picture of document.querySelectorAll("#sheet image")) picture.classList.toggle("off", picture.id !== `by-${name}`);
}
