for (const section of document.querySelectorAll("section")) {
  const buttons = section.querySelectorAll("button");
  for (const button of buttons) {
    button.onclick = () => {
      section.dataset.view = button.value;
      buttons.forEach((other) => other.setAttribute("aria-pressed", other === button));
    };
  }
  section.oninput = (event) => section.style.setProperty("--split", `${event.target.value}%`);
}
