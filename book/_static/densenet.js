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
