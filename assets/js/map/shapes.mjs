// The geometry of a drawn area.

/** @param {Polygon | null} polygon */
export function partsOf(polygon) {
  if (!polygon) return [];
  return polygon.type === "Polygon" ? [polygon.coordinates] : polygon.coordinates;
}

/**
 * Whether this is an upright rectangle, which is edited by its corners and stays one.
 * @param {Rings} rings
 */
export function isRectangle(rings) {
  const corners = rings[0].slice(0, -1);
  if (rings.length !== 1 || corners.length !== 4) return false;
  const upright = [0, 1].every((axis) => new Set(corners.map((corner) => corner[axis])).size === 2);
  const uncrossed = [0, 1].every((at) => corners[at].some((value, axis) => value === corners[at + 1][axis]));
  return upright && uncrossed;
}

/**
 * Leaflet's longitudes run on past 180 when the map is panned round the world. `shift` is the degrees taken off.
 * @param {Rings[]} parts
 * @returns {{ polygon: Polygon, shift: number }}
 */
export function polygonOf(parts) {
  const longitudes = parts.flat(2).map(([lon]) => lon);
  const shift = 360 * Math.round((Math.min(...longitudes) + Math.max(...longitudes)) / 720);
  const coordinates = parts.map((rings) =>
    rings.map((ring) => ring.map(([lon, lat]) => [+(lon - shift).toFixed(7), lat])),
  );
  if (parts.length === 1) return { polygon: { type: "Polygon", coordinates: coordinates[0] }, shift };
  return { polygon: { type: "MultiPolygon", coordinates }, shift };
}
