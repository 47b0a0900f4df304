// The view of a multicast cell. picture.js says what a view is.

const MOST_SCHEMES_NAMED = 8;

const polar = (turn, radius) => [radius * Math.sin(turn), -radius * Math.cos(turn)];

// Each scheme has a ring around the station, with its number at the angle `turn` from the top.
function schemeRings([x, y], radii, turn) {
  const [across, down] = polar(turn, 1);
  const isNamed = (number) => radii.length <= MOST_SCHEMES_NAMED || number % 2 === 0;
  return radii.flatMap((radius, number) => [
    circle([x, y], radius, { class: "ring" }),
    ...(isNamed(number) ? [label([x + across * radius, y + down * radius], `${number + 1}`, { class: "area" })] : []),
  ]);
}

// A cell without positions gives each group a sector, and puts subscribers that decode faster schemes nearer.
function sectorLayout(scene, subscribers, places) {
  const { videos, agents, bestScheme } = scene;
  const radius = (scheme) => 130 + (330 * (bestScheme - scheme)) / bestScheme;
  const sector = (2 * Math.PI) / videos.length;
  const background = schemeRings([0, 0], Array.from({ length: bestScheme }, (_, below) => radius(below + 1)), 0);
  background.push(label(polar(0, radius(0) + 10), "best scheme", { class: "area" }));
  videos.forEach((video, group) => {
    const at = polar((group + 0.5) * sector, 85);
    places.set(agents.find((agent) => agent.name === `source:${group}`), at);
    background.push(...endMark(at, "S", videos, group, video.name));
  });

  function arrange({ schemes }) {
    const rings = {};
    for (const one of subscribers) (rings[[one.group, schemes[one.number]]] ??= []).push(one);
    for (const ring of Object.values(rings)) {
      ring.forEach((one, place) => {
        const turn = (one.group + 0.08 + (0.84 * (place + 0.5)) / ring.length) * sector;
        places.set(one, polar(turn, radius(schemes[one.number])));
      });
    }
  }

  return { box: [-500, -500, 1000, 1000], station: [0, 0], background, arrange, key: "S is a group's source." };
}

function fieldLayout(scene, subscribers, places) {
  const { field } = scene;
  for (const one of subscribers) places.set(one, one.at);
  return {
    box: fieldBox(field),
    station: field.station,
    background: fieldBackground(field, schemeRings(field.station, field.schemeReaches, Math.atan2(...field.size))),
    arrange: (frame) => moveAgents(scene, frame, places),
    key: "A ring is how far that scheme reaches without shadowing.",
  };
}

function cellView(scene) {
  const { videos, agents } = scene;
  const subscribers = agents.filter((agent) => "group" in agent);
  const places = new Map();
  const layout = (scene.field ? fieldLayout : sectorLayout)(scene, subscribers, places);
  places.set(agents.find((agent) => agent.name === "station"), layout.station);

  function story(own, clear) {
    if (!own.length) return ["No tiles."];
    const layers = own.map(([, , layer]) => layer).sort((a, b) => a - b);
    const kinds = [...new Set(layers)].map(
      (layer) => `${layers.filter((one) => one === layer).length} ${layer ? `in scheme ${layer}` : "of the base layer"}`,
    );
    return [`Tiles: ${kinds.join(", ")}.`, `${clear.length} came through clear, ${own.length - clear.length} collided.`];
  }

  function draw(frame, faults) {
    const [tiles, users] = [frame.tiles ?? [], []];
    for (const [channel, group, layer] of tiles) users[channel] = new Map([[group, layer || "B"]]);
    const sent = videos.map((_, group) => tiles.filter((tile) => tile[1] === group));
    const clear = sent.map((own) => own.filter(([channel]) => frame.bands[channel] !== "x"));
    const decodes = (subscriber) => {
      const suffered = faults.filter((fault) => strikes(fault, subscriber));
      const spoiled = (channel) => suffered.some((fault) => fault.deafens || fault.jams.includes(channel));
      const scheme = frame.schemes[subscriber.number];
      return clear[subscriber.group].some(([channel, , layer]) => scheme >= Math.max(layer, 1) && !spoiled(channel));
    };
    layout.arrange(frame);
    const dots = subscribers.map((one) => {
      const { colour } = videos[one.group];
      return circle(places.get(one), 9, { stroke: colour, "stroke-width": 3, fill: decodes(one) ? colour : "#fff" }, one.name);
    });
    const lines = frame.tiles ? sent.map((own, group) => story(own, clear[group])) : [];
    return { marks: [...dots, triangle(layout.station, { class: "mast" }, "base station")], users, lines };
  }

  const key = `${layout.key} A coloured bar is a group's tile: B for the base layer, or the enhancement's scheme.`;
  return { box: layout.box, background: layout.background, rows: [{ number: 0, title: "Channels" }], places, key, draw };
}

