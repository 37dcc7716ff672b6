// Building the page. Text goes in only as text nodes, so names and messages cannot become markup.

const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** The parser knows SVG's namespace, so the page need hold no address. */
const SVG = new DOMParser().parseFromString("<svg/>", "text/html").body.firstChild.namespaceURI;

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(SVG, tag), attributes, children);
}

function button(label, title, action) {
  const node = html("button", { type: "button", title }, label);
  node.addEventListener("click", action);
  return node;
}

function swatch(colour) {
  return html("i", { class: "swatch", style: `background: ${colour}` });
}

/** Fills a menu with columns, and calls `choose` with the one picked. */
function columnMenu(menu, choices, chosen, choose) {
  menu.replaceChildren(...choices.map((column) => html("option", {}, shortened(column.name, 300))));
  menu.selectedIndex = choices.indexOf(chosen);
  menu.addEventListener("change", () => choose(choices[menu.selectedIndex]));
}

function themeColour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

const yardstick = html("canvas").getContext("2d");
const FONT_FAMILY = getComputedStyle(document.body).fontFamily;
const TICK_FONT = "11px";
const NAME_FONT = "600 12px";

function textWidth(text, font = TICK_FONT) {
  yardstick.font = `${font} ${FONT_FAMILY}`;
  return yardstick.measureText(text).width;
}

/** Cuts the middle out of a text that is too wide: like names tend to differ at their ends. */
function shortened(text, width, font = TICK_FONT) {
  const letters = [...text];
  let shown = text;
  let kept = Math.min(letters.length - 1, Math.floor(width / 3));
  for (; kept > 1 && textWidth(shown, font) > width; kept--) {
    const tail = Math.floor(kept / 2);
    shown = `${letters.slice(0, kept - tail).join("")}…${letters.slice(-tail).join("")}`;
  }
  return shown;
}

/** Wraps `work` so that any number of calls within one frame do it once. */
function oncePerFrame(work) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      work();
    });
  };
}
