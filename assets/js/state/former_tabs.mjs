// Where a link's tab and view are now.

/** Tabs that older links name, and the view that each opened on. */
const FORMER_TABS = new Map([
  ["growth", "vehicles"],
  ["solver", "siting"],
]);

/**
 * A view keeps its name when it moves to another tab.
 * @param {{ tab?: string, views?: Record<string, string> }} linked
 * @param {Record<string, string[]>} viewsByTab
 */
export function currentTabs({ tab, views = {} }, viewsByTab) {
  const tabs = Object.keys(viewsByTab);
  /** @param {string} view */
  const homeOf = (view) => tabs.find((each) => viewsByTab[each].includes(view));
  const view = Object.hasOwn(views, tab) ? views[tab] : FORMER_TABS.get(tab);
  const known = [...Object.values(views), view].filter(homeOf);
  return {
    tab: homeOf(view) ?? (tabs.includes(tab) ? tab : tabs[0]),
    views: Object.fromEntries(known.map((each) => [homeOf(each), each])),
  };
}
