// Saves a text that the kernel sends as a file on the user's own computer.

function render({ model, el }) {
  el.hidden = true;
  const save = ({ name, text }) => {
    const isOnShow = el.parentElement?.offsetParent; // other views of the notebook stay quiet
    if (name && isOnShow && document.visibilityState === "visible")
      download(new Blob([text], { type: "application/octet-stream" }), name);
  };
  model.on("msg:custom", save);
  return () => model.off("msg:custom", save);
}

export default { render };
