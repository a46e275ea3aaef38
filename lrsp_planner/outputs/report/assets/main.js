"use strict";
// Builds the views and joins them to the lists and tables.

const MOST_PRINTED_PROFILES = 40; // unless the reader has opened them all

const views = {};

function joinSortieList() {
  const list = byId("sortie-list");
  const groups = [...byId("schedule").querySelectorAll("tbody")];
  for (const sortie of plan.sorties) {
    const toggle = () => selection.set(sortie === selection.value ? null : sortie);
    list.children[sortie.index].addEventListener("click", toggle);
    groups[sortie.index].querySelector("a").addEventListener("click", () => selection.set(sortie));
  }
  selection.follow((selected) => {
    for (const sortie of plan.sorties) {
      list.children[sortie.index].setAttribute("aria-pressed", sortie === selected);
      groups[sortie.index].classList.toggle("selected", sortie === selected);
    }
    if (!selected) return;
    // Not scrollIntoView, which would move the page as well.
    const { offsetLeft, offsetTop, offsetWidth, offsetHeight } = list.children[selected.index];
    list.scrollLeft = clamp(
      list.scrollLeft,
      offsetLeft + offsetWidth - list.clientWidth,
      offsetLeft,
    );
    list.scrollTop = clamp(list.scrollTop, offsetTop + offsetHeight - list.clientHeight, offsetTop);
  });
  for (const [id, step] of [
    ["previous", -1],
    ["next", 1],
  ]) {
    const neighbour = () => plan.sorties.at((profiledSortie().index + step) % plan.sorties.length);
    byId(id).addEventListener("click", () => selection.set(neighbour()));
  }
  byId("find").addEventListener("input", (event) => filterSchedule(groups, event.target.value));
}

function filterSchedule(groups, query) {
  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = folded(query.trim());
  for (const sortie of plan.sorties) {
    const found = sortie.stops.map(({ task }) => wanted !== "" && folded(task.id).includes(wanted));
    const isNamed = [sortie.id, sortie.uav.id].some((id) => folded(id).includes(wanted));
    groups[sortie.index].hidden = !found.includes(true) && !isNamed;
    groups[sortie.index].querySelectorAll(".name").forEach((cell, stop) => {
      cell.parentNode.classList.toggle("found", found[stop]);
    });
  }
  byId("nothing-found").hidden = groups.some((group) => !group.hidden);
}

function prepareForPrinting(drawAll) {
  const profiles = byId("all-profiles");
  let wasOpen = false;
  addEventListener("beforeprint", () => {
    wasOpen = profiles?.open;
    if (openSheets()) return;
    isPrinting.set(true);
    if (profiles && plan.sorties.length <= MOST_PRINTED_PROFILES) profiles.open = true;
    drawAll();
  });
  addEventListener("afterprint", () => {
    isPrinting.set(false);
    if (profiles) profiles.open = wasOpen;
  });
}

function start() {
  views.map = new RouteMap(byId("map"));
  views.scene = new Scene(byId("scene"));
  if (byId("siting")) views.siting = new SitingMap(byId("siting"));
  const drawings = Object.values(views).map((view) => () => view.draw());
  if (plan.sorties.length) {
    const timeline = new Timeline();
    drawings.push(drawProfile, drawAllProfiles, () => timeline.draw());
    joinSortieList();
    new Playback();
    selection.follow(drawProfile);
    byId("all-profiles").addEventListener("toggle", drawAllProfiles);
  }
  joinSheets();
  for (const link of document.querySelectorAll("[data-task]")) {
    link.addEventListener("click", () => {
      sought.set(null);
      sought.set(plan.tasks[link.dataset.task]);
    });
  }
  document.querySelectorAll(".curve").forEach((box, index) => {
    drawings.push(() => drawCurve(box, plan.curves[index]));
  });
  if (ground.highest - ground.lowest > CONTOUR_STEP) {
    byId("contour-key").textContent = `Contours every ${number(CONTOUR_STEP)} m`;
  }

  const drawAll = () => drawings.forEach((draw) => draw());
  let drawnWidth = innerWidth;
  const onResize = oncePerFrame(() => {
    // Phones change the height at every scroll, as their address bar comes and goes.
    if (innerWidth !== drawnWidth || !matchMedia("(pointer: coarse)").matches) drawAll();
    drawnWidth = innerWidth;
  });
  addEventListener("resize", onResize);
  addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    if (openSheets()) openSheets().querySelector(".toolbar a").click();
    else for (const picked of [selection, sought]) picked.set(null);
  });
  prepareForPrinting(drawAll);
  drawAll();
  document.body.dataset.ready = "true";
}

addEventListener("load", start);
