"use strict";
(async () => {
  const element = (id) => document.getElementById(id);

  async function unpacked(base64) {
    const bytes = Uint8Array.from(atob(base64), (char) => char.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new Response(stream).text();
  }

  const { type, textContent } = element("data");
  const { labels, depths, slides, cards } = JSON.parse(
    type === "application/gzip" ? await unpacked(textContent) : textContent,
  );
  const [slider, jump] = [element("slider"), element("jump")];
  const parents = [];
  depths.reduce((path, depth, at) => {
    parents.push(path[depth - 1] ?? -1);
    return [...path.slice(0, depth), at];
  }, []);
  const unfolds = (at) => parents[at + 1] === at;
  let current = 0;
  // The slides to step through: the outermost, and those inside the big steps that hold the current one.
  let open = [];

  function show(wanted) {
    current = Math.max(0, Math.min(slides.length - 1, wanted));
    const holders = new Set([-1]);
    for (let at = parents[current]; at >= 0; at = parents[at]) holders.add(at);
    open = [...slides.keys()].filter((at) => holders.has(parents[at]));
    const entry = (at) => "\u2003".repeat(depths[at]) + (holders.has(at) ? "▾ " : unfolds(at) ? "▸ " : "");
    jump.replaceChildren(...open.map((at) => new Option(entry(at) + labels[at])));
    slider.max = open.length - 1;
    slider.value = jump.selectedIndex = open.indexOf(current);
    element("slide").innerHTML = slides[current].replace(/<!--(\d+)-->/g, (_, number) => cards[number]);
    for (const id of ["first", "previous"]) element(id).ariaDisabled = current === 0;
    for (const id of ["next", "last"]) element(id).ariaDisabled = current === open.at(-1);
    element("unfold").ariaDisabled = !unfolds(current);
    element("fold").ariaDisabled = !depths[current];
  }

  function go(wanted) {
    show(wanted);
    // A frame in a notebook has no address of its own to keep the place in.
    if (location.protocol !== "about:") history.replaceState(null, "", `#${current}`);
  }

  const beside = (way) => open[open.indexOf(current) + way] ?? current;
  const moves = {
    first: () => go(0),
    previous: () => go(beside(-1)),
    next: () => go(beside(1)),
    last: () => go(open.at(-1)),
    unfold: () => go(current + unfolds(current)),
    fold: () => go(depths[current] ? parents[current] : current),
  };
  const keys = { Home: moves.first, ArrowLeft: moves.previous, ArrowRight: moves.next, End: moves.last };
  if (depths.some(Boolean)) {
    Object.assign(keys, { ArrowDown: moves.unfold, ArrowUp: moves.fold });
    element("unfold").hidden = element("fold").hidden = false;
  }
  const follow = () => show(parseInt(location.hash.slice(1), 10) || 0);

  for (const [id, move] of Object.entries(moves)) element(id).addEventListener("click", move);
  addEventListener("keydown", (event) => {
    if (!Object.hasOwn(keys, event.key) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  addEventListener("hashchange", follow);
  slider.addEventListener("input", () => go(open[slider.valueAsNumber]));
  jump.addEventListener("change", () => go(open[jump.selectedIndex]));
  follow();
  document.querySelector("nav").hidden = false;
})();
