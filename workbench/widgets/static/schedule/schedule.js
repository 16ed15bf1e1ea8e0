// Drag a step up or down, or sweep across several. The arrow keys pick a step and move it.

const MARGIN = { left: 58, right: 8, top: 18, bottom: 32 };
const STEPS_PER_RANGE = 200;
const KEY_STEPS = 5;

function render({ model, el }) {
  const picture = svg("svg", { class: "wb-axes" });
  el.classList.add("wb-schedule");
  keepKeys(el);
  setAttributes(el, { tabindex: 0, role: "group", "aria-label": "Schedule steps" });
  el.append(picture);
  const ahead = new Map(); // what the user has set and the kernel has not confirmed, by period
  let [active, lastSwept, unanswered, zoom] = [null, null, 0, 1];

  const state = () => model.get("schedule");
  const valueOf = (period) => ahead.get(period) ?? state().values[period];
  // It is drawn at its usual size, and enlarged as a whole in a lecture.
  const scale = () => Number(getComputedStyle(el).getPropertyValue("--wb-scale")) || 1;
  const pixelOf = (event) => {
    const box = el.getBoundingClientRect();
    return [(event.clientX - box.left) / zoom, (event.clientY - box.top) / zoom];
  };
  const width = () => el.clientWidth / zoom - MARGIN.left - MARGIN.right;
  const floor = () => el.clientHeight / zoom - MARGIN.bottom;
  const bottom = () => floor() - SENSITIVITY_PX.heading - SENSITIVITY_PX.bars - SENSITIVITY_PX.foot;
  const pixelsPerUnit = () => (bottom() - MARGIN.top) / (state().high - state().low);
  const xOf = (share) => MARGIN.left + share * width();
  const yOf = (value) => bottom() - (value - state().low) * pixelsPerUnit();
  const roundStep = () =>
    10 ** Math.round(Math.log10((state().high - state().low) / STEPS_PER_RANGE));

  function set(period, value) {
    const rounded = Number((Math.round(value / roundStep()) * roundStep()).toPrecision(10));
    ahead.set(period, clamp(rounded, state().low, state().high));
  }

  function drawAxes({ low, high, years, title }) {
    const text = (words, x, y, anchor, turn = 0) =>
      svg(
        "text",
        { transform: `translate(${x} ${y}) rotate(${turn})`, "text-anchor": anchor },
        words,
      );
    return [
      ...ticks(low, high, (bottom() - MARGIN.top) / 24).flatMap((value) => [
        svg("path", { class: "wb-rule", d: `M${MARGIN.left} ${yOf(value)}h${width()}` }),
        text(formatNumber(value, 5), MARGIN.left - 6, yOf(value) + 4, "end"),
      ]),
      ...ticks(0, years, width() / 50).map((year) =>
        text(formatNumber(year, 4), xOf(year / years), floor() + 15, "middle"),
      ),
      text("Time (years)", xOf(0.5), floor() + 29, "middle"),
      text(title, 11, (MARGIN.top + bottom()) / 2, "middle", -90),
    ];
  }

  function draw() {
    const { values, edges, colour } = state();
    el.style.setProperty("--wb-height", `${model.get("height")}px`);
    if (!values || !el.clientWidth) return;
    el.style.color = colour;
    zoom = scale();
    picture.setAttribute("viewBox", `0 0 ${el.clientWidth / zoom} ${el.clientHeight / zoom}`);
    const steps = values.flatMap((_, period) => {
      const wide = width() * (edges[period + 1] - edges[period]);
      const gap = wide > 8 ? 1 : 0;
      const [x, y] = [xOf(edges[period]) + gap, yOf(valueOf(period))];
      const box = { x, width: wide - 2 * gap };
      const isNew = !period || valueOf(period) !== valueOf(period - 1);
      const isRead = period === active || (isNew && wide >= 36);
      const label = { x: x + wide / 2 - gap, y: y - 6, "text-anchor": "middle" };
      return [
        svg("rect", {
          ...box,
          class: period === active ? "wb-fill wb-active" : "wb-fill",
          y,
          height: Math.max(bottom() - y, 0),
        }),
        svg("rect", { ...box, class: "wb-step", y: y - 2, height: 4, rx: 2 }),
        ...(isRead
          ? [
              svg(
                "text",
                label,
                formatNumber(valueOf(period), Math.abs(valueOf(period)) < 1000 ? 3 : 4),
              ),
            ]
          : []),
      ];
    });
    const sensitivity = {
      ...state().sensitivity,
      stale: state().sensitivity.stale || ahead.size > 0,
    };
    const strip = drawSensitivity(
      sensitivity,
      { left: MARGIN.left, top: bottom(), width: width(), edges },
      active,
    );
    picture.replaceChildren(...drawAxes(state()), ...steps, ...strip);
  }

  async function commit() {
    if (!ahead.size) return;
    unanswered++;
    await ask(model, { changes: [...ahead] });
    if (!--unanswered && lastSwept === null) ahead.clear();
    draw();
  }

  function follow(event, isPressed) {
    const [[x, y], { values, edges, low }] = [pixelOf(event), state()];
    const share = (x - MARGIN.left) / width();
    active = clamp(edges.filter((edge) => edge <= share).length - 1, 0, values.length - 1);
    if (isPressed) {
      const value = low + (bottom() - y) / pixelsPerUnit();
      const from = lastSwept ?? active;
      for (let period = active; ; period -= Math.sign(active - from)) {
        set(period, value);
        if (Math.abs(period - from) <= 1) break;
      }
      lastSwept = active;
    }
    draw();
  }

  const isOnSensitivity = (event) => pixelOf(event)[1] > bottom() + 12;
  el.onpointerdown = (event) => {
    if (event.button > 0 || state().disabled || isOnSensitivity(event)) return;
    event.preventDefault();
    el.focus({ preventScroll: true });
    el.setPointerCapture(event.pointerId);
    follow(event, true);
  };
  el.onpointermove = (event) => {
    el.style.cursor = lastSwept === null && isOnSensitivity(event) ? "default" : "";
    follow(event, lastSwept !== null);
  };
  el.onpointerup = el.onpointercancel = () => {
    lastSwept = null;
    commit();
  };
  el.onpointerleave = el.onblur = () => {
    if (document.activeElement !== el) active = null;
    draw();
  };
  el.onkeydown = (event) => {
    const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0;
    const up = { ArrowDown: -1, ArrowUp: 1 }[event.key] ?? 0;
    if ((!across && !up) || state().disabled) return;
    event.preventDefault();
    event.stopPropagation();
    active = clamp(active === null ? 0 : active + across, 0, state().values.length - 1);
    if (up) set(active, valueOf(active) + up * KEY_STEPS * roundStep());
    if (up) commit();
    draw();
  };

  watch(model, ["schedule"], draw);
  draw();
  return watchSize(el, draw);
}

export default { initialize: ({ model }) => catchUp(model), render };
