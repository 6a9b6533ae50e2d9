// The types of the page's own state. Those of what Python sends are made from `payloads.py`.

type Drawn = import("preact").ComponentChild;
type Point = [x: number, y: number];

/** What the reader has picked. */
interface Looking {
  selected: number | null;
  /** A place among the plan's failures, which the further ones follow. */
  failure: number | null;
  /** The figures of further failures, by those places. */
  loaded: Record<number, Failure>;
  leader: number | null;
  pointed: number | null;
  /** Each new one of these zooms the map. */
  found: { node: number } | null;
  search: string;
  sortBy: string;
  isDescending: boolean;
  showsAll: boolean;
}

type Look = (changes: Partial<Looking>) => void;

interface ServedRouter {
  node: number;
  site: number;
  travelMs: number | null;
  queueMs: number | null;
  commitMs: number | null;
  responseMs: number | null;
  isLate: boolean;
  hasMoved: boolean;
  route: number[];
}

interface UnservedRouter {
  node: number;
  site: null;
  isLate: boolean;
  fate: "cut off" | "lost" | "failed" | "";
}

type SceneRouter = ServedRouter | UnservedRouter;

/** Normal running, with the figures of the chosen failure laid over it. */
interface Scene {
  routers: Map<number, SceneRouter>;
  controllers: Map<number, { routers: number; load: number; share: number }>;
  looks: PlanData["looks"];
  changes: Changes | null;
  /** The routers that the selection or the failure is about. */
  focus: Set<number>;
  down: Set<number>;
  failure: Failure | null;
  cluster: ClusterData | null;
  leader: number | null;
  selected: number | null;
}

/** What a page with a solver behind it adds to the stage. */
interface Solver {
  panel: Drawn;
  buttonFor(fix: FixData): Drawn;
  onPick(node: number): void;
  loadFailure(failure: FurtherFailure): Promise<Failure | null>;
}
