// The controls that take input. Each maker gets `send(value)` and returns its node and an update.

const UPLOAD_PIECE_BYTES = 2 ** 21;

function labelled(tag, ...inputs) {
  const label = html("span", { class: "wb-label" });
  const unit = html("span", { class: "wb-unit" });
  const help = html("span", { class: "wb-help" });
  const id = `wb-${uniqueName()}`;
  label.id = id;
  inputs.at(-1).setAttribute("aria-labelledby", id);
  const node = html(tag, {}, label, html("span", { class: "wb-input" }, ...inputs, unit), help);
  const describe = (view) => {
    label.textContent = view.label;
    unit.textContent = view.hint ?? view.unit ?? view.readout ?? "";
    help.textContent = view.help ?? "";
  };
  return { node, describe };
}

// Replacing the nodes under a pressed pointer would swallow its click.
function rebuildOnChange(node, content, build) {
  const signature = JSON.stringify(content);
  if (node.signature !== signature) node.replaceChildren(...build().filter((each) => each != null));
  node.signature = signature;
}

function makeButton(send) {
  const node = html("button", { type: "button" });
  let repeats = false;
  // A double click's second press would act on whatever the first one brought up.
  node.onclick = (event) => (repeats || event.detail < 2) && send(null);
  const update = (view) => {
    repeats = view.repeats;
    node.disabled = Boolean(view.disabled);
    node.setAttribute("aria-label", view.label);
    rebuildOnChange(node, [view.icon, view.label], () => [
      icon(view.icon),
      html("span", {}, view.label),
    ]);
  };
  return { node, update };
}

function makeFold(send) {
  const [label, aside] = [html("span"), html("span", { "aria-hidden": "true" })];
  const node = html("button", { type: "button" }, icon("next"), label, aside);
  node.onclick = () => send(null);
  const update = (view) => {
    [label.textContent, aside.textContent] = [view.label, view.aside ?? ""];
    node.setAttribute("aria-expanded", String(view.open));
  };
  return { node, update };
}

function makeText(send, { multiline }) {
  const input = multiline ? html("textarea", { wrap: "off" }) : html("input", { type: "text" });
  setAttributes(input, { spellcheck: "false", autocomplete: "off" });
  const list = html("datalist", { id: `wb-${uniqueName()}` });
  const { node, describe } = labelled("label", list, input);
  const reason = html("span", { class: "wb-reason", id: `wb-${uniqueName()}`, role: "alert" });
  node.append(reason);
  let [isTyping, isRefused, shown] = [false, false, ""];
  // It floats by the box, as moving the form would take a button from under a pressed pointer.
  const placeReason = () => {
    if (!isRefused || !node.offsetParent) return;
    const room = node.offsetParent.clientWidth - reason.offsetWidth;
    reason.style.left = `${clamp(node.offsetLeft, 0, Math.max(room, 0))}px`;
    const frame = node.closest(".wb-scrolls, .wb-panel").getBoundingClientRect();
    const fitsBelow = node.getBoundingClientRect().bottom + reason.offsetHeight < frame.bottom;
    const offset = fitsBelow ? node.offsetHeight + 3 : -reason.offsetHeight - 3;
    reason.style.top = `${node.offsetTop + offset}px`;
  };
  node.onpointerenter = input.onfocus = placeReason;
  const commit = () => {
    if (!isTyping) return;
    isTyping = false;
    send(input.value);
  };
  input.oninput = () => (isTyping = true);
  input.onchange = input.onblur = commit;
  input.onkeydown = (event) => {
    if (event.key === "Enter" && (!multiline || event.ctrlKey || event.metaKey)) {
      isTyping ||= isRefused; // another box may have changed what is allowed
      commit();
    } else if (event.key === "Enter") {
      event.preventDefault(); // JupyterLab cancels the browser's own line break in a cell's output
      input.setRangeText("\n", input.selectionStart, input.selectionEnd, "end");
      if (input.selectionEnd === input.value.length) input.scrollTop = input.scrollHeight;
      isTyping = true;
    }
    if (event.key === "Escape") {
      [isTyping, input.value] = [false, shown];
      if (isRefused) send(null);
    }
  };
  const update = (view) => {
    describe(view);
    [shown, isRefused] = [view.value, Boolean(view.error)];
    reason.textContent = view.error ?? "";
    placeReason();
    if (!isTyping && input.value !== shown) input.value = shown;
    setAttributes(input, {
      class: view.numeric && "wb-numeric",
      placeholder: view.placeholder,
      disabled: view.disabled,
      list: view.suggestions && list.id,
      "aria-invalid": isRefused && "true",
      "aria-errormessage": isRefused && reason.id,
    });
    const suggestions = view.suggestions ?? [];
    rebuildOnChange(list, suggestions, () => suggestions.map((value) => html("option", { value })));
  };
  return { node, update };
}

