// The shapes that the scripts share. Only the type check reads this file.
// Each interface names the fields that the scripts use; tests/page/test_script_types.py checks that the server sends them.

/** West, south, east and north, in degrees. */
type Bounds = number[];
/** An outline and then its holes, each a closed list of [longitude, latitude]. */
type Rings = number[][][];
type Polygon = { type: "Polygon"; coordinates: Rings } | { type: "MultiPolygon"; coordinates: Rings[] };
type Point = { x: number; y: number };

// The scenario: core/scenario. Controls reach the other settings by dotted key.

interface Scenario {
  format: number;
  name: string;
  outage: string[];
  place: { given: string[] };
  area: AreaSettings;
  sites: SiteSettings;
  traffic: TrafficSettings;
  sizing: SizingSettings;
  grid: GridSettings;
  residents: ResidentSettings;
  solution: Solution | null;
}

interface AreaSettings {
  polygon: Polygon | null;
  extract: string | null;
}

interface SiteSettings {
  kinds: string[];
  required: string[];
  included: string[];
  excluded: string[];
  custom: OwnPlace[];
  edits: Record<string, object>;
}

interface TrafficSettings {
  counts: object[];
  hourly_shares: number[] | null;
}

interface SizingSettings {
  wait_min: number;
}

interface GridSettings {
  custom: OwnPlace[];
  headroom_kva: Record<string, number>;
}

interface ResidentSettings {
  zones: { people: number[] } | null;
}
interface OwnPlace {
  id: string;
  name: string | null;
  lon: number;
  lat: number;
}

/** Hashes of the settings and of the map that a plan's stations were chosen for. */
interface Solution {
  settings: string;
  map: string;
}

/** New values by dotted key. */
type Changes = Record<string, unknown>;

// The payloads, once unpacked: dashboard/replies/payloads.py. Arrivals and flows are cars in the peak hour.

interface RoadsPayload {
  /** All longitudes and then all latitudes, as steps in millionths of a degree. */
  steps: Int32Array;
  nodes: number;
  names: string[];
  // For each line:
  sizes: Int32Array;
  name: Int32Array;
  // For each section, which is one direction of a line:
  tail: Int32Array;
  head: Int32Array;
  /** As steps. */
  line: Int8Array;
  forward: Int8Array;
  roadClass: Int8Array;
}

/** What a plan has for N-0 and a state has for its outage. */
interface Flows {
  /** For each section. */
  flow: Float32Array;
  // For each node. The station and the minutes to it are -1 where nobody is served.
  arrivals: Float32Array;
  station: Int16Array;
  minutes: Float32Array;
  unserved: Float32Array;
}

interface Plan extends Flows {
  roads: string;
  extract: string | null;
  bounds: Bounds;
  roadKm: number;
  solution: Solution;
  status: string;
  warnings: string[];
  years: number;
  currency: string;
  reachMin: number;
  /** For each hour: of the arrivals to charge, and of the traffic. */
  dayShares: number[];
  trafficShares: number[];
  candidates: number;
  stations: Station[];
  sites: Site[];
  substations: Substation[];
  feeders: Feeder[];
  /** All vehicles on each section. */
  traffic: Float32Array;
  /** The nodes that lack a backup station. */
  short: Int32Array;
  weakest: Weakest | null;
  /** The settings that were filled in for the place, by dotted key. */
  filled: Record<string, string | number>;
  /** What the map fits. */
  focus: Bounds;
  /** What to build, whom it serves, and its weakest point. */
  story: string[];
  notes: Note[];
  housekeeping: string[];
  yardsticks: Yardstick[];
  runningCosts: Figure[];
  verdict: string;
  implied: string;
  byCharger: Record<string, number | null>;
  canCompareToday: boolean;
  counts: CountRow[];
  kerbside: Kerb[];
  // For each section. The range is the factor either way, in tenths.
  vehiclesToday: Float32Array;
  trafficRange: Int8Array;
  // For each zone:
  zoneLon: Float32Array;
  zoneLat: Float32Array;
  zonePeople: Float32Array;
}
/** Its button, named `remedy`, leads to the setting `see` or else makes `changes`. */
interface Note {
  words: string;
  remedy: string;
  changes: Changes;
  see: string;
}
type Figure = [name: string, value: string, label: string, remark: string];
interface Yardstick {
  words: string;
  source: string;
}
interface CountRow {
  id: string;
  name: string;
  lon: number;
  lat: number;
  vehicles_per_day: number;
  estimate_without_it: number | null;
  road: string;
  road_lon: number | null;
  road_lat: number | null;
  doubtful: number;
  why: string;
}
interface Kerb {
  charger_id: string;
  name: string;
  lon: number;
  lat: number;
  ports: number;
  existing_ports: number;
  homes: number;
  energy_kwh_per_day: number;
  cost: number;
  opening_year: number;
}

