// The curve and the surface of the GPD that the reader picks. explorer.py writes the numbers.
(() => {
  const $ = (id) => document.getElementById(id);
  const parts = JSON.parse($("curves").textContent);
  const COLORS = ["#0072B2", "#D55E00"];
  const view = { turn: -0.55, tilt: 0.45 };
  let part, curves, scaleX;

  const signed = (text) => String(text).replace("-", "−");
  const linear = ([a, b], [c, d]) => (value) => c + ((value - a) / (b - a)) * (d - c);

  function ticks([low, high], count) {
    const power = 10 ** Math.floor(Math.log10((high - low) / count));
    const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= count);
    const first = Math.ceil(low / step - 1e-9);
    return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => +((first + i) * step).toPrecision(12));
  }

  function withError(value, error) {
    if (!(error > 1e-12)) return signed(+value.toPrecision(5));
    const wanted = Math.max(0, 1 - Math.floor(Math.log10(error)));
    const decimals = Math.max(0, Math.min(wanted, 4 - Math.floor(Math.log10(Math.abs(value) || 1))));
    return `${signed(value.toFixed(decimals))} ± ${decimals === wanted ? error.toFixed(decimals) : +error.toPrecision(2)}`;
  }

  function curveOf(series, label, definition = $("pick-definition").value, gpd = $("pick-gpd").value) {
    const found = series.curves[`${gpd} ${definition} ${label}`];
    if (!found) return null;
    const [y, error] = [found.y, found.error].map((text) => text.split(" ").map(Number));
    const points = series.grid.map((x, i) => ({
      x, y: y[i], error: error[i],
      source: series.sources[gpd][found.source.findLast(([start]) => start <= i)[1]],
      isShaded: found.shaded.some(([low, high]) => low <= x && x <= high),
    }));
    return { series, points, shaded: found.shaded };
  }

  // Spikes where the curve is shaded may leave the frame.
  function range(some) {
    const points = some.flatMap((curve) => curve.points).filter((point) => isFinite(point.y));
    const sorted = points.map((point) => point.y).sort((a, b) => a - b);
    const kept = [0, ...[0.04, 0.96].map((share) => sorted[Math.floor(share * sorted.length)])];
    for (const { y, error, isShaded } of points) if (!isShaded) kept.push(y - (error || 0), y + (error || 0));
    const [low, high] = [Math.min(...kept), Math.max(...kept)];
    return [low - 0.08 * (high - low || 1), high + 0.08 * (high - low || 1)];
  }

  // Unbroken stretches: a curve has gaps where it is unknown, and between antiquarks and quarks.
  function stretches(points) {
    const found = [[]];
    points.forEach((point, i) => {
      if (!isFinite(point.y) || (i && points[i - 1].x * point.x < 0)) found.push([]);
      if (isFinite(point.y)) found.at(-1).push(point);
    });
    return found.filter((one) => one.length);
  }

  const span = () => (part.along === "x" ? [-1, 1] : [part.series[0].grid[0] - 0.5, part.series[0].grid.at(-1) + 0.5]);
  const symbol = () => part.gpds[$("pick-gpd").value];
  const chosen = () => part.classes.find((one) => one.label === $("pick-t").value);

  function add(parent, tag, attributes, text = "") {
    const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return element;
  }

  function drawCurve() {
    const svg = $("curve"), width = $("explorer").clientWidth, height = curves.length ? Math.min(340, 0.75 * width) : 0;
    svg.replaceChildren();
    svg.setAttribute("height", height);
    if (!curves.length) return;
    const [left, right, top, bottom] = [56, width - 12, 8, height - 40], limits = range(curves);
    const box = { x: left, y: top, width: right - left, height: bottom - top };
    const [X, Y] = [linear(span(), [left, right]), linear(limits, [bottom, top])];
    scaleX = [X, linear([left, right], span())];
    const frame = add(svg, "svg", { ...box, viewBox: Object.values(box).join(" ") });
    const fill = curves[0].series.shading.includes("prior") ? "#fbf1d5" : "#ebebeb";
    for (const [low, high] of curves[0].shaded) add(frame, "rect", { ...box, x: X(low), width: X(high) - X(low), fill });
    for (const y of ticks(limits, 7)) {
      add(frame, "path", { d: `M${left} ${Y(y)}H${right}`, stroke: y ? "#0001" : "#999" });
      add(svg, "text", { x: left - 5, y: Y(y) + 4, "text-anchor": "end" }, signed(y));
    }
    for (const x of ticks(span(), width > 500 ? 10 : 5).filter((x) => part.along === "x" || x % 1 === 0)) {
      add(svg, "text", { x: X(x), y: bottom + 17, "text-anchor": "middle" }, signed(x));
    }
    for (const { series, points } of curves.toReversed()) {
      const i = part.series.indexOf(series), color = COLORS[i];
      for (const some of stretches(points)) {
        const edge = (sign) => some.map(({ x, y, error }) => `${X(x)},${Y(y + sign * (error || 0))}`);
        add(frame, "polygon", { points: [...edge(1), ...edge(-1).reverse()].join(" "), fill: color, opacity: 0.25 });
        add(frame, "polyline", { points: edge(0).join(" "), fill: "none", stroke: color, "stroke-width": 2, "stroke-dasharray": i ? "6 3" : "" });
        if (part.along === "z") for (const { x, y } of some) add(frame, "circle", { cx: X(x), cy: Y(y), r: 3, fill: color });
      }
    }
    add(svg, "rect", { ...box, fill: "none", stroke: "black" });
    add(svg, "text", { x: (left + right) / 2, y: height - 5, "text-anchor": "middle" }, $("along").textContent);
    add(svg, "text", { transform: `translate(14 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, symbol());
    add(frame, "path", { id: "cursor", d: `M0 ${top}V${bottom}`, stroke: "black" });
  }

  // The values at the point of the grid that is nearest to x. Nothing is interpolated.
  function read(x) {
    $("reading").replaceChildren();
    const why = chosen().why[$("pick-gpd").value] ?? "";
    if (!curves.length) return add($("reading"), "li", {}, `There is no ${symbol()} in this definition here. ${why}`);
    let point;
    for (const { series, points } of curves) {
      point = points.reduce((best, one) => (Math.abs(one.x - x) <= Math.abs(best.x - x) ? one : best));
      const item = add($("reading"), "li", { style: `border-color: ${COLORS[part.series.indexOf(series)]}` });
      const value = isFinite(point.y) ? withError(point.y, point.error) : "no value";
      add(item, "strong", {}, `${symbol()}(${signed(point.x)}) = ${value}`);
      const remarks = [series.name, point.error > 1e-12 && `largest error: ${point.source}`, point.isShaded && `${series.shading} here`];
      item.append(` ${remarks.filter(Boolean).join("; ")}`);
    }
    const about = `${$("pick-gpd").value}, ${$("pick-definition").value}`;
    for (const text of chosen().warnings.filter((text) => text.startsWith(about))) add($("reading"), "li", { class: "alert" }, `Warning: ${text}`);
    $("cursor").setAttribute("transform", `translate(${scaleX[0](point.x)})`);
    return point.x;
  }

  function drawSurface() {
    const canvas = $("surface"), series = curves[0]?.series, own = chosen();
    const rows = part.classes.filter((one) => series && one.group === own.group).map((one) => ({ ...one, ...curveOf(series, one.label) })).filter((one) => one.points);
    canvas.style.display = new Set(rows.map((row) => row.t)).size < 2 ? "none" : "";
    $("about-surface").textContent = canvas.style.display
      ? `A surface over ${part.along} and t needs two values of t at ${own.group}.`
      : `${symbol()} over ${part.along} and t at ${own.group} (${series.name}). Lines are measured, the surface joins them straight, and it is pale where ${series.shading.replace(/^not/, "it is not") || "nothing is known"}. Drag to turn it.`;
    if (canvas.style.display) return;
    const width = $("explorer").clientWidth, height = Math.min(430, 0.85 * width), pen = canvas.getContext("2d");
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    const [low, high] = range(rows), T = [Math.min(-rows[0].t, 0), -rows.at(-1).t];
    const [U, V, W] = [linear(span(), [-1, 1]), linear(T, [0.8, -0.8]), linear([low, high], [-0.5, 0.6])];
    const size = Math.min(width / 3.3, height / 2.45), [sin, cos] = [Math.sin(view.turn), Math.cos(view.turn)];
    const project = (x, t, y) => {
      const [u, v, w] = [U(x), V(t), W(Math.max(low, Math.min(high, y)))], depth = u * sin + v * cos;
      return [width / 2 + size * (u * cos - v * sin), height / 2 - size * (w * Math.cos(view.tilt) + depth * Math.sin(view.tilt)), depth];
    };
    const paint = ({ corners, stroke, fill, weight = 1 }) => {
      pen.beginPath();
      for (const [x, y] of corners) pen.lineTo(x, y);
      Object.assign(pen, { strokeStyle: stroke, fillStyle: fill, lineWidth: weight });
      if (fill) pen.fill();
      pen.stroke();
    };
    const [x0, x1] = span(), floor = [[x0, T[0]], [x1, T[0]], [x1, T[1]], [x0, T[1]]];
    const post = floor.reduce((best, one) => (project(...one, low)[0] < project(...best, low)[0] ? one : best));
    paint({ corners: [...floor, floor[0]].map((corner) => project(...corner, low)), stroke: "#888" });
    paint({ corners: [project(...post, low), project(...post, high)], stroke: "#888" });
    const pieces = [], stride = part.along === "x" ? Math.ceil(rows.length / 12) : 1;
    for (const row of rows) row.points = row.points.filter((_, i) => i % stride === 0);
    rows.slice(1).forEach((next, r) => next.points.slice(1).forEach((point, i) => {
      const pair = [rows[r], next], corners = pair.map((row) => row.points.slice(i, i + 2));
      const edges = pair.map((row, k) => corners[k].map(({ x, y }) => project(x, -row.t, y)));
      if (next.points[i].x * point.x < 0 || !edges.flat(2).every(isFinite)) return;
      const share = Math.max(0, Math.min(1, ((corners[0][0].y + point.y) / 2 - low) / (high - low)));
      const fill = `hsl(${230 - 170 * share} ${corners.flat().some((one) => one.isShaded) ? "30% 86%" : "60% 55%"})`;
      const lines = pair.map(({ label }, k) => ({ corners: edges[k], ...(label === own.label ? { stroke: COLORS[1], weight: 3 } : { stroke: "#222" }) }));
      const face = { corners: [...edges[0], ...edges[1].toReversed()], stroke: fill, fill };
      // From the back: strip by strip, and along each.
      pieces.push({ order: [r * Math.sign(cos), -i * Math.sign(sin)], shapes: [face, ...lines] });
    }));
    pieces.sort((a, b) => a.order[0] - b.order[0] || a.order[1] - b.order[1]).flatMap(({ shapes }) => shapes).forEach(paint);
    Object.assign(pen, { fillStyle: "black", font: "13px system-ui", textAlign: "center", textBaseline: "middle" });
    const write = (text, x, t, y = low, shift = 0) => { const [u, v] = project(x, t, y); pen.fillText(signed(text), u + shift, v); };
    const [toX, toT] = [linear([-1, 1], span()), linear([1, -1], T)], [front, side] = [Math.sign(-cos), Math.sign(-sin)];
    for (const x of ticks(span(), 4)) write(x, x, toT(1.25 * front));
    for (const t of ticks(T, 4)) write(t, toX(1.18 * side), t);
    for (const y of ticks([low, high], 4)) write(y, ...post, y, -16);
    write($("along").textContent, toX(0), toT(1.6 * front));
    write("−t [GeV²]", toX(1.5 * side), toT(0));
  }

  // A choice that shows nothing gives way to one that does, unless it is to be `kept`.
  function offer(id, options, isFilled, kept) {
    const select = $(id), old = select.value, values = options.map(([value]) => value);
    select.replaceChildren(...options.map(([value, text]) => new Option(text + (isFilled(value) ? "" : " (none)"), value)));
    const isKept = values.includes(old) && (kept || isFilled(old) || !values.some(isFilled));
    select.value = isKept ? old : values.find(isFilled) ?? values[0];
  }

  function update(event) {
    const picked = ["pick-gpd", "pick-t", "pick-definition"].indexOf(event?.target.id);
    part = parts[$("pick-part").value];
    const keys = part.series.flatMap((series) => Object.keys(series.curves)).map((key) => key.split(" "));
    const any = (gpd, label, definition) => keys.some((key) => key[0] === gpd && (label ?? key[2]) === key[2] && (definition ?? key[1]) === key[1]);
    offer("pick-gpd", Object.entries(part.gpds), (gpd) => any(gpd), picked >= 0);
    offer("pick-t", part.classes.map((one) => [one.label, one.words]), (label) => any($("pick-gpd").value, label), picked >= 1);
    offer("pick-definition", Object.entries(part.definitions), (one) => any($("pick-gpd").value, $("pick-t").value, one), picked >= 2);
    if ($("along").textContent[0] !== part.along) {
      $("along").textContent = part.along === "x" ? "x" : "z/a";
      Object.assign($("at"), part.along === "x" ? { min: -0.995, max: 0.995, step: 0.01, value: 0.505 } : { min: 0, max: "", step: 1, value: 0 });
    }
    curves = part.series.map((series) => curveOf(series, $("pick-t").value)).filter(Boolean);
    drawCurve();
    read(+$("at").value);
    drawSurface();
  }

  $("pick-part").append(...parts.map((one, i) => new Option(one.name, i)));
  for (const select of $("explorer").querySelectorAll("select")) select.addEventListener("change", update);
  $("at").addEventListener("input", () => read(+$("at").value));
  for (const type of ["pointerdown", "pointermove"]) {
    $("curve").addEventListener(type, (event) => { $("at").value = read(scaleX[1](event.clientX - $("curve").getBoundingClientRect().x)); });
  }
  $("surface").addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    view.turn += event.movementX / 120;
    view.tilt = Math.max(0.05, Math.min(0.9, view.tilt + event.movementY / 200));
    drawSurface();
  });
  addEventListener("resize", () => { drawCurve(); read(+$("at").value); drawSurface(); });
  update();
})();
