// From each change of the options to what is shown: read the network if need be, solve, and fill in the staircase.

const [form, desk] = await Promise.all([call("GET", "/form"), call("GET", "/desk")]);
const READ_FROM = ["source", ...form.groups[READING_GROUP]];
const shownFor = { network: null, plan: null, stairs: null }; // the options that each was last asked with
let [land, bareNetwork, rangeMs, stairs] = [null, null, [1, 100], null];
let [saving, saved] = [Promise.resolve(), JSON.stringify({ options: desk.options, scenarios: desk.scenarios })];
desk.scenarios = Object.assign(Object.create(null), desk.scenarios);

const keyOf = (isWanted) => JSON.stringify(Object.entries(desk.options).filter(([name]) => isWanted(name)).sort());

function keepingFocus(element, children) {
  const focused = element.contains(document.activeElement) && document.activeElement.getAttribute("aria-label");
  replace(element, children);
  [...element.querySelectorAll("[aria-label]")].find((each) => each.getAttribute("aria-label") === focused)?.focus();
}

function start(options, isNew = true) {
  desk.options = {};
  if (isNew) shownFor.network = shownFor.plan = shownFor.stairs = null;
  if (isNew) byId("reading").open = desk.files.includes(options.source);
  change(options);
}

function change(changes) {
  const isSet = ([, value]) => value && itemsOf(value).length;
  desk.options = Object.fromEntries(Object.entries({ ...desk.options, ...changes }).filter(isSet));
  saving = saving.then(save);
  byId("desk").classList.toggle("is-empty", !desk.options.source);
  for (const show of [showForm, listFiles, listScenarios, showSteering, drawStairs]) show();
  if (!desk.options.source) return forgetNetwork();
  if (shownFor.network !== keyOf((name) => READ_FROM.includes(name))) return read();
  return bareNetwork && solve();
}

// Only what has changed, so that merely opening the page undoes nothing that another tab did meanwhile.
async function save() {
  const { options, scenarios } = desk;
  if (saved === JSON.stringify({ options, scenarios })) return;
  saved = JSON.stringify({ options, scenarios });
  await call("PUT", "/desk", { options, scenarios });
}

function forgetNetwork() {
  [land, bareNetwork, stairs, shownFor.network, shownFor.plan, shownFor.stairs] = Array(6).fill(null);
  for (const request of Object.values(asking)) request.abort();
  byId("desk").classList.remove("has-network");
  byId("size").textContent = "";
}

async function read() {
  forgetNetwork();
  shownFor.network = keyOf((name) => READ_FROM.includes(name));
  byId("size").textContent = "Reading…";
  const last = await ask("read", { options: Object.fromEntries(JSON.parse(shownFor.network)) });
  if (!last) return;
  const { result = {}, error = result.doubt } = last;
  [land, bareNetwork] = [result.network?.land ?? null, result.network ?? null];
  byId("size").textContent = result.size ?? "";
  byId("desk").classList.toggle("has-network", Boolean(bareNetwork));
  showProblem(error);
  showTables(result);
  if (!bareNetwork) return void (byId("reading").open = true);
  rangeMs = result.rangeMs;
  showAnswerOrNetwork(null);
  change(desk.options.bound_ms || desk.options.controllers ? {} : { ...result.suggested, ...desk.options });
}

async function solve(isAfresh = false) {
  const key = keyOf(() => true);
  if (key === shownFor.plan && !isAfresh) return;
  shownFor.plan = key;
  let isEarly = false;
  showWork("Solving…", true);
  byId("why-answer").textContent = "";
  byId("answer").classList.add("is-stale");
  allowDownloads(false);
  const last = await ask("plan", { options: desk.options, details: { isAfresh } }, ({ progress, early, note }) => {
    if (early) showAnswerOrNetwork(early);
    isEarly ||= Boolean(early);
    if (progress || note) showWork(note ?? `${isEarly ? "An early plan is shown. " : ""}Best so far: ${progress}`, true);
  });
  if (!last) return;
  showWork(last.result?.wasStopped ? "Stopped early; this is the best plan so far." : last.stopped ? "Stopped before any plan was found." : "", false);
  byId("again").hidden = !(last.stopped || last.result?.wasStopped || ["fault", "not-found"].includes(last.error?.kind));
  showAnswerOrNetwork(last.result);
  showProblem(last.error);
  allowDownloads(Boolean(last.result));
  if (last.error?.kind !== "input") fillStairs();
}

function showWork(text, isBusy) {
  byId("progress").textContent = text;
  byId("stop").hidden = !isBusy;
  byId("again").hidden = true;
  byId("answer").setAttribute("aria-busy", isBusy);
}

function showAnswerOrNetwork(shown) {
  byId("answer").className = `needs-network${shown ? "" : " is-bare"}`;
  byId("command").textContent = shown?.command ?? "";
  if (shown) showPlan({ ...shown.network, land }, shown.plan);
  else showBareNetwork(bareNetwork);
  if (shown) showProblem(null);
  offerSites();
  showForm();
  drawStairs();
}

function showProblem(error) {
  const hadFocus = byId("problem").contains(document.activeElement);
  byId("problem").hidden = !error;
  byId("problem-text").textContent = error?.message ?? "";
  replace(byId("fixes"), (error?.fixes ?? []).map(hooks.buttonFor));
  if (hadFocus) byId("main").focus({ preventScroll: true });
}

async function fillStairs() {
  const key = keyOf((name) => name !== "bound_ms");
  if (key === shownFor.stairs) return;
  shownFor.stairs = key;
  byId("stairs").classList.add("is-stale");
  const last = await ask("stairs", { options: desk.options }, (event) => {
    [rangeMs, stairs] = [event.rangeMs ?? rangeMs, event.stairs ?? stairs];
    if (event.stairs) byId("stairs").classList.remove("is-stale");
    showForm();
    drawStairs();
  });
  if (last?.error) stairs = null;
  drawStairs();
}

function drawStairs() {
  if (!stairs) return void replace(byId("stairs"), []);
  const step = stairs.points.findLastIndex(({ values: [fromMs] }) => fromMs <= boundMs());
  drawStudy(byId("stairs"), stairs, [0, 1], step, (picked) => change({ bound_ms: `${stairs.points[picked].values[0]}ms` }));
}

async function watchCompiling() {
  const { isCompiling, isReady, error } = await call("GET", "/desk");
  byId("compiling").hidden = !isCompiling;
  if (!isReady && !error) setTimeout(watchCompiling, 500);
}

hooks.buttonFor = ({ label, outcome, options }) =>
  html("button", { class: "fix", click: () => change(options) }, label, outcome ? html("span", { class: "small" }, outcome) : "");
byId("stop").addEventListener("click", () => call("DELETE", "/jobs/plan"));
byId("plain").addEventListener("change", () => (byId("reading").open = false));
byId("again").addEventListener("click", () => solve(true));
for (const wire of [buildForm, wireReading, wireSteering, wireKeeping, watchCompiling]) wire();
new ResizeObserver(drawStairs).observe(byId("stairs"));
change({});
