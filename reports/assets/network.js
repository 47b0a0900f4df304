// The view of a multi-hop network. picture.js says what a view is.

const MARGIN = 50;
const HALF_LETTER = 12;
const MOST_NODES_NAMED = 30;
const MOST_AREAS_NAMED = 8;

function networkView(scene) {
  const { videos, agents, channels, field } = scene;
  const nodes = agents.filter((agent) => agent.at);
  const networks = [...new Set(nodes.map((node) => node.network))].sort((a, b) => a - b);
  const transmitters = field?.transmitters.length ? transmitterLayer(scene) : null;
  const [width, height] = [0, 1].map((axis) => Math.max(...nodes.map((node) => node.at[axis])));
  const box = field ? fieldBox(field) : [(width - 1000) / 2 - MARGIN, -MARGIN, 1000 + 2 * MARGIN, height + 2.8 * MARGIN];
  const places = new Map(nodes.map((node) => [node, node.at]));
  const placeOf = (number) => places.get(nodes[number]);
  const place = (name, at) => {
    const agent = agents.find((one) => !one.at && one.name === name);
    if (agent && at) places.set(agent, at);
  };
  const movers = new Set(field?.movers.map((number) => nodes[number]));
  const endNodes = new Set(scene.ends.flat());
  const shade = (node) => (transmitters ? "#777" : ["#555", "#888", "#b0b0b0"][node.network % 3]);
  const dot = (node) =>
    circle(places.get(node), 8, movers.has(node) ? { class: "mover" } : { fill: shade(node) }, `node ${node.name}`);
  const background = field ? fieldBackground(field, transmitters?.shapes ?? []) : [];
  background.push(svg("path", { class: "links", d: scene.links.map(([a, b]) => `M${nodes[a].at}L${nodes[b].at}`).join("") }));
  background.push(...nodes.filter((node) => !movers.has(node)).map(dot));
  for (const network of networks) {
    const own = nodes.filter((node) => node.network === network).map((node) => node.at);
    const below = [mean(own)[0], Math.max(...own.map(([, y]) => y)) + 45];
    place(`head:${network}`, [below[0] - 40, below[1]]);
    place(`deputy:${network}`, [below[0] + 40, below[1]]);
    if (!transmitters && networks.length > 1 && networks.length <= MOST_AREAS_NAMED) {
      background.push(label(below, `network ${network}`, { class: "area" }));
    }
  }

  function nameOf(node) {
    const [[x, y], text] = [places.get(node), shortened(node.name, 12)];
    const half = HALF_LETTER * text.length; // so that a name at the map's edge is moved in, and not cut
    return label([Math.min(Math.max(x, box[0] + half), box[0] + box[2] - half), y + 46], text);
  }

  function endMarks(ends, video) {
    place(`source:${video}`, placeOf(ends[0]));
    const name = (end) => `${videos[video].name}: node ${nodes[end].name}`;
    return ends.flatMap((end, which) => (placeOf(end) ? endMark(placeOf(end), "SD"[which], videos, video, name(end)) : []));
  }

  // The bands under which a hop on a channel is shown: those of its ends' networks, or of the transmitters near it.
  function bandsOf(ends, channel) {
    if (!transmitters) return ends.filter((end) => nodes[end]).map((end) => nodes[end].network * channels + channel);
    const isNear = ({ at, harmful }) => placeOf(ends[0]) && distance(at, placeOf(ends[0])) <= harmful;
    return field.transmitters.flatMap((one, number) => (isNear(one) ? [number * channels + channel] : []));
  }

  // A frame lists the dearest relay first, and it is drawn last, on top.
  function priceMarks({ prices = [], topPrice }) {
    const shades = scene.priceShades;
    return prices.filter(([node]) => placeOf(node)).reverse().map(([node, price]) => {
      const share = Math.min(price / topPrice, 1);
      const [fill, half] = [shades[Math.min(Math.floor(share * shades.length), shades.length - 1)], 15 + 13 * share];
      const aside = endNodes.has(node) && !isCrowded(videos) ? 26 : 0; // so that it hides no letter
      const d = `M${placeOf(node)}m${aside},${-aside}m0,${-half}l${half},${half}l${-half},${half}l${-half},${-half}z`;
      return svg("path", { class: "price", d, fill }, ...tooltip(`node ${nodes[node].name}: price ${priceWords(price)}`));
    });
  }

  // A session's `routes` are the paths that it holds at once, each with the `tunnels` that carried data on it.
  function story({ routes, claim, unsent, fates: [arrived, ...lost] }) {
    const paths = routes.map(({ path }) => path.map((node) => nodes[node]?.name ?? "…").join(" › "));
    const route = paths.length ? `${paths.join(" and ")} (claim ${claim})` : "No path";
    if (unsent) return [route, `Sent nothing: ${unsent}.`];
    const hops = routes.map(({ tunnels }) => tunnels.map((tunnel) => tunnel.join("›")).join(", ") || "none");
    const losses = lost.flatMap((count, cause) => (count ? [`${scene.causes[cause]} ${count}`] : []));
    const fates = `${counted(arrived, "packet")} arrived${losses.length ? `. Lost: ${losses.join(", ")}` : ""}.`;
    return [route, `Channels, hop by hop: ${hops.join(" and ")}`, fates];
  }

  function draw(frame) {
    moveAgents(scene, frame, places);
    const [polylines, crosses, users, sessions] = [[], [], [], frame.sessions ?? []];
    const addUser = (band, video) => (users[band] ??= new Map()).set(video, "");
    for (const { path, tunnels, video } of sessions.flatMap(({ routes }, video) => routes.map((one) => ({ ...one, video })))) {
      const look = { class: tunnels.length ? "path" : "path unused", stroke: videos[video].colour };
      polylines.push(svg("polyline", { points: path.map(placeOf).filter(Boolean).join(" "), ...look }));
      path.slice(1).forEach((far, hop) => {
        const ends = [path[hop], far];
        const bands = tunnels.flatMap((tunnel) => bandsOf(ends, tunnel[hop]));
        for (const band of bands) addUser(band, video);
        if (!transmitters && bands.some((band) => frame.bands[band] === "x") && ends.some(placeOf)) {
          crosses.push(label(mean(ends.map(placeOf).filter(Boolean)), "×", { class: "collision" }));
        }
      });
    }
    for (const [number, channel, video] of frame.harms ?? []) addUser(number * channels + channel, video);
    const present = nodes.filter((node) => places.has(node));
    const marks = [
      ...present.filter((node) => movers.has(node)).map(dot),
      ...polylines,
      ...(nodes.length > MOST_NODES_NAMED ? [] : present.map(nameOf)),
      ...scene.ends.flatMap(endMarks),
      ...priceMarks(frame),
      ...(transmitters?.draw(frame, placeOf) ?? crosses),
    ];
    return { marks, users, lines: sessions.map(story) };
  }

  const transmitterRow = ({ beyond, channels: own }, number) =>
    ({ number, own, title: `Channels of transmitter T${number}${beyond && `, ${beyond}`}` });
  const rows = transmitters
    ? field.transmitters.map(transmitterRow)
    : networks.map((number) => ({ number, title: `Channels of primary network ${number}`, network: number }));
  const key = [
    `A coloured bar is a session that sent on the channel${transmitters ? " from within harm's reach" : ""}.`,
    "A dotted path carried no data.",
    movers.size ? "A hollow node moves, and its links are not drawn." : "",
    transmitters
      ? "A transmitter's protected zone is grey while it sends, and red while it is harmed, with a line from the " +
        "strongest sender. Without shadowing, one sender does harm within the dashed circle, and the transmitter is " +
        "stronger than the noise within the dotted one."
      : "",
  ];
  return { box, background, rows, places, key: key.join(" "), draw };
}

