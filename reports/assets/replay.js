// Draws the replay from the data that reports/run/replay.py put in the page.
// Users' names reach the page only as text nodes, never as markup.
"use strict";

const part = (name) => document.getElementById(`replay-${name}`);
const data = JSON.parse(part("data").textContent);
const { frames, videos, agents, channels } = data;
const slider = part("slider");
agents.forEach((agent, number) => (agent.number = number));

const FRAME_MS = 250;
const MARGIN = 50;
const HALF_LETTER = 12;
const MOST_NODES_NAMED = 30;
const MOST_AREAS_NAMED = 8;
const MOST_VIDEOS_LETTERED = 12;
const BAND_CLASSES = { ".": "band", p: "band part", b: "band busy", x: "band hit" };
const BAND_WORDS = { ".": "idle", p: "busy for part of the slot", b: "busy", x: "collision" };

const crowded = videos.length > MOST_VIDEOS_LETTERED;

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
const collisions = (frame) => frame.bands.split("x").length - 1;
const faultsIn = (slot) => data.faults.filter((fault) => fault.first <= slot && slot < fault.end);
const strikes = (fault, agent) => fault.struck[agent.number] === "1";

// A view has the fixed `background` of the map, and the `places` of agents by name. Its `draw(frame)` returns that
// slot's `marks` on the map, the `users` of each band, and `lines` of text for each video.

