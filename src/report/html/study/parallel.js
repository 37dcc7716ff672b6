// Parallel coordinates: an upright axis for each column, and a line across them for each design.

/** More lines than this in a layer are a smear, so an even sample is drawn. Brushes see them all. */
const MOST_LINES = { front: 1500, other: 600 };
/** Lines fade as `ink` over the root of their number. Ghosts are pale already. */
const OPACITY = {
  front: { most: 0.9, ink: 7 },
  ghost: { most: 0.5, ink: 12 },
  other: { most: 0.35, ink: 3 },
};
/** Keeps the canvas within what browsers allow. */
const MOST_AXES = 130;
const AXIS_LENGTH = 310;
/** The room under the axes, for the names of their groups. */
const FOOT = 42;
const LEAST_AXIS_GAP = 28;
const GRIP_WIDTH = 22;
const LINE_REACH = 5;
const LONGEST_NAME = 160;
const GROUP_NAMES = {
  objective: "objectives",
  constraint: "constraints",
  variable: "variables",
  output: "further outputs",
};

function evenSample(rows, most) {
  if (rows.length <= most) return rows;
  return Array.from({ length: most }, (_, index) => rows[Math.floor((index * rows.length) / most)]);
}

class Parallel extends Plot {
  constructor(box, note) {
    super(box);
    this.note = note;
    this.columns = plottable.slice(0, MOST_AXES);
    // A marked line passes under the ticks, which it would otherwise strike out.
    this.surface.prepend(this.marks);
    this.followSelection();
    this.followPointer();
  }

  /** Gives each axis room for its ticks. Names slant when they would collide. */
  layOut() {
    const room = this.box.parentElement.clientWidth / this.columns.length;
    const titles = this.columns.map((column) => axisTitle(column, LONGEST_NAME));
    const longest = Math.max(...titles.map((title) => textWidth(title, NAME_FONT)));
    this.slanted = longest + 10 > room;
    const top = this.slanted ? 28 + longest * Math.SQRT1_2 : 36;
    this.box.style.height = `${Math.ceil(top) + AXIS_LENGTH + FOOT}px`;
    const rails = this.columns.map((column, index) => {
      const scale = scaleOf(column);
      const ticks = scale.ticks(room < 60 && !scale.levels ? 3 : 4);
      for (const tick of ticks)
        tick.label = shortened(tick.label, Math.max(WIDEST_TICK, room - 20));
      const gap = Math.max(LEAST_AXIS_GAP, ...ticks.map(({ label }) => textWidth(label) + 11));
      return {
        column,
        title: titles[index],
        ticks,
        gap,
        ruler: new Ruler(scale, top + AXIS_LENGTH, top),
      };
    });
    rails[0].gap = Math.max(rails[0].gap, this.slanted ? 0 : Math.max(longest / 2, 40));
    const overhang = (title, index) =>
      textWidth(title, NAME_FONT) * Math.SQRT1_2 - (titles.length - 1 - index) * LEAST_AXIS_GAP;
    const tail = this.slanted ? Math.max(...titles.map(overhang)) + 12 : Math.max(longest / 2, 56);
    const needed = rails.reduce((sum, rail) => sum + rail.gap, tail);
    this.box.style.minWidth = `${Math.ceil(needed)}px`;
    // Level names need even gaps; slanted ones may share out whatever room is left.
    const even = (this.width - tail - rails[0].gap) / Math.max(rails.length - 1, 1);
    const fitsEvenly = rails.every((rail) => rail.gap <= even);
    const spare = Math.max(this.width - needed, 0) / Math.max(rails.length - 1, 1);
    rails.forEach((rail, index) => {
      rail.x = index === 0 ? rail.gap : rails[index - 1].x + (fitsEvenly ? even : rail.gap + spare);
    });
    this.rails = rails;
  }

  draw() {
    this.layOut();
    const colours = frontColours();
    let skipped = false;
    this.drawn = [];
    for (const { kind, rows } of selection.layers()) {
      const sample = evenSample(rows, MOST_LINES[kind] ?? MOST_LINES.other);
      this.drawLines(kind, sample, colours);
      if (kind === "ghost") continue;
      this.drawn.push(...sample);
      skipped ||= sample.length < rows.length;
    }
    this.rails.forEach((rail) => this.drawRail(rail));
    this.drawGroups();
    this.note.textContent = [
      skipped && `Drawing ${this.drawn.length} of ${selection.rows.length} lines.`,
      plottable.length > MOST_AXES && `The first ${MOST_AXES} of ${plottable.length} axes.`,
      "Drag along an axis to filter; click the axis to clear.",
    ]
      .filter(Boolean)
      .join(" ");
  }

  heightOf({ column, ruler }, row) {
    return column.values[row] === null ? null : ruler.pixel(column.values[row]);
  }

