// Draws one slot into the elements of picture.html. It knows nothing of where slots come from or how one is chosen.
// Users' names reach the page only as text nodes, never as markup.
"use strict";

const part = (name) => document.getElementById(`replay-${name}`);

const MARGIN = 50;
const HALF_LETTER = 12;
const MOST_NODES_NAMED = 30;
const MOST_AREAS_NAMED = 8;
const MOST_VIDEOS_LETTERED = 12;
const MOST_CARDS_BESIDE_MAP = 3;
const BAND_CLASSES = { ".": "band", p: "band part", b: "band busy", x: "band hit" };
const BAND_WORDS = { ".": "idle", p: "busy for part of the slot", b: "busy", x: "collision" };

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS(part("map").namespaceURI, tag), attributes, children);

const label = ([x, y], text, attributes = {}) => svg("text", { x, y, ...attributes }, text);
const circle = ([cx, cy], r, attributes, name) =>
  svg("circle", { cx, cy, r, ...attributes }, ...(name ? [svg("title", {}, name)] : []));
const mean = (points) => [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const shortened = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const strikes = (fault, agent) => fault.struck[agent.number] === "1";
const isCrowded = (videos) => videos.length > MOST_VIDEOS_LETTERED;

// Marks a video's source (S) or destination (D). Its number tells it apart where its colour does not.
function endMark(at, letter, videos, number, name) {
  const mark = circle(at, isCrowded(videos) ? 7 : 27, { class: "end", stroke: videos[number].colour }, name);
  return isCrowded(videos) ? [mark] : [mark, label(at, `${letter}${number}`, { class: "letter" })];
}

// A view has the fixed `background` of the map, and the `places` of agents. Its `draw(frame, faults)` returns that
// slot's `marks` on the map, the `users` of each band, and `lines` of text for each video.

function networkView(scene) {
  const { videos, agents, channels } = scene;
  const nodes = agents.filter((agent) => agent.at);
  const networks = [...new Set(nodes.map((node) => node.network))].sort((a, b) => a - b);
  const [width, height] = [0, 1].map((axis) => Math.max(...nodes.map((node) => node.at[axis])));
  const left = (width - 1000) / 2 - MARGIN;
  const places = new Map(agents.filter((agent) => agent.at).map((agent) => [agent, agent.at]));
  const place = (name, at) => places.set(agents.find((agent) => !agent.at && agent.name === name), at);
  const links = scene.links.map(([a, b]) => `M${nodes[a].at}L${nodes[b].at}`).join("");
  const shade = (network) => ["#555", "#888", "#b0b0b0"][network % 3];
  const background = [svg("path", { class: "links", d: links })];
  background.push(...nodes.map((node) => circle(node.at, 8, { fill: shade(node.network) }, `node ${node.name}`)));
  const named = ({ at: [x, y], name }) => {
    const text = shortened(name, 12);
    const half = HALF_LETTER * text.length; // so that a name at the map's edge is moved in, and not cut
    return label([Math.min(Math.max(x, left + half), left + 1000 + 2 * MARGIN - half), y + 46], text);
  };
  const labels = nodes.length > MOST_NODES_NAMED ? [] : nodes.map(named);
  for (const network of networks) {
    const own = nodes.filter((node) => node.network === network).map((node) => node.at);
    const below = [mean(own)[0], Math.max(...own.map(([, y]) => y)) + 45];
    place(`head:${network}`, [below[0] - 40, below[1]]);
    place(`deputy:${network}`, [below[0] + 40, below[1]]);
    if (networks.length > 1 && networks.length <= MOST_AREAS_NAMED) {
      background.push(label(below, `network ${network}`, { class: "area" }));
    }
  }
  scene.ends.forEach((ends, video) => {
    place(`source:${video}`, nodes[ends[0]].at);
    ends.forEach((end, which) => {
      labels.push(...endMark(nodes[end].at, "SD"[which], videos, video, `${videos[video].name}: node ${nodes[end].name}`));
    });
  });

  function story(path, [claim, unsent], tunnels, [arrived, ...lost]) {
    const route = path.length ? `${path.map((node) => node.name).join(" › ")} (claim ${claim})` : "No path";
    if (unsent) return [route, `Sent nothing: ${unsent}.`];
    const losses = lost.flatMap((count, cause) => (count ? [`${scene.causes[cause]} ${count}`] : []));
    const fates = `${counted(arrived, "packet")} arrived${losses.length ? `. Lost: ${losses.join(", ")}` : ""}.`;
    return [route, `Channels, hop by hop: ${tunnels.map((tunnel) => tunnel.join("›")).join(", ")}`, fates];
  }

  function draw(frame) {
    const [marks, crosses, users, lines] = [[], [], [], []];
    (frame.sessions ?? []).forEach(([pathNumber, outcome, tunnels, ...fates], video) => {
      const path = scene.paths[pathNumber].map((node) => nodes[node]);
      const look = { class: tunnels.length ? "path" : "path unused", stroke: videos[video].colour };
      if (path.length) marks.push(svg("polyline", { points: path.map((node) => node.at).join(" "), ...look }));
      path.slice(1).forEach((far, hop) => {
        const ends = [path[hop], far];
        const bands = tunnels.flatMap((tunnel) => ends.map((end) => end.network * channels + tunnel[hop]));
        for (const band of bands) (users[band] ??= new Map()).set(video, "");
        if (bands.some((band) => frame.bands[band] === "x")) {
          crosses.push(label(mean(ends.map((end) => end.at)), "×", { class: "collision" }));
        }
      });
      lines[video] = story(path, scene.outcomes[outcome], tunnels, fates);
    });
    return { marks: [...marks, ...labels, ...crosses], users, lines };
  }

  const key = "A coloured bar is a session that sent on the channel. A dotted path carried no data.";
  return { box: [left, -MARGIN, 1000 + 2 * MARGIN, height + 2.8 * MARGIN], background, networks, places, key, draw };
}

function cellView(scene) {
  const { videos, agents } = scene;
  const subscribers = agents.filter((agent) => "group" in agent);
  const best = Math.max(1, ...scene.schemes.map((schemes) => Math.max(...schemes)));
  const radius = (scheme) => 130 + (330 * (best - scheme)) / best;
  const sector = (2 * Math.PI) / videos.length;
  const polar = (turn, distance) => [distance * Math.sin(turn), -distance * Math.cos(turn)];
  const places = new Map([[agents.find((agent) => agent.name === "station"), [0, 0]]]);
  const background = [];
  for (let scheme = 1; scheme <= best; scheme++) {
    background.push(circle([0, 0], radius(scheme), { class: "ring" }));
    if (best <= 8 || scheme % 2) background.push(label(polar(0, radius(scheme)), `${scheme}`, { class: "area" }));
  }
  background.push(label(polar(0, radius(0) + 10), "best scheme", { class: "area" }));
  videos.forEach((video, group) => {
    const at = polar((group + 0.5) * sector, 85);
    places.set(agents.find((agent) => agent.name === `source:${group}`), at);
    background.push(...endMark(at, "S", videos, group, video.name));
  });
  const station = svg("path", { d: "M0,-28L22,20H-22Z" }, svg("title", {}, "base station"));

  function draw(frame, faults) {
    const [tiles, schemes, users, marks] = [frame.tiles ?? [], scene.schemes[frame.schemes], [], [station]];
    for (const [channel, group, layer] of tiles) users[channel] = new Map([[group, layer || "B"]]);
    const lines = videos.map((video, group) => {
      const own = tiles.filter((tile) => tile[1] === group);
      const clear = own.filter(([channel]) => frame.bands[channel] !== "x");
      const decodes = (subscriber, scheme) => {
        const suffered = faults.filter((fault) => strikes(fault, subscriber));
        const spoiled = (channel) => suffered.some((fault) => fault.deafens || fault.jams.includes(channel));
        return clear.some(([channel, , layer]) => scheme >= Math.max(layer, 1) && !spoiled(channel));
      };
      for (let scheme = 0; scheme <= best; scheme++) {
        const ring = subscribers.filter((one, number) => one.group === group && schemes[number] === scheme);
        ring.forEach((subscriber, place) => {
          const at = polar((group + 0.08 + (0.84 * (place + 0.5)) / ring.length) * sector, radius(scheme));
          const look = { stroke: video.colour, "stroke-width": 3, fill: decodes(subscriber, scheme) ? video.colour : "#fff" };
          places.set(subscriber, at);
          marks.push(circle(at, 9, look, subscriber.name));
        });
      }
      if (!frame.tiles) return [];
      if (!own.length) return ["No tiles."];
      const layers = own.map(([, , layer]) => layer).sort((a, b) => a - b);
      const kinds = [...new Set(layers)].map(
        (layer) => `${layers.filter((one) => one === layer).length} ${layer ? `in scheme ${layer}` : "of the base layer"}`,
      );
      return [`Tiles: ${kinds.join(", ")}.`, `${clear.length} came through clear, ${own.length - clear.length} collided.`];
    });
    return { marks, users, lines };
  }

  const key = "S is a group's source. A coloured bar is a group's tile: B for the base layer, or the enhancement's scheme.";
  return { box: [-500, -500, 1000, 1000], background, networks: [0], places, key, draw };
}

// Returns a function that draws a frame, given the faults that are active in it and each video's PSNR in its GOP.
// `scene` holds what the frames share, and reports/run/replay.py makes both.
function slotPicture(scene) {
  const { videos, agents, channels } = scene;
  agents.forEach((agent, number) => (agent.number = number));
  const isCell = scene.kind === "multicast";
  const view = isCell ? cellView(scene) : networkView(scene);
  const [struckLayer, markLayer] = [svg("g", {}), svg("g", {})];
  const coloured = (video) => ({ style: `--video: ${videos[video].colour}` });

  function channelRow(network, frame, faults, users) {
    // A jammer shows on the networks of the nodes that it covers.
    const near = (fault) => isCell || agents.some((one) => one.network === network && strikes(fault, one));
    const jammed = faults.flatMap((fault) => (fault.jams.length && near(fault) ? fault.jams : []));
    const cells = Array.from({ length: channels }, (_, channel) => {
      const band = network * channels + channel;
      const letter = frame.bands[band];
      const bars = [...(users[band] ?? [])].map(([video, text]) => html("b", { ...coloured(video), title: videos[video].name }, text));
      const jam = jammed.includes(channel) ? " jammed" : "";
      const look = { class: BAND_CLASSES[letter] + jam, title: `channel ${channel}: ${BAND_WORDS[letter]}${jam && `,${jam}`}` };
      return html("span", look, letter === "x" ? `${channel}×` : channel, html("span", { class: "users" }, ...bars));
    });
    return [isCell ? "Channels" : `Channels of primary network ${network}`, html("div", {}, ...cells)];
  }

  function card(video, psnr, lines = []) {
    const heading = html("span", { "data-number": video }, html("b", {}, videos[video].name), `, ${psnr.toFixed(1)} dB in this GOP`);
    return html("li", coloured(video), heading, ...lines.map((line) => html("span", {}, line)));
  }

  function faultMark(agent) {
    return circle(view.places.get(agent), agent.at || "group" in agent ? 17 : 40, { class: "struck" }, agent.name);
  }

  part("map").setAttribute("viewBox", view.box.join(" "));
  part("map").classList.toggle("crowded", isCrowded(videos));
  part("map").replaceChildren(struckLayer, ...view.background, markLayer);
  part("videos").classList.toggle("many", videos.length > MOST_CARDS_BESIDE_MAP);
  part("key").textContent = view.key;
  part("jam-key").hidden = !scene.faults.some((fault) => fault.jams.length);
  part("faults").hidden = !scene.faults.length;

  return (frame, faults, psnrs) => {
    const { marks, users, lines } = view.draw(frame, faults);
    const seconds = Number((frame.slot * scene.slotSeconds).toFixed(6));
    part("time").textContent = `Slot ${frame.slot}, at ${seconds} s, in GOP ${Math.floor(frame.slot / scene.slotsPerGop)}`;
    part("faults").textContent = faults.map((fault) => fault.text).join("\n") || "No fault is active.";
    part("faults").classList.toggle("active", faults.length > 0);
    markLayer.replaceChildren(...marks);
    const struck = agents.filter((agent) => view.places.has(agent) && faults.some((fault) => strikes(fault, agent)));
    struckLayer.replaceChildren(...struck.map(faultMark));
    part("channels").replaceChildren(...view.networks.flatMap((network) => channelRow(network, frame, faults, users)));
    part("videos").replaceChildren(...videos.map((_, video) => card(video, psnrs[video], lines[video])));
  };
}