function makeSelect(send) {
  const select = html("select");
  const { node, describe } = labelled("label", select);
  // The first option is the placeholder.
  select.onchange = () => select.selectedIndex > 0 && send(select.selectedIndex - 1);
  const update = (view) => {
    describe(view);
    select.disabled = Boolean(view.disabled);
    rebuildOnChange(select, [view.options, view.names, view.placeholder], () => [
      html("option", { value: "", hidden: true }, view.placeholder ?? ""),
      ...view.options.map((label, at) => html("option", { value: view.names[at] }, label)),
    ]);
    select.selectedIndex = view.value + 1;
  };
  return { node, update };
}

function makeSegments(send, { kind }) {
  const [groupRole, role, state] =
    kind === "tabs" ? ["tablist", "tab", "aria-selected"] : ["radiogroup", "radio", "aria-checked"];
  const group = html("span", { class: "wb-options", role: groupRole });
  const { node, describe } = labelled("div", group);
  const mark = (chosen) =>
    [...group.children].forEach((each, at) => each.setAttribute(state, String(at === chosen)));
  const option = (label, at) => {
    const button = html("button", { type: "button", role }, label);
    button.onclick = () => {
      mark(at);
      send(at);
    };
    return button;
  };
  const update = (view) => {
    describe(view);
    rebuildOnChange(group, view.options, () => view.options.map(option));
    [...group.children].forEach((button, at) => {
      const [title, count] = [view.helps?.[at], view.counts?.[at] || null];
      setAttributes(button, { disabled: view.disabled, title, "data-count": count });
    });
    mark(view.value);
  };
  return { node, update };
}

function makeToggle(send) {
  const input = html("input", { type: "checkbox" });
  const { node, describe } = labelled("label", input);
  input.onchange = () => send(input.checked);
  const update = (view) => {
    describe(view);
    [input.checked, input.disabled] = [view.value, Boolean(view.disabled)];
  };
  return { node, update };
}

function makeSlider(send) {
  const input = html("input", { type: "range" });
  const play = html("button", { type: "button", class: "wb-button wb-quiet wb-icon-only" });
  const { node, describe } = labelled("div", play, input);
  let latest;
  let isSending = false;
  let player = null;

  // One message is under way at a time, so a slow kernel skips values and never falls behind.
  async function sendLatest() {
    if (isSending) return;
    isSending = true;
    for (let sent; sent !== input.valueAsNumber;) await send((sent = input.valueAsNumber));
    isSending = false;
    update(latest);
  }
  function setPlayer(token) {
    player = token;
    play.setAttribute("aria-label", player ? "Pause" : "Play");
    play.replaceChildren(icon(player ? "pause" : "play"));
  }
  play.onclick = async () => {
    if (player) return setPlayer(null);
    const token = {};
    setPlayer(token);
    let next = latest.value >= latest.high ? latest.low : latest.value + 1;
    for (; player === token && next <= latest.high && node.offsetParent; next++) {
      input.value = next;
      await Promise.all([sendLatest(), new Promise((done) => setTimeout(done, latest.play_ms))]);
    }
    if (player === token) setPlayer(null);
  };
  input.oninput = () => {
    setPlayer(null);
    sendLatest();
  };
  function update(view) {
    latest = view;
    describe(view);
    play.hidden = !view.play_ms;
    play.disabled = input.disabled = Boolean(view.disabled);
    setAttributes(input, { min: view.low, max: view.high });
    if (!isSending) input.value = view.value;
  }
  setPlayer(null);
  return { node, update, isLive: true };
}

function makeUpload(send, { key }, model) {
  const input = html("input", { type: "file", multiple: true, hidden: true });
  const button = makeButton(() => input.click());
  button.node.className = "wb-button";
  let latest;
  const update = (view) => {
    latest = view;
    input.disabled = Boolean(view.disabled);
    button.update({ icon: "upload", ...view });
  };
  input.onchange = async () => {
    const [files, batch] = [[...input.files], uniqueName()];
    const total = files.reduce((sum, file) => sum + file.size, 0);
    let sent = 0;
    try {
      for (const file of files) {
        for (let offset = 0; offset === 0 || offset < file.size; offset += UPLOAD_PIECE_BYTES) {
          const label = `Uploading ${Math.round((100 * sent) / (total || 1))}%`;
          button.update({ icon: "upload", label, disabled: true });
          const piece = await file.slice(offset, offset + UPLOAD_PIECE_BYTES).arrayBuffer();
          sent += piece.byteLength;
          await ask(
            model,
            { key, batch, file: file.name, offset },
            piece.byteLength ? [piece] : [],
          );
        }
      }
      if (files.length) await ask(model, { key, batch });
    } finally {
      input.value = "";
      update(latest);
    }
  };
  return { node: html("span", {}, button.node, input), update };
}