function networkView() {
  const nodes = agents.filter((agent) => agent.at);
  const networks = [...new Set(nodes.map((node) => node.network))].sort((a, b) => a - b);
  const [width, height] = [0, 1].map((axis) => Math.max(...nodes.map((node) => node.at[axis])));
  const left = (width - 1000) / 2 - MARGIN;
  const places = new Map(agents.filter((agent) => agent.at).map((agent) => [agent, agent.at]));
  const place = (name, at) => places.set(agents.find((agent) => !agent.at && agent.name === name), at);
  const links = data.links.map(([a, b]) => `M${nodes[a].at}L${nodes[b].at}`).join("");
  const shade = (network) => ["#555", "#888", "#b0b0b0"][network % 3];
  const background = [svg("path", { class: "links", d: links })];
  background.push(...nodes.map((node) => circle(node.at, 8, { fill: shade(node.network) }, `node ${node.name}`)));
  const named = ({ at: [x, y], name }) => {
    const text = shortened(name, 12);
    const half = HALF_LETTER * text.length; // so that a name at the map's edge is moved in, and not cut
    return label([Math.min(Math.max(x, left + half), left + 1000 + 2 * MARGIN - half), y + 42], text);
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
  data.ends.forEach((ends, video) => {
    place(`source:${video}`, nodes[ends[0]].at);
    ends.forEach((end, which) => {
      labels.push(circle(nodes[end].at, crowded ? 7 : 23, { class: "end", stroke: videos[video].colour }, `node ${nodes[end].name}`));
      labels.push(label(nodes[end].at, "SD"[which], { class: "letter" }));
    });
  });

  function story(path, [claim, unsent], tunnels, [arrived, ...lost]) {
    const route = path.length ? `${path.map((node) => node.name).join(" › ")} (claim ${claim})` : "No path";
    if (unsent) return [route, `Sent nothing: ${unsent}.`];
    const losses = lost.flatMap((count, cause) => (count ? [`${data.causes[cause]} ${count}`] : []));
    const fates = `${counted(arrived, "packet")} arrived${losses.length ? `. Lost: ${losses.join(", ")}` : ""}.`;
    return [route, `Channels, hop by hop: ${tunnels.map((tunnel) => tunnel.join("›")).join(", ")}`, fates];
  }

  function draw(frame) {
    const [marks, crosses, users, lines] = [[], [], [], []];
    (frame.sessions ?? []).forEach(([pathNumber, outcome, tunnels, ...fates], video) => {
      const path = data.paths[pathNumber].map((node) => nodes[node]);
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
      lines[video] = story(path, data.outcomes[outcome], tunnels, fates);
    });
    return { marks: [...marks, ...labels, ...crosses], users, lines };
  }

  const key = "A coloured bar is a session that sent on the channel. A dotted path carried no data.";
  return { box: [left, -MARGIN, 1000 + 2 * MARGIN, height + 2.8 * MARGIN], background, networks, places, key, draw };
}

function cellView() {
  const subscribers = agents.filter((agent) => "group" in agent);
  const best = Math.max(1, ...data.schemes.map((schemes) => Math.max(...schemes)));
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
    const at = polar((group + 0.5) * sector, 70);
    places.set(agents.find((agent) => agent.name === `source:${group}`), at);
    background.push(circle(at, crowded ? 7 : 20, { class: "end", stroke: video.colour }), label(at, "S", { class: "letter" }));
  });
  const station = svg("path", { d: "M0,-28L22,20H-22Z" }, svg("title", {}, "base station"));

  function draw(frame) {
    const [tiles, schemes, users, marks] = [frame.tiles ?? [], data.schemes[frame.schemes], [], [station]];
    const faults = faultsIn(frame.slot);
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

const view = data.kind === "multicast" ? cellView() : networkView();
const [struckLayer, markLayer] = [svg("g", {}), svg("g", {})];

function channelRows(frame, users) {
  return view.networks.flatMap((network) => {
    // A jammer shows on the networks of the nodes that it covers.
    const near = (fault) => data.kind === "multicast" || agents.some((one) => one.network === network && strikes(fault, one));
    const jammed = faultsIn(frame.slot).flatMap((fault) => (fault.jams.length && near(fault) ? fault.jams : []));
    const cells = Array.from({ length: channels }, (_, channel) => {
      const band = network * channels + channel;
      const letter = frame.bands[band];
      const bars = [...(users[band] ?? [])].map(([video, text]) =>
        html("b", { style: `background: ${videos[video].colour}` }, text),
      );
      const jam = jammed.includes(channel) ? " jammed" : "";
      const look = { class: BAND_CLASSES[letter] + jam, title: `channel ${channel}: ${BAND_WORDS[letter]}${jam && `,${jam}`}` };
      return html("span", look, letter === "x" ? `${channel}×` : channel, html("span", { class: "users" }, ...bars));
    });
    return [data.kind === "multicast" ? "Channels" : `Channels of primary network ${network}`, html("div", {}, ...cells)];
  });
}

function show() {
  const frame = frames[slider.valueAsNumber];
  const gop = Math.floor(frame.slot / data.slotsPerGop);
  const { marks, users, lines } = view.draw(frame);
  const faults = faultsIn(frame.slot);
  const time = `Slot ${frame.slot}, at ${Number((frame.slot * data.slotSeconds).toFixed(6))} s, in GOP ${gop}`;
  part("time").textContent = time;
  slider.setAttribute("aria-valuetext", time);
  part("faults").textContent = faults.map((fault) => fault.text).join("; ") || "No fault is active.";
  part("faults").classList.toggle("active", faults.length > 0);
  markLayer.replaceChildren(...marks);
  const struck = agents.filter((agent) => view.places.has(agent) && faults.some((fault) => strikes(fault, agent)));
  struckLayer.replaceChildren(
    ...struck.map((agent) => circle(view.places.get(agent), agent.at || "group" in agent ? 17 : 38, { class: "struck" }, agent.name)),
  );
  part("channels").replaceChildren(...channelRows(frame, users));
  part("videos").replaceChildren(
    ...videos.map((video, number) => {
      const heading = html("span", {}, html("b", {}, video.name), `, ${data.psnrs[gop][number].toFixed(1)} dB in this GOP`);
      const rest = (lines[number] ?? []).map((line) => html("span", {}, line));
      return html("li", { style: `border-color: ${video.colour}` }, heading, ...rest);
    }),
  );
}

// The strip over the slider: collisions as bars, faults as bands, and a dashed line where slots were left out.
function drawTimeline() {
  const most = Math.max(1, ...frames.map(collisions));
  const outline = (piece) => frames.map(piece).join("");
  const bar = (x, height) => (height ? `M${x - 0.5},1h1v${-height}h-1z` : "");
  part("timeline").setAttribute("viewBox", `0 0 ${Math.max(frames.length - 1, 1)} 1`);
  part("timeline").append(
    svg("path", { class: "fault", d: outline((frame, x) => bar(x, faultsIn(frame.slot).length && 1)) }),
    svg("path", { class: "hits", d: outline((frame, x) => bar(x, (0.8 * collisions(frame)) / most)) }),
    svg("path", { class: "gap", d: outline((frame, x) => (x && frame.slot > frames[x - 1].slot + 1 ? `M${x - 0.5},0v1` : "")) }),
  );
}

function goTo(number) {
  slider.value = (number + frames.length) % frames.length;
  show();
}

function jumpsTo(button, wanted) {
  const stops = frames.flatMap((frame, number) => (wanted(frame, number) ? [number] : []));
  button.disabled = !stops.length;
  button.addEventListener("click", () => goTo(stops.find((stop) => stop > slider.valueAsNumber) ?? stops[0]));
}

let timer = null;
part("play").addEventListener("click", () => {
  clearInterval(timer);
  timer = timer === null ? setInterval(() => goTo(slider.valueAsNumber + 1), FRAME_MS) : null;
  part("play").textContent = timer === null ? "Play" : "Pause";
});
part("back").addEventListener("click", () => goTo(slider.valueAsNumber - 1));
part("on").addEventListener("click", () => goTo(slider.valueAsNumber + 1));
jumpsTo(part("collision"), collisions);
jumpsTo(part("fault"), (frame, number) => faultsIn(frame.slot).some((fault) => !number || fault.first > frames[number - 1].slot));
slider.addEventListener("input", show);

slider.max = frames.length - 1;
part("map").setAttribute("viewBox", view.box.join(" "));
part("map").classList.toggle("crowded", crowded);
part("map").append(struckLayer, ...view.background, markLayer);
part("key").textContent = `${view.key} The strip over the slider marks collisions and faults.`;
part("jam-key").hidden = !data.faults.some((fault) => fault.jams.length);
part("fault").hidden = part("faults").hidden = !data.faults.length;
drawTimeline();
show();
document.getElementById("replay").hidden = false;
