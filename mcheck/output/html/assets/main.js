// Starts the page. A player is built only when it comes into sight, so a long report opens at once.

const SHOWN_PLAYER = ".view:not(.behind) .player";

const players = [];

const sight = new IntersectionObserver(
  (entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      sight.unobserve(target);
      Player.build(target).then((player) => players.push((target.player = player)));
    }
  },
  { rootMargin: "300px" },
);
document.querySelectorAll(".player").forEach((root) => sight.observe(root));

for (const list of document.querySelectorAll(".tabs")) {
  const tabs = [...list.children];
  const views = list.parentElement.querySelectorAll(".view");
  const select = (chosen) => {
    tabs.forEach((tab, place) => {
      tab.ariaSelected = tab === chosen;
      views[place].classList.toggle("behind", tab !== chosen);
    });
  };
  tabs.forEach((tab, place) => {
    tab.addEventListener("click", ({ detail }) => {
      select(tab);
      // After a click with a pointer, the keys go to the player that it has brought up.
      if (detail) views[place].querySelector(".player")?.focus({ preventScroll: true });
    });
  });
  select(tabs[0]);
  list.hidden = false;
}

for (const summary of document.querySelectorAll(".runs > summary")) {
  const focusPlayer = () => summary.parentElement.querySelector(SHOWN_PLAYER)?.focus({ preventScroll: true });
  summary.addEventListener("click", ({ detail }) => detail && setTimeout(focusPlayer));
}

// Paper cannot be unfolded, so everything is opened for as long as it takes to print.
addEventListener("beforeprint", () => {
  const closed = document.querySelectorAll("details:not([open])");
  closed.forEach((details) => (details.open = true));
  addEventListener("afterprint", () => closed.forEach((details) => (details.open = false)), { once: true });
});

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const repaint = () => players.forEach((player) => player.layOut());
prefersDark.addEventListener("change", repaint);
const themeSwitch = Object.assign(document.getElementById("theme"), { hidden: false });
// A click leaves the focus where it was, so that the keys still go to a player.
themeSwitch.addEventListener("mousedown", (event) => event.preventDefault());
themeSwitch.addEventListener("click", () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : prefersDark.matches;
  dataset.theme = isDark ? "light" : "dark";
  repaint();
});

// In a notebook the page is in a frame. It makes the frame fit, and takes the notebook's theme.
if (window.frameElement) {
  const { jpThemeLight } = frameElement.ownerDocument.body.dataset;
  if (jpThemeLight) document.documentElement.dataset.theme = jpThemeLight === "true" ? "light" : "dark";
  const fit = () => (frameElement.style.height = `${document.body.offsetHeight + 1}px`);
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(document.body);
}
