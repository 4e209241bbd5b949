// What a click on a chart means. Each trace says so itself: see `on_click` in dashboard/panels/charts.py.

/**
 * @param {Trace} trace
 * @param {ChartPoint} point
 * @returns {Click | undefined}
 */
export function clickAt(trace, point) {
  const { click, rows, columns } = trace.meta ?? {};
  if (rows) return rows[trace.y.indexOf(point.y)] ?? columns[trace.x.indexOf(point.x)];
  const found = click ?? trace.customdata?.[point.pointNumber];
  return found?.action ? found : undefined; // other traces keep the figures of their labels in customdata
}
