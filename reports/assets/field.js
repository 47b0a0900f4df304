// Draws what a field adds to a map: its edge, a ruler, and the primary transmitters with their zones.

const RULER_ROOM = 56;

const fieldBox = ({ size: [width, height] }) => [(width - 1000) / 2 - 2, -2, 1004, height + RULER_ROOM];

const clipped = ({ size: [width, height] }, ...shapes) => svg("svg", { width, height }, ...shapes);

// Returns the field's edge and ruler, with `shapes` cut off at that edge.
function fieldBackground(field, shapes) {
  const { size: [width, height], ruler } = field;
  const y = height + RULER_ROOM / 2;
  return [
    clipped(field, ...shapes),
    svg("rect", { class: "ring", width, height }),
    svg("path", { class: "ruler", d: `M2,${y - 8}v8h${ruler.length}v-8` }),
    label([ruler.length + 14, y], ruler.text, { class: "note start" }),
  ];
}

// Puts each moving agent where the frame has it. An absent one has no place.
function moveAgents(scene, frame, places) {
  (frame.moved ?? []).forEach((at, mover) => {
    const agent = scene.agents[scene.field.movers[mover]];
    if (at) places.set(agent, at);
    else places.delete(agent);
  });
}

// Returns the transmitters' fixed `shapes`, and a `draw` that tints their zones and returns that slot's marks.
function transmitterLayer({ field, channels }) {
  const { transmitters, size } = field;
  const outline = ({ outlines }, name) => svg("polygon", { class: name, points: outlines[name] });
  const zones = transmitters.map((one) => outline(one, "zone"));
  const rings = transmitters.flatMap((one) => [outline(one, "heard"), outline(one, "harmful")]);
  const within = (point, margin) => point.map((value, axis) => Math.min(Math.max(value, margin), size[axis] - margin));
  // A transmitter that is off the map is named at the edge, if its zone reaches in.
  const masts = transmitters.flatMap(({ at, beyond, protected: radius }, number) => {
    const [x, y] = within(at, 0);
    const name = label(within([x + (beyond ? 0 : x < size[0] / 2 ? 46 : -46), y], 24), `T${number}`, { class: "note" });
    if (beyond) return distance(at, [x, y]) < radius ? [name] : [];
    return [triangle(at, { class: "mast" }, `transmitter ${number}`), name];
  });

  // A line runs from the sender to the nearest receiver that the transmitter may have.
  function harmMarks({ at, protected: radius }, from) {
    const share = Math.min(radius / distance(at, from), 1) || 0;
    const receiver = at.map((middle, axis) => middle + share * (from[axis] - middle));
    return [clipped(field, svg("path", { class: "harm", d: `M${from}L${receiver}` })), label(from, "×", { class: "collision" })];
  }

  function draw(frame, placeOf) {
    zones.forEach((zone, number) => {
      const letters = frame.bands.slice(number * channels, (number + 1) * channels);
      zone.setAttribute("class", `zone${letters.includes("x") ? " hit" : /[pb]/.test(letters) ? " busy" : ""}`);
    });
    const harms = (frame.harms ?? []).filter(([, , , sender]) => placeOf(sender));
    return [...masts, ...harms.flatMap(([number, , , sender]) => harmMarks(transmitters[number], placeOf(sender)))];
  }

  return { shapes: [...zones, ...rings], draw };
}

