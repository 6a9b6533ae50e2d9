// One plan on its map: what is selected or failed, and the wiring between the parts.

const state = { selected: null, failure: null, leader: null };
// For a page that has a solver behind it: a node was clicked; and the figures of a failure that the plan did not bring.
const hooks = { onPick() {}, async loadFailure() {}, buttonFor() {} };
let network, plan, scene;

function showPlan(itsNetwork, newPlan) {
  [network, plan] = [itsNetwork, newPlan];
  showNetwork();
  showAnswer();
  offerFailures(plan);
  update({ selected: null, failure: null, leader: null });
}

// The network alone, before there is a plan.
function showBareNetwork(itsNetwork) {
  [network, plan, scene] = [itsNetwork, null, null];
  showNetwork();
  const routers = new Map(network.routers.map((node) => [node, { node, site: null }]));
  map.show({ routers, looks: {}, selected: null, down: new Set(), focus: new Set(), failure: null, leader: null });
  point(null);
}

function showNetwork() {
  map.setNetwork(network);
  table.network = network;
  byId("link-key").hidden = !network.links.length;
  byId("offered-key").hidden = !network.offered?.length;
  byId("credit").textContent = network.caption;
}

// Normal running, with the figures of the chosen failure laid over it.
function buildScene() {
  const failure = plan.failures[state.failure] ?? null;
  const [routers, controllers, focus] = [new Map(), new Map(), new Set()];
  for (const layer of failure ? [plan.normal, plan.underFailures, failure].filter(Boolean) : [plan.normal]) {
    for (const [node, site, travelMs, queueMs, commitMs, responseMs, isLate, route] of layer.routers) {
      const hasMoved = layer === failure && route !== null;
      routers.set(node, { node, site, travelMs, queueMs, commitMs, responseMs, isLate, hasMoved, route: route ?? routers.get(node).route });
      if (layer === failure || site === state.selected) focus.add(node);
    }
    for (const [site, count, load, share] of layer.controllers) controllers.set(site, { routers: count, load, share });
  }
  const down = new Set(failure?.down);
  for (const node of failure?.cutOff ?? []) routers.set(node, { node, site: null, isLate: true, fate: "cut off" });
  for (const node of failure?.lost ?? []) routers.set(node, { node, site: null, isLate: true, fate: node === failure.gone ? "failed" : "lost" });
  const { cluster } = failure ?? plan;
  const leader = [state.leader, cluster?.chosen, ...(cluster?.voters ?? [])].find((voter) => voter !== null && cluster?.leaders[voter]) ?? null;
  return { routers, controllers, focus, down, failure, cluster, leader, sessions: plan.sessions, prices: plan.prices, looks: plan.looks, changes: plan.changes, selected: state.selected };
}

function point(node) {
  const router = scene?.routers.get(node);
  byId("tip").hidden = !router;
  map.showRoute(router?.route ?? null);
  if (!router) return;
  describeRouter(byId("tip"), network, plan, node, router);
  byId("tip").classList.toggle("aside", map.places[node][0] < byId("map").clientWidth / 2);
}

function update(changes) {
  Object.assign(state, changes);
  const focusedSite = document.activeElement.dataset.site;
  scene = buildScene();
  showSelection();
  showCluster();
  byId("failure-choice").value = state.failure ?? "";
  listControllers(byId("controllers"), network, scene, (site) => select(site === state.selected ? null : site));
  if (focusedSite) document.querySelector(`[data-site="${focusedSite}"]`)?.focus();
  map.show(scene);
  table.show(plan, scene);
  drawTimes();
  point(null);
}

// A failure stays while another controller is picked that can fail with it.
const select = (site) => update({ selected: site, failure: site !== null && failureWith(site) !== null ? state.failure : null });

// The failure of this controller, or of its site, on top of the controllers that are down. Null if the page has none.
function failureWith(site) {
  const { failures } = plan;
  const size = ({ down }) => down.length;
  const isWanted = ({ kind, down }) => down && !["link", "risk", "node"].includes(kind) && [site, ...scene.down].every((each) => down.includes(each));
  const [smallest] = scene.failure?.cut.length || scene.down.has(site) ? [] : failures.filter(isWanted).sort((a, b) => size(a) - size(b));
  return smallest ? failures.indexOf(smallest) : null;
}

function offerFailures({ failures, leftOut }) {
  const kinds = [...new Set(failures.map(({ kind }) => kind))];
  const verdict = ({ isSurvived }) => (isSurvived === null ? " (not tried)" : isSurvived ? "" : " (not survived)");
  const options = (kind) => failures.flatMap((failure, value) =>
    failure.kind === kind ? html("option", { value }, failure.label + verdict(failure)) : []);
  replace(byId("failure-choice"), [
    html("option", { value: "" }, "none"),
    kinds.map((kind) => html("optgroup", { label: kind }, options(kind))),
    leftOut ? html("option", { disabled: true }, leftOut) : "",
  ]);
}

