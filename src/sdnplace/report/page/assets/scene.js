// What is shown of a plan, by what is selected or has failed.

import { remembered } from "./store.js";

/** @type {Looking} */
export const AT_FIRST = {
  selected: null,
  failure: null,
  loaded: {},
  leader: null,
  pointed: null,
  found: null,
  search: "",
  sortBy: "Response",
  isDescending: true,
  showsAll: false,
};

/**
 * @param {NetworkData} network
 * @param {PlanData | null} plan
 * @param {Looking} looking
 */
export function sceneOf(network, plan, { failure, loaded, selected, leader }) {
  if (!plan) return bareScene(network);
  return planScene(plan, failure === null ? null : (plan.failures[failure] ?? loaded[failure]), selected, leader);
}

const bareScene = remembered(
  /** @type {(network: NetworkData) => Scene} */
  (network) => ({
    routers: new Map(network.routers.map((node) => [node, { node, site: null, isLate: false, fate: "" }])),
    controllers: new Map(),
    looks: {},
    changes: null,
    focus: new Set(),
    down: new Set(),
    failure: null,
    cluster: null,
    leader: null,
    selected: null,
  }),
);

const planScene = remembered(
  /** @type {(plan: PlanData, failure: Failure | null, selected: number | null, leader: number | null) => Scene} */
  (plan, failure, selected, leader) => {
    const { cluster } = failure ?? plan;
    /** @type {Scene} */
    const scene = {
      routers: new Map(),
      controllers: new Map(),
      looks: plan.looks,
      changes: plan.changes,
      focus: new Set(),
      down: new Set(failure?.down),
      failure,
      cluster,
      leader: cluster && leaderOf(cluster, leader),
      selected,
    };
    for (const layer of failure ? [plan.normal, plan.underFailures, failure.layer] : [plan.normal]) {
      if (layer) layOver(scene, layer);
    }
    for (const node of failure?.cutOff ?? [])
      scene.routers.set(node, { node, site: null, isLate: true, fate: "cut off" });
    for (const node of failure?.lost ?? []) {
      scene.routers.set(node, { node, site: null, isLate: true, fate: node === failure?.gone ? "failed" : "lost" });
    }
    return scene;
  },
);

/**
 * @param {Scene} scene
 * @param {Layer} layer
 */
function layOver(scene, layer) {
  const isOfFailure = layer === scene.failure?.layer;
  for (const [node, site, travelMs, queueMs, commitMs, responseMs, late, newRoute] of layer.routers) {
    const route = newRoute ?? routeOf(scene.routers.get(node)) ?? [];
    const hasMoved = isOfFailure && newRoute !== null;
    scene.routers.set(node, { node, site, travelMs, queueMs, commitMs, responseMs, isLate: late > 0, hasMoved, route });
    if (isOfFailure || site === scene.selected) scene.focus.add(node);
  }
  for (const [site, routers, load, share] of layer.controllers) scene.controllers.set(site, { routers, load, share });
}

/** @param {SceneRouter | undefined} router */
export function routeOf(router) {
  return router && router.site !== null ? router.route : null;
}

/**
 * The reader's choice, if that voter is up; or else the plan's, or any.
 * @param {ClusterData} cluster
 * @param {number | null} wanted
 */
function leaderOf(cluster, wanted) {
  return (
    [wanted, cluster.chosen, ...cluster.voters].find((voter) => voter !== null && voter in cluster.leaders) ?? null
  );
}

/**
 * The place of the failure of this controller, or of its site, on top of those that are down. Null if the page has none.
 * @param {PlanData} plan
 * @param {Scene} scene
 * @param {number | null} site
 */
export function failureWith({ failures }, scene, site) {
  if (site === null || scene.failure?.cut.length || scene.down.has(site)) return null;
  const [smallest] = failures
    .filter(({ kind }) => !["link", "risk", "node"].includes(kind))
    .filter(({ down }) => [site, ...scene.down].every((each) => down.includes(each)))
    .sort((one, other) => one.down.length - other.down.length);
  return smallest ? failures.indexOf(smallest) : null;
}

/**
 * A failure stays while another controller is picked that can fail with it.
 * @param {PlanData} plan
 * @param {Scene} scene
 * @param {number | null} site
 * @returns {Partial<Looking>}
 */
export function selecting(plan, scene, site) {
  return failureWith(plan, scene, site) === null ? { selected: site, failure: null } : { selected: site };
}
