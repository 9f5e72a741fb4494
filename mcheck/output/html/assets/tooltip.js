// The page's one tooltip, which says what is under the pointer.

const tooltip = Object.assign(document.body.appendChild(element("div", "tooltip")), { hidden: true });
let hovered = null;

/** `describe(x, y)` gives the text for a point of the canvas, or null. */
function addTooltip(canvas, describe) {
  const hover = (place) => {
    hovered = place;
    refreshTooltip();
  };
  canvas.addEventListener("pointerleave", () => hover(null));
  canvas.addEventListener("pointermove", ({ offsetX, offsetY, clientX, clientY, pointerType }) => {
    hover(pointerType === "touch" ? null : { text: () => describe(offsetX, offsetY), clientX, clientY });
  });
}

/** What lies under a pointer at rest changes with the tick and with the zoom. */
function refreshTooltip() {
  tooltip.textContent = hovered?.text() ?? "";
  tooltip.hidden = !tooltip.textContent;
  if (tooltip.hidden) return;
  tooltip.style.left = `${clamp(hovered.clientX + 12, 0, innerWidth - tooltip.offsetWidth - 20)}px`;
  tooltip.style.top = `${hovered.clientY + 16}px`;
}