  /** Calls `pen.moveTo` and `pen.lineTo` along a row, lifting the pen over missing values. */
  trace(row, pen) {
    let down = false;
    for (const rail of this.rails) {
      const y = this.heightOf(rail, row);
      // The stub keeps a value visible when both of its neighbours are missing.
      if (y !== null && !down) pen.moveTo(rail.x - 3, y);
      if (y !== null) pen.lineTo(rail.x, y);
      down = y !== null;
    }
  }

  drawLines(kind, rows, colours) {
    const { context } = this;
    const { most, ink } = OPACITY[kind] ?? OPACITY.other;
    context.globalAlpha = Math.min(ink / Math.sqrt(rows.length), most);
    context.lineWidth = kind === "front" && rows.length < 150 ? 1.5 : 1;
    context.lineJoin = "bevel";
    context.strokeStyle = themeColour(kind);
    for (const row of rows) {
      if (kind === "front") context.strokeStyle = colours.of(row);
      context.beginPath();
      this.trace(row, context);
      context.stroke();
    }
  }

  drawRail({ column, title, ticks, ruler, x }) {
    const [top, bottom] = [ruler.to, ruler.from];
    this.add("path", { class: "spine", d: `M${x},${top}V${bottom}` });
    const [lower, upper] = column.limits ?? [];
    for (const beyond of [
      [-Infinity, lower],
      [upper, Infinity],
    ]) {
      if (beyond.some((end) => typeof end !== "number")) continue;
      const [y, length] = ruler.stretch(beyond);
      this.add("path", { class: "forbidden", d: `M${x},${y}v${length}` });
    }
    for (const { value, label } of ticks) {
      const y = ruler.pixel(value);
      this.add("path", { class: "spine", d: `M${x},${y}h-3` });
      this.add("text", { class: "halo", x: x - 5, y: y + 4, "text-anchor": "end" }, label);
    }
    const place = this.slanted
      ? { transform: `translate(${x},${top - 13}) rotate(-45)` }
      : { x, y: top - 18, "text-anchor": "middle" };
    this.add("text", { class: "name", ...place }, title, svg("title", {}, column.name));
    if (selection.ranges.has(column)) {
      const [y, height] = ruler.stretch(selection.ranges.get(column));
      this.add("rect", { class: "brush", x: x - 7, y, width: 14, height });
    }
    const grip = {
      x: x - GRIP_WIDTH / 2,
      y: top - OVERFLOW,
      width: GRIP_WIDTH,
      height: bottom - top + 2 * OVERFLOW,
    };
    this.add("rect", { class: "grip", "data-column": column.name, ...grip });
  }

  drawGroups() {
    const y = this.height - 22;
    for (const [role, name] of Object.entries(GROUP_NAMES)) {
      const places = this.rails.filter((rail) => rail.column.role === role).map((rail) => rail.x);
      if (places.length === 0) continue;
      const [start, end] = [places[0] - 10, places.at(-1) + 10];
      this.add("path", { class: "axis", fill: "none", d: `M${start},${y - 4}v4H${end}v-4` });
      if (this.slanted && end - start < 1.3 * textWidth(name)) continue;
      this.add(
        "text",
        { class: "group", x: (start + end) / 2, y: y + 14, "text-anchor": "middle" },
        name,
      );
    }
  }

  drawMarks() {
    this.marks.replaceChildren();
    for (const [row, kind] of spotlight.marks()) {
      let d = "";
      this.trace(row, {
        moveTo: (x, y) => (d += `M${x},${y}`),
        lineTo: (x, y) => (d += `L${x},${y}`),
      });
      for (const style of ["casing", kind])
        this.marks.append(svg("path", { class: `mark ${style}`, d }));
    }
  }

  railAt(x) {
    return this.rails.find((rail) => Math.abs(rail.x - x) <= GRIP_WIDTH / 2);
  }

  rowNear([x, y]) {
    const next = this.rails.findIndex((rail) => rail.x > x);
    if (next < 1 || this.railAt(x)) return null;
    const [before, after] = [this.rails[next - 1], this.rails[next]];
    const along = (x - before.x) / (after.x - before.x);
    let [nearest, least] = [null, LINE_REACH];
    for (const row of this.drawn) {
      const [start, end] = [this.heightOf(before, row), this.heightOf(after, row)];
      if (start === null || end === null) continue;
      const distance =
        Math.abs(start + along * (end - start) - y) +
        (standingOf(row) === "front" ? 0 : LINE_REACH / 2);
      if (distance <= least) [nearest, least] = [row, distance];
    }
    return nearest;
  }

  /** A drag that starts on a brush slides it; any other draws a new one. */
  grab([x, startY]) {
    const { column, ruler } = this.railAt(x) ?? {};
    if (!column) return null;
    const [top, length] = selection.ranges.has(column)
      ? ruler.stretch(selection.ranges.get(column))
      : [];
    const sliding = startY > top && startY < top + length;
    const ends = (y) => (sliding ? [top + y - startY, top + length + y - startY] : [startY, y]);
    return {
      drag: ([, y]) => selection.restrict(column, ruler.range(...ends(y))),
      click: () => selection.restrict(column, null),
    };
  }
}
