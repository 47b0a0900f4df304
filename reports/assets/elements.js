// Makes the elements of a picture. Users' names reach the page only as text nodes, never as markup.
"use strict";

const part = (name) => document.getElementById(`replay-${name}`);

const MOST_VIDEOS_LETTERED = 12;

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS(part("map").namespaceURI, tag), attributes, children);

const tooltip = (text) => (text ? [svg("title", {}, text)] : []);
const label = ([x, y], text, attributes = {}) => svg("text", { x, y, ...attributes }, text);
const circle = ([cx, cy], r, attributes, name) => svg("circle", { cx, cy, r, ...attributes }, ...tooltip(name));
const triangle = (at, attributes, name) =>
  svg("path", { d: `M${at}m0,-24l20,40h-40z`, ...attributes }, ...tooltip(name));
const mean = (points) => [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
const distance = (from, to) => Math.hypot(from[0] - to[0], from[1] - to[1]);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const priceWords = (price) => `${Number(price.toPrecision(3))}`;
const shortened = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const strikes = (fault, agent) => fault.struck[agent.number] === "1";
const isCrowded = (videos) => videos.length > MOST_VIDEOS_LETTERED;

// Marks a video's source (S) or destination (D). Its number tells it apart where its colour does not.
function endMark(at, letter, videos, number, name) {
  const mark = circle(at, isCrowded(videos) ? 7 : 23, { class: "end", stroke: videos[number].colour }, name);
  return isCrowded(videos) ? [mark] : [mark, label(at, `${letter}${number}`, { class: "letter" })];
}

