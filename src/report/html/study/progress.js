// Hypervolume against evaluations. `steps` are `[evaluations, hypervolume]`, in order.

class Progress extends Plot {
  constructor(box, steps) {
    super(box);
    this.steps = steps;
    this.surface.addEventListener("pointermove", (event) => this.width && this.point(event));
    this.surface.addEventListener("pointerleave", () => {
      this.marks.replaceChildren();
      hideTooltip();
    });
  }

  draw() {
    const [evaluations, volume] = this.steps.at(-1);
    const across = new Scale([0, evaluations], { whole: true });
    this.drawFrame(
      across,
      () => "evaluations",
      new Scale([0, volume * 1.05]),
      () => "hypervolume",
      0,
    );
    const stairs = this.steps.map(
      ([count, height]) => `H${this.x.pixel(count)}V${this.y.pixel(height)}`,
    );
    const curve = `M${this.x.from},${this.y.from}${stairs.join("")}`;
    this.add("path", { class: "area", d: `${curve}V${this.y.from}Z` });
    this.add("path", { class: "curve", d: curve });
  }

  point(event) {
    const [x] = this.pointOf(event);
    const away = ([count]) => Math.abs(this.x.pixel(count) - x);
    const [count, volume] = this.steps.reduce((a, b) => (away(b) < away(a) ? b : a));
    this.marks.replaceChildren(
      svg("circle", { class: "mark", cx: this.x.pixel(count), cy: this.y.pixel(volume), r: 4 }),
    );
    showTooltip(
      html("span", { class: "number" }, `${rounded(volume)} after ${count} evaluations`),
      event,
    );
  }
}
