// What every report's scripts share. Each later script adds its classes to `coop`.
// Text reaches the page only through text nodes and canvases, never as markup.
"use strict";
const coop = {
  data: JSON.parse(document.getElementById("data").textContent),
  INK: "#1c2530",
  MUTED: "#5d6875",
  PASSING: "#c9ced6", // the vehicles of a flow of traffic
  GRID: "#e8ebef",
  PALETTE: [
    "#2f7ed8", "#f28c1b", "#2ca24c", "#e0443e", "#9565cf", "#14b0c0", "#e56bb8", "#a9a91c", "#a0684a", "#3f4fb8",
    "#a01f4c", "#c4a0ea", "#0b7d78", "#e0b400", "#f59a92", "#5b7a1e", "#7fb8f0", "#c45a00", "#79cc6e", "#8794a3",
  ],

  colour: (index) => coop.PALETTE[index % coop.PALETTE.length],
  hash: (text) => [...text].reduce((sum, letter) => (sum * 31 + letter.codePointAt(0)) % 1000003, 0),

  // From the label alone, so that a car has one colour in every report. Those of a numbered series differ,
  // as do the two platoons of a merge.
  colourOf(label) {
    const [, series, number] = label.match(/^(.*?)(\d{0,9})$/s);
    const first = { A: 0, B: 10, P: 0, D: 0, M: 0, R: 10, left: 0, right: 1, priority: 3 }[series];
    return coop.colour((Number.isInteger(first) ? first : coop.hash(series)) + Math.max(Number(number) - 1, 0));
  },

  font: (size, weight = 400) => `${weight} ${size}px system-ui, "Segoe UI", "Liberation Sans", sans-serif`,
  clamp: (value, low, high) => Math.min(Math.max(value, low), high),

  element(name, properties = {}, ...children) {
    const element = Object.assign(document.createElement(name), properties);
    element.append(...children);
    return element;
  },

  // Reverses `series.pack`; a hole becomes NaN.
  unpack({ resolution, steps }) {
    let sum = 0;
    return Float64Array.from(steps, (step) => (step === null ? NaN : (sum += step) * resolution));
  },

  // The value at `x`, linear between rising `xs` and held at the ends.
  interpolate(xs, ys, x) {
    let low = 0;
    let high = xs.length - 1;
    if (x <= xs[low]) return ys[low];
    if (x >= xs[high]) return ys[high];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (xs[middle] <= x) low = middle;
      else high = middle;
    }
    return ys[low] + ((ys[high] - ys[low]) * (x - xs[low])) / (xs[high] - xs[low]);
  },

  // [lowest, highest] of several arrays, without their holes; [Infinity, -Infinity] if there is nothing.
  extent(arrays) {
    let [low, high] = [Infinity, -Infinity];
    for (const values of arrays) {
      for (const value of values) {
        if (value < low) low = value;
        if (value > high) high = value;
      }
    }
    return [low, high];
  },

  // The smallest of 1, 2, 5, 10, 20... that is at least `least`.
  roundStep(least) {
    const power = 10 ** Math.floor(Math.log10(least));
    return power * [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999);
  },

  ticks(low, high, most) {
    if (!(high > low)) return [];
    const step = coop.roundStep((high - low) / Math.max(most, 1));
    const ticks = [];
    for (let index = Math.ceil(low / step); index * step <= high + step * 1e-9; index++) {
      ticks.push(Number((index * step).toPrecision(10)));
    }
    return ticks;
  },

  // A cleared context that counts in CSS pixels and is sharp on dense screens.
  surface(canvas) {
    const { clientWidth: width, clientHeight: height } = canvas;
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    context.font = coop.font(12);
    context.textBaseline = "middle";
    return { context, width, height };
  },

  // `text`, cut to fit in `width` pixels; empty if too little of it would be left to read.
  fit(context, text, width) {
    if (context.measureText(text).width <= width) return text;
    for (let length = Math.min(text.length - 1, 60); length >= 3; length--) {
      const cut = `${text.slice(0, length)}…`;
      if (context.measureText(cut).width <= width) return cut;
    }
    return "";
  },
};
