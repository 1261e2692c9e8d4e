// Explorers: the page holds one picture for each setting of the sliders, and this swaps them.
document.addEventListener("input", ({ target }) => {
  const explorer = target.closest(".explorer");
  if (!explorer) return;
  explorer.frames ??= JSON.parse(explorer.querySelector("script").textContent);
  let frame = 0;
  for (const slider of explorer.querySelectorAll("input")) {
    const readouts = JSON.parse(slider.dataset.readouts);
    frame = frame * readouts.length + slider.valueAsNumber;
    slider.nextElementSibling.textContent = readouts[slider.valueAsNumber];
    slider.setAttribute("aria-valuetext", readouts[slider.valueAsNumber]);
  }
  explorer.querySelector("img").src = explorer.frames[frame];
});

// An equation too wide for a phone shrinks, as far as it stays legible.
const SMALLEST_EQUATION_EM = 0.55;
function fitEquations() {
  const boxes = [...document.querySelectorAll("article div.math")];
  for (const box of boxes) box.style.fontSize = "";
  const fits = boxes.map(
    (box) => box.clientWidth / (box.querySelector("mjx-container") ?? box).scrollWidth,
  );
  boxes.forEach((box, index) => {
    if (fits[index] < 1) {
      box.style.fontSize = `${Math.max(0.99 * fits[index], SMALLEST_EQUATION_EM)}em`;
    }
  });
}
addEventListener("load", () => window.MathJax?.startup?.promise.then(fitEquations));
addEventListener("resize", fitEquations);
document.addEventListener("toggle", fitEquations, true);
