// Each state has a shape of its own as well as a colour, which is one of Okabe and Ito's.

const corners = (count, turn, reach) =>
  Array.from({ length: count }, (_, n) => {
    const angle = (2 * Math.PI * (n + turn)) / count;
    return [reach * Math.sin(angle), -reach * Math.cos(angle)];
  });
const arms = (tips) => tips.flatMap((tip) => [[0, 0], tip]);

const SYMBOLS = {
  silent: { colour: "#d55e00", points: corners(3, 0, 1.6) },
  sensor: { colour: "#e69f00", points: corners(4, 0, 1.35) },
  never: { colour: "#cc79a7", points: corners(4, 0.5, 1.1), isHollow: true },
  reporting: { colour: "#009e73", points: corners(24, 0, 1) },
  irregular: { colour: "#0072b2", points: corners(4, 0.5, 1.2) },
  resting: { colour: "#56b4e9", points: corners(3, 0.5, 1.25) },
  archive: { colour: "#8b7bb8", points: arms(corners(4, 0, 1.2)), isHollow: true },
  closed: { colour: "#888888", points: arms(corners(4, 0.5, 1.1)), isHollow: true },
  "": { colour: "#7d8ba1", points: corners(24, 0, 0.9), isHollow: true },
};
export const SIZE = 20; // of a symbol's square, in CSS pixels

export function sharpCanvas(side) {
  const canvas = document.createElement("canvas");
  canvas.width = canvas.height = Math.round(side * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(canvas.width / side, canvas.width / side);
  return [canvas, pen];
}

export function symbol(state, radius) {
  const { colour, points, isHollow } = SYMBOLS[state] ?? SYMBOLS[""];
  const [canvas, pen] = sharpCanvas(SIZE);
  for (const [x, y] of points) pen.lineTo(SIZE / 2 + radius * x, SIZE / 2 + radius * y);
  pen.closePath();
  pen.fillStyle = colour;
  pen.strokeStyle = isHollow ? colour : "#fffc";
  pen.lineWidth = isHollow ? radius / 2.6 : radius / 5;
  if (!isHollow) pen.fill();
  pen.stroke();
  return canvas;
}
