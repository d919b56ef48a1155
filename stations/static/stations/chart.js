// Draws each stations.charts.Chart of the page with uPlot.
(() => {
  "use strict";
  // Each colour in the light theme, and in the dark one.
  const COLOURS = {
    blue: ["#0072b2", "#5ab4f0"], orange: ["#c96a00", "#f5a63c"], green: ["#00875f", "#3fcf9f"],
    pink: ["#b5508c", "#ee9ac8"], ink: ["#111827", "#f3f4f6"], red: ["#cc2222", "#ff7b72"],
    sky: ["#2a9fc9", "#a5e3f7"], olive: ["#857a00", "#d9cf4a"], grey: ["#6b7280", "#9ca3af"],
  };
  const DASHES = { solid: [], dashed: [7, 4], dotted: [2, 3], mixed: [9, 3, 2, 3] };
  const PAPER_WIDTH = 680, FEW_POINTS = 20, MANY_LINES = 5, YEAR = 365 * 86400, DAY = 86400;
  const charts = [];
  let printing = false;

  const inTurn = (table, n) => Object.keys(table)[n % Object.keys(table).length];
  const isDark = () => !printing && document.documentElement.classList.contains("dark");
  const colour = (name, alpha = "") => COLOURS[name][+isDark()] + alpha;
  const number = (value, axis) => (value == null ? "" : value.toFixed(axis.decimals));
  const scaled = (dash) => dash.map((length) => length * devicePixelRatio);

  // Each adds its shape, of radius r, to a path.
  const SHAPES = {
    crosses(path, x, y, r) {
      for (const side of [r, -r]) {
        path.moveTo(x - r, y - side);
        path.lineTo(x + r, y + side);
      }
    },
    triangles(path, x, y, r) {
      path.moveTo(x, y - 1.3 * r);
      path.lineTo(x + 1.2 * r, y + r);
      path.lineTo(x - 1.2 * r, y + r);
      path.closePath();
    },
    rings(path, x, y, r) {
      path.moveTo(x + r, y);
      path.arc(x, y, r, 0, 7);
    },
  };

  const marks = (shape) => (u, index) => {
    const path = new Path2D();
    u.data[index].forEach((value, i) => {
      if (value == null) return;
      const y = u.valToPos(value, u.series[index].scale, true);
      shape(path, u.valToPos(u.data[0][i], "x", true), y, 4 * devicePixelRatio);
    });
    return { stroke: path };
  };

  // A value between two gaps has no line to stand on.
  const alone = (u, index) =>
    u.data[index].flatMap((v, i, all) => (v != null && all[i - 1] == null && all[i + 1] == null ? [i] : []));

  function traceSeries(trace, spec) {
    const axis = trace.on_second_axis ? spec.second_axis : spec.axis;
    const stroke = () => colour(trace.colour), many = spec.x.length > 400;
    const points = { show: true, size: many ? 3 : 5, width: 0, fill: stroke };
    const kinds = {
      line: {
        dash: scaled(DASHES[trace.dash]),
        points: spec.is_continuous || spec.x.length > FEW_POINTS ? { ...points, filter: alone } : points,
      },
      points: { paths: () => null, points },
      bars: { paths: uPlot.paths.bars({ size: [0.8, 40, 1] }), width: 0, fill: () => colour(trace.colour, "aa") },
    };
    return {
      label: trace.label, scale: trace.on_second_axis ? "second" : "y", stroke, width: many || trace.is_faint ? 1 : 1.75, alpha: trace.is_faint ? 0.7 : 1,
      points: { show: false }, value: (u, v) => number(v, axis), ...(kinds[trace.kind] ?? { paths: marks(SHAPES[trace.kind]), width: 1.75 }),
    };
  }

  function bandSeries(band, spec) {
    const edge = { label: band.label, width: 0, stroke: "#0000", points: { show: false } };
    const value = (u, high, index, i) =>
      high == null ? "" : `${number(band.low[i], spec.axis)} … ${number(high, spec.axis)}`;
    return [{ ...edge, value }, edge];
  }

  function scale(axis, inView) {
    const range = (u, least, most) => {
      const held = [least, axis.most ? Math.min(most, axis.most) : most, axis.from_zero ? 0 : null, ...inView];
      const known = held.filter((each) => each != null);
      if (!known.some(Boolean)) return [0, 1];
      const [low, high] = uPlot.rangeNum(Math.min(...known), Math.max(...known), 0.1, true);
      return [low, low + (high - low) / axis.share];
    };
    return { dir: axis.inverted ? -1 : 1, range };
  }

  function drawThresholds(u, thresholds) {
    const { ctx, bbox } = u;
    ctx.save();
    Object.assign(ctx, { lineWidth: devicePixelRatio, textAlign: "left", textBaseline: "bottom" });
    ctx.setLineDash(scaled([4, 4]));
    for (const each of thresholds) {
      const y = u.valToPos(each.value, "y", true);
      ctx.strokeStyle = ctx.fillStyle = colour(each.colour);
      ctx.stroke(new Path2D(`M${bbox.left} ${y}h${bbox.width}`));
      ctx.fillText(each.label, bbox.left + 6, y - 2);
    }
    ctx.restore();
  }

  function drawWhiskers(u, whiskers) {
    const { ctx } = u, arm = 7 * devicePixelRatio;
    ctx.save();
    Object.assign(ctx, { lineWidth: 2 * devicePixelRatio, textAlign: "left", textBaseline: "top" });
    ctx.setLineDash([]);
    ctx.strokeStyle = ctx.fillStyle = colour("blue");
    for (const each of whiskers) {
      const x = u.valToPos(each.x, "x", true), [low, high] = [each.low, each.high].map((y) => u.valToPos(y, "y", true));
      ctx.stroke(new Path2D(`M${x - arm} ${low}h${2 * arm}M${x} ${low}V${high}M${x - arm} ${high}h${2 * arm}`));
      ctx.fillText(each.label, x + arm + 2, low - arm);
    }
    ctx.restore();
  }

  function shade(u, ends) {
    const [from, to] = ends.map((x) => u.valToPos(x, "x", true)), margin = 6 * devicePixelRatio;
    u.ctx.save();
    u.ctx.fillStyle = "#f59e0b2b";
    u.ctx.fillRect(from - margin, u.bbox.top, to - from + 2 * margin, u.bbox.height);
    u.ctx.restore();
  }

  function tellStretch(u, figure) {
    const { left, width } = u.select, detail = [left, left + width].map((at) => u.posToVal(at, "x"));
    if (width > 0) figure.dispatchEvent(new CustomEvent("stretch", { bubbles: true, detail }));
  }

  // Only a click on a value opens it, since a double click anywhere else undoes a zoom.
  function openOnClick(plot, spec) {
    const valueAt = () => {
      const { idx, left, top } = plot.cursor;
      const isNear = (trace) => trace.values[idx] != null && Math.abs(plot.valToPos(trace.values[idx], "y") - top) < 10;
      const own = spec.traces.filter((trace, n) => n === 0 || SHAPES[trace.kind]);
      return idx != null && Math.abs(plot.valToPos(spec.x[idx], "x") - left) < 10 && own.some(isNear) ? spec.x[idx] : null;
    };
    let pressed;
    plot.over.addEventListener("mousemove", () => (plot.over.style.cursor = valueAt() == null ? "" : "pointer"));
    plot.over.addEventListener("mousedown", (event) => (pressed = event.clientX));
    plot.over.addEventListener("mouseup", (event) => {
      if (!event.button && Math.abs(event.clientX - pressed) < 4 && valueAt() != null) location.assign(`${spec.opens}${valueAt()}/`);
    });
  }

  // The legend shows each series' own dash or mark, so that colour is never all there is to go by.
  function sample(item) {
    const canvas = Object.assign(document.createElement("canvas"), { width: 56, height: 24 });
    const ctx = canvas.getContext("2d");
    ctx.scale(2, 2);
    ctx.lineWidth = 2;
    ctx.strokeStyle = colour(item.colour);
    ctx.fillStyle = colour(item.colour, { band: "44", bars: "aa" }[item.kind]);
    ctx.setLineDash(item.kind === "line" ? DASHES[item.dash] : []);
    if (item.kind === "line") ctx.stroke(new Path2D("M0 6h28"));
    else if (item.kind === "points") ctx.arc(14, 6, 3, 0, 7), ctx.fill();
    else if (SHAPES[item.kind]) SHAPES[item.kind](ctx, 14, 6, 4), ctx.stroke();
    else ctx.fillRect(item.kind === "bars" ? 10 : 0, 0, item.kind === "bars" ? 8 : 28, 12);
    return canvas;
  }

  function drawLegend({ plot, spec }) {
    const bands = spec.bands.flatMap((band) => [{ ...band, kind: "band" }, null]);
    const rows = plot.root.querySelectorAll(".u-series");
    [...bands, ...spec.traces].forEach((item, n) => {
      if (item) rows[n + 1].querySelector(".u-marker, canvas").replaceWith(sample(item));
      else rows[n + 1].hidden = true;
    });
  }

  // Dates in figures read the same in every language.
  function timeAxis(spec) {
    const clock = new Intl.DateTimeFormat("sv", { timeZone: spec.zone, dateStyle: "short", timeStyle: "short" });
    const text = (time) => (time == null ? "" : clock.format(time * 1000));
    const length = (step) => (step >= YEAR ? 4 : step >= 28 * DAY ? 7 : step >= DAY ? 10 : 16);
    const values = (u, ticks, index, space, step) =>
      ticks.map((time) => text(time).slice(0, length(step)).replace(" ", "\n"));
    return { text, axis: { values, space: 85, size: 48 } };
  }

  function plainAxis(spec) {
    const axis = spec.is_continuous || spec.x.length > FEW_POINTS ? {} : { splits: () => spec.x };
    return { text: (x) => x ?? "", axis: { ...axis, label: spec.x_label, size: 30 } };
  }

  function zoomGroup(u, spec) {
    const { min, max } = u.scales.x;
    for (const { plot, spec: other } of charts) {
      const differs = plot.scales.x.min !== min || plot.scales.x.max !== max;
      if (spec.group && other.group === spec.group && differs) plot.setScale("x", { min, max });
    }
  }

  function draw(figure) {
    const spec = JSON.parse(document.getElementById(figure.dataset.chart).textContent);
    spec.traces.forEach((trace, n) => {
      trace.colour ||= inTurn(COLOURS, n);
      trace.dash ||= inTurn(DASHES, n);
    });
    const x = spec.zone ? timeAxis(spec) : plainAxis(spec), lines = { stroke: "#8883", width: 1 };
    const axis = (more) => ({
      stroke: () => colour("grey"), grid: lines, ticks: lines, labelFont: "12px sans-serif", labelSize: 18, ...more,
    });
    const second = spec.second_axis, half = (spec.step ?? 2) / 2;
    const whole = (min, max) => {
      const isAll = spec.x.length < 2 || (min === spec.x[0] && max === spec.x.at(-1));
      return isAll ? spec.span ?? (spec.x.length === 1 ? [min - half, min + half] : null) : null;
    };
    const options = {
      width: figure.clientWidth || PAPER_WIDTH,
      height: spec.height,
      padding: [10, second ? 0 : 36, 0, 0],
      tzDate: (time) => uPlot.tzDate(new Date(time * 1000), spec.zone ?? "UTC"),
      // Among many lines, the one under the pointer stands out.
      cursor: { y: false, drag: { setScale: !spec.selects, dist: 4 }, points: { show: false }, focus: { prox: spec.traces.length > MANY_LINES ? 8 : -1 } },
      scales: {
        x: { time: !!spec.zone, range: (u, min, max) => whole(min, max) ?? [min, max] },
        y: scale(spec.axis, [...spec.thresholds.map((each) => each.value), ...spec.whiskers.flatMap((each) => [each.low, each.high])]),
        ...(second && { second: scale(second, []) }),
      },
      axes: [
        axis(x.axis),
        axis({ label: spec.axis.label }),
        ...(second ? [axis({ scale: "second", side: 1, label: second.label, grid: { show: false } })] : []),
      ],
      series: [
        { label: spec.x_label, value: (u, v) => x.text(v) },
        ...spec.bands.flatMap((band) => bandSeries(band, spec)),
        ...spec.traces.map((trace) => traceSeries(trace, spec)),
      ],
      bands: spec.bands.map((band, n) => ({
        series: [2 * n + 1, 2 * n + 2], fill: () => colour(band.colour, "33"),
      })),
      hooks: {
        drawClear: [(u) => spec.shaded && shade(u, spec.shaded)],
        draw: [(u) => drawThresholds(u, spec.thresholds), (u) => drawWhiskers(u, spec.whiskers)],
        setSelect: [(u) => spec.selects && tellStretch(u, figure)],
        setScale: [(u, key) => key === "x" && u.status && zoomGroup(u, spec)],
      },
    };
    const edges = spec.bands.flatMap((band) => [band.high, band.low]);
    const plot = new uPlot(options, [spec.x, ...edges, ...spec.traces.map((each) => each.values)], figure);
    const chart = { plot, spec, figure };
    charts.push(chart);
    if (spec.opens) openOnClick(plot, spec);
    new ResizeObserver(() => refresh(chart)).observe(figure);
  }

  function refresh(chart) {
    const width = printing ? PAPER_WIDTH : chart.figure.clientWidth || PAPER_WIDTH;
    if (chart.look === (chart.look = `${width} ${isDark()}`)) return;
    chart.plot.setSize({ width, height: chart.spec.height });
    drawLegend(chart);
  }

  document.querySelectorAll("[data-chart]").forEach(draw);
  new MutationObserver(() => charts.forEach(refresh)).observe(document.documentElement, { attributeFilter: ["class"] });
  for (const event of ["beforeprint", "afterprint"]) {
    addEventListener(event, () => {
      printing = event === "beforeprint";
      charts.forEach(refresh);
    });
  }
})();
