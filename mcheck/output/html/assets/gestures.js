// Tells a tap from a drag, a pinch and a scroll, for a mouse and for fingers alike.

const DRAG_THRESHOLD = 6;

/**
 * Calls `tap(point, count)`, where `count` is 2 for the second of a double click; `drag(point, dx, dy)`; and
 * `pinch(point, factor)`. A finger that sets off up or down is left to scroll, if the canvas lets it.
 */
function listenForGestures(canvas, { tap, drag, pinch }) {
  const pointers = new Map();
  let gesture = null;
  const pointOf = ({ clientX, clientY }) => {
    const { left, top } = canvas.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  };
  const distance = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    if (event.isPrimary) pointers.clear();
    gesture = pointers.size ? "pinch" : null;
    pointers.set(event.pointerId, pointOf(event));
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), pointOf(event)];
    if (!before || (!gesture && distance(before, now) < DRAG_THRESHOLD)) return;
    const [dx, dy] = [now.x - before.x, now.y - before.y];
    const mayScroll = event.pointerType !== "mouse" && getComputedStyle(canvas).touchAction !== "none";
    gesture ??= mayScroll && Math.abs(dy) > Math.abs(dx) ? "scroll" : "drag";
    pointers.set(event.pointerId, now);
    const other = [...pointers.values()].find((point) => point !== now);
    if (gesture === "drag") drag(now, dx, dy);
    if (gesture === "pinch" && other && distance(before, other)) {
      const middle = { x: (now.x + other.x) / 2, y: (now.y + other.y) / 2 };
      pinch(middle, distance(now, other) / distance(before, other));
    }
  });
  for (const type of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(type, (event) => pointers.delete(event.pointerId));
  }
  canvas.addEventListener("click", (event) => gesture || tap(pointOf(event), event.detail));
}
