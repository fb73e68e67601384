"use strict";
const search = document.getElementById("search");
const entries = [...document.querySelectorAll(".catalogue li")];
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const texts = entries.map((entry) => plain(entry.textContent));

function filter() {
  const words = plain(search.value).split(/\s+/);
  entries.forEach((entry, n) => { entry.hidden = !words.every((word) => texts[n].includes(word)); });
  for (const section of document.querySelectorAll("section")) {
    section.hidden = !section.querySelector("li:not([hidden])");
  }
  const count = entries.filter((entry) => !entry.hidden).length;
  document.getElementById("found").textContent = `${count} of ${entries.length} shown`;
}

search.addEventListener("input", filter);
filter();