interface Station {
  station_id: string;
  label: string;
  name: string;
  colour: string;
  lon: number;
  lat: number;
  at_node: number;
  arrivals_n0: number;
  arrivals_n1: number;
  arrivals_n2: number;
  utilisation_n0: number;
  /** Minutes, or -1 if the queue keeps growing. */
  wait_n0: number;
  ports: number;
  existing_ports: number;
  ports_to_add: number;
  port_kw: number;
  installed_kw: number;
  transformer_kva: number;
  vehicles_per_day: number;
  energy_kwh_per_day: number;
  concentration_per_km: number;
  cost: number;
  cost_words: string;
  yearly_paid: number;
  yearly_words: string;
  cost_per_kwh: number | null;
  expected_kwh_per_day: number;
  ports_low: number;
  ports_high: number;
}

interface Site {
  id: string;
  own_id: string | null;
  name: string;
  kind: string;
  kind_label: string;
  lon: number;
  lat: number;
  node: number | null;
  outside: boolean;
  private: boolean;
  existing_ports: number;
  most_ports: number;
  headroom_kva: number | null;
  cost: number | null;
  ticked: boolean;
  required: boolean;
  /** When it is ticked if the planner has made no choice about it. */
  default_tick: "always" | "with_kind" | "never";
}

interface Substation {
  substation_id: string;
  name: string;
  lon: number;
  lat: number;
  stations: number;
  peak_n0_kva: number;
  peak_n1_kva: number;
  headroom_kva: number | null;
  over_headroom: boolean;
}

interface Feeder {
  lines: number[];
  /** The station whose feeder this one joins, or a negative number. */
  parent: number;
}

interface Weakest {
  id: string;
  label: string;
  effect: string;
  words: string;
}

/** The plan under an outage. As sent, its flows are only for the `sections` and `nodes` that differ from N-0. */
interface State extends Flows {
  off: string[];
  level: string;
  /** Every station is on. */
  isNormal: boolean;
  words: string;
  figures: Figure[];
  beyond: number;
  /** The stations that have more drivers than their ports were sized for. */
  full: number[];
  // For each station:
  isOpen: boolean[];
  overflow: number[];
  load: number[];
  utilisation: number[];
  /** Minutes, or -1 if the queue keeps growing. */
  wait: number[];
  // For each zone: the stations in reach, up to two, and whether a kerbside charger is.
  zoneStations?: Int8Array;
  zoneWalks?: Int8Array;
  // As steps:
  sections: Int32Array;
  nodes: Int32Array;
}

/** dashboard/replies/cards.py */
interface Card {
  title: string;
  subtitle: string;
  is_on: boolean | null;
  facts: [value: string, label: string, remark: string][];
  sections: [title: string, sentences: string[]][];
  actions: { label: string; action: string; value: unknown }[];
  /** The label of the fact that is shown in the warning colour. */
  warns_of: string;
}
interface Snapshot {
  stations: PinnedStation[];
}

interface PinnedStation {
  id: string;
  name: string;
  lon: number;
  lat: number;
  ports: number;
  stands?: boolean;
}

/** What each /api route answers. */
interface Replies {
  plan: { plan: Plan; state: State };
  state: State;
  pin: Snapshot;
  card: Card;
  kerb: { id: string };
  storage: { lasts: boolean };
  scenario: { scenario: Scenario };
  upload: { upload: string };
  "link/open": { scenario: Scenario; look: LinkedDisplay };
  "link/store": { fragment: string };
  [roads: `roads/${string}`]: RoadsPayload;
}

// What the page starts with: dashboard/server/page.py.

interface Config {
  base: string;
  defaults: Scenario;
  opening: Scenario;
  /** What a new area starts from. */
  fresh: Scenario;
  extracts: Extract[];
  encodings: string[];
  limits: Limits;
  /** For each number that a table's cell can edit. */
  cells: Record<string, CellLimits>;
  roadClasses: RoadClass[];
  outline: L.PathOptions;
}

interface Limits {
  link: number;
  uploadMb: number;
  scenarioMb: number;
  nameLength: number;
}

interface CellLimits {
  least: number;
  most: number;
  whole: boolean;
}

interface RoadClass {
  name: string;
  minor: boolean;
}

interface Extract {
  id: string;
  name: string;
  bounds: Bounds;
  example: boolean;
}

/** A setting's control: dashboard/panels/parts.py. */
interface Control {
  key: string;
  kind: string;
  title: string;
  unit: string;
  assumed: boolean;
  whole: boolean;
  /** Shown only while this setting has one of these values. */
  when: { key: string; values: unknown[] } | null;
  ge?: number;
  gt?: number;
  le?: number;
  max_length?: number;
  min?: number;
  max?: number;
  maxFromPlan?: keyof Plan | null;
  step?: number;
  placeholder?: string;
  untitled?: boolean;
  /** A value that needs another setting, and the kind of file that gives it. */
  needs?: [value: unknown, key: string, upload: string];
  options?: [value: unknown, label: string][];
}

// Jobs and tabs: dashboard/jobs and dashboard/panels/frame.py.

interface JobProgress {
  id?: number;
  stage: string;
  done: number;
  draft?: string;
}

