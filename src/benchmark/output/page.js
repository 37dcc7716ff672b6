// Pointing at an algorithm anywhere fades the others everywhere.
document.addEventListener("pointerover", (event) => {
  const chosen = event.target.closest(".series")?.dataset.entrant;
  for (const mark of document.querySelectorAll(".series")) {
    mark.classList.toggle("faded", chosen !== undefined && mark.dataset.entrant !== chosen);
  }
});