function showAnswer() {
  byId("headline").textContent = plan.headline;
  byId("question").textContent = plan.question;
  replace(byId("warnings"), plan.warnings.map((warning) => html("p", {}, noticeOf(warning))));
  byId("room").textContent = plan.room;
  byId("room").classList.toggle("tight", plan.isTight);
  byId("proof").textContent = plan.badge;
  byId("proof").classList.toggle("proven", plan.isProven);
  byId("moved-key").hidden = !plan.changes;
  replace(byId("facts"), plan.facts.map((fact) => html("li", {}, fact)));
  for (const list of ["caveats", "notes"]) replace(byId(list), plan[list].map((notice) => html("li", {}, noticeOf(notice))));
}

// Only the local page can act on a fix, so only its notices have any.
const noticeOf = ({ text, fixes = [] }) => [text, fixes.map((fix) => hooks.buttonFor(fix))];

function showSelection() {
  const { selected, failure, controllers } = scene;
  let text = "Point at a router for its path. Select a controller for its routers, or to fail it.";
  if (failure) text = `${failure.event}. ${failure.summary}`;
  else if (selected !== null) {
    const { routers, load } = controllers.get(selected);
    const burdens = [scene.sessions?.areAll ? "" : `${load.toLocaleString("en")} requests/s`, scene.sessions ? counted(scene.sessions.held[selected], "session") : ""];
    text = `${network.labels[selected]} serves ${counted(routers, "router")}, with ${burdens.filter(Boolean).join(" and ")}.`;
  }
  byId("selection-text").textContent = text;
  byId("selection").classList.toggle("failed", Boolean(failure));
  byId("selection").classList.toggle("survived", Boolean(failure?.isSurvived));
  byId("late-key").hidden = ![...scene.routers.values()].some((router) => router.isLate);
  byId("cut-key").hidden = !failure?.cut.length;
  const next = plan.failures[selected === null ? null : failureWith(selected)];
  const what = next?.down.length > scene.down.size + 1 ? "site" : "controller";
  byId("fail").textContent = next ? (failure ? `Fail ${network.labels[selected]} too` : `Fail this ${what}`) : `Restore ${scene.down.size > 1 ? "them" : "it"}`;
  byId("fail").hidden = byId("clear").hidden = selected === null && !failure;
}

function showCluster() {
  const { cluster, leader } = scene;
  byId("cluster").hidden = byId("cluster-key").hidden = !cluster;
  if (!cluster) return;
  byId("quorum").textContent = cluster.words;
  byId("quorum").classList.toggle("late", leader === null);
  const options = Object.keys(cluster.leaders).map((voter) => html("option", { value: voter }, network.labels[voter]));
  replace(byId("leader-choice"), options).value = leader;
  byId("leader-choice").parentElement.hidden = leader === null;
  byId("commits").textContent = cluster.leaders[leader] ?? "";
}

function drawTimes() {
  if (plan && byId("histogram").clientWidth) drawHistogram(byId("histogram"), (scene.failure ?? plan.normal).histogram, plan.boundMs);
}

async function chooseFailure(index) {
  const asked = plan;
  if (index !== null && !plan.failures[index].down) {
    Object.assign(plan.failures[index], await hooks.loadFailure(plan.failures[index]));
    if (asked === plan) offerFailures(plan);
  }
  if (asked === plan) update({ selected: null, failure: index !== null && plan.failures[index].down ? index : null });
}

function pickOnMap(node) {
  hooks.onPick(node);
  if (!plan) return;
  const site = node in scene.looks ? node : scene.routers.get(node)?.site ?? null;
  if (!scene.failure || node === null || (node in scene.looks && failureWith(node) !== null)) select(site);
  point(node);
}

function pickInTable(node) {
  map.reveal(node);
  point(node);
}

const map = new NetworkMap(byId("map"), { onPoint: point, onPick: pickOnMap });
const table = new RouterTable({ onPoint: point, onPick: pickInTable });
byId("zoom-in").addEventListener("click", () => map.move(1.6));
byId("zoom-out").addEventListener("click", () => map.move(1 / 1.6));
byId("zoom-fit").addEventListener("click", () => map.fit());
byId("fail").addEventListener("click", () => update({ failure: state.selected === null ? null : failureWith(state.selected) }));
byId("failure-choice").addEventListener("change", ({ target }) => chooseFailure(target.value === "" ? null : Number(target.value)));
byId("leader-choice").addEventListener("change", ({ target }) => update({ leader: Number(target.value) }));
byId("clear").addEventListener("click", () => select(null));
addEventListener("keydown", (event) => event.key === "Escape" && plan && select(null));
addEventListener("beforeprint", () => (byId("assumptions").open = true));
new ResizeObserver(drawTimes).observe(byId("histogram"));
matchMedia("print").addEventListener("change", () => [map.draw(), drawTimes()]);