interface JobResult {
  id?: number;
  error?: string;
  retry?: boolean;
  gone?: boolean;
  download?: string;
  plan?: string;
  preview?: Preview;
  changes?: Changes;
  extract?: Extract;
}

interface FileRequest {
  task: string;
  what: string;
  upload: string;
  name: string;
  columns: Record<string, string>;
  crs?: string | null;
  swap?: boolean;
  encoding?: string | null;
  sheet?: string | null;
  units?: string[];
}

interface Preview {
  headers: string[];
  sheets: string[];
  sample: unknown[][];
  columns: Record<string, string[]>;
  question: { about: string; words: string; choices: string[] } | null;
  summary: string;
  items: Record<string, unknown>[];
  counts: { used: number; outside: number; unreadable: number };
  notes: string[];
}

interface ViewAbout {
  asks: boolean;
  table: boolean;
  followsOutage: boolean;
  layer: string | null;
  edits: string | null;
}
/** What the map knows once a view has shown it. */
interface ForTheMap {
  /** For each year and station. */
  portsByYear?: number[][] | null;
  countNext?: { lon: number; lat: number }[] | null;
  safeBets?: boolean[] | null;
}
interface TabReply extends ForTheMap {
  ask: number;
  chart: false | { width?: number; height?: number };
  needs?: object;
  gone?: boolean;
  noTable?: boolean;
}

/** What a click on a chart does, and where a trace says so: dashboard/panels/charts.py. */
type Click = { action: string; value: unknown };
type ChartPoint = { curveNumber: number; pointNumber?: number; x: unknown; y: unknown };
type Trace = {
  x?: unknown[];
  y?: unknown[];
  customdata?: Click[];
  meta?: { click?: Click; rows?: Click[]; columns?: Click[] };
};

// The page's own state.

interface Display {
  layer: string;
  tab: string;
  views: Record<string, string>;
  /** The tab is unfolded. */
  open: boolean;
  hour?: number;
  year?: number;
  selected?: string;
  pinned?: Snapshot;
}

type LinkedDisplay = Partial<Display> & { centre?: [lat: number, lon: number]; zoom?: number };

interface App extends ForTheMap {
  config: Config;
  map: L.Map;
  /** Replaced on every edit, never changed in place. */
  scenario: Scenario;
  display: Display;
  /** Of the plan on the server. */
  key: string | null;
  plan: Plan | null;
  state: State | null;
  roads: import("./state/roads.mjs").Roads | null;
  /** The map shows the whole plan, as the page fitted it. */
  isFitted?(): boolean;
  /** A link has set the map's view, so the next plan must not move it. */
  keepView?: boolean;
  drawing?: boolean;
  /** How many actions and put-off redraws have yet to finish. Browser tests wait for none. */
  underWay: number;
}

/** An error whose message is for the planner. */
interface Refusal extends Error {
  forPlanner?: boolean;
  retry?: boolean;
  /** The server's cache has dropped the plan. */
  gone?: boolean;
  /** The server failed or was silent, so the request itself may be sound. */
  serverFault?: boolean;
}

type LineStyle = { colour: string; width: number; dashed?: boolean; label?: string };

interface MapLayer {
  title: string;
  note?: string;
  styles: LineStyle[];
  /** An index into `styles`, or -1 for a plain road. */
  styleOf(section: number): number;
  words(section: number): string;
  dots?: DotGroup[];
  coloursStations?: boolean;
  /** It changes with the hour of the day. */
  hourly?: boolean;
  arrows?: boolean;
  balances?: boolean;
  substations?: boolean;
}

/** With an id, it can be selected. A line ties it `to` another point. */
type Dot = { point: Point; radius: number; id?: string; tip?: string[]; text?: string; to?: Point };
type DotGroup = { label: string; colour: string; hollow?: boolean; faint?: boolean; dots: Dot[] };
type Scene = { layer: MapLayer; dots: DotGroup[]; sites: PlacedSite[] };
type ShowTip = (lines?: (string | false)[], latlng?: L.LatLng) => void;
/** Of any table. */
type Row = Partial<Station & Site & Substation & Kerb & CountRow & RowExtras>;
type RowExtras = Record<"number" | "load" | "change" | "overflow" | "utilisation" | "wait" | "max_ports", number> & {
  on: boolean;
  keep: boolean;
  note: string;
};
type PlacedSite = Site & { point: Point };
type Child = Node | string | number | boolean | null | undefined;
type DrawControl = { _map: L.Map; options: { edit: { featureGroup: L.FeatureGroup } } };

interface Window {
  chargeplan: App;
  chargeplanEmit(event: string, value?: unknown): void;
  chargeplanMap: { ready?: Promise<DrawControl>; mounted?(event: { instance: DrawControl }): void };
  dash_clientside: { set_props(id: string, props: object): void };
  Plotly: { Plots: { resize(plot: HTMLElement): void } };
  dash_ag_grid: { getApi(id: string): import("ag-grid-community").GridApi };
}
