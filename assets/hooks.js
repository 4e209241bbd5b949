// dash-leaflet looks its handlers up while it renders, which can be before any module has loaded.
window.chargeplanMap = {};
window.chargeplanMap.ready = new Promise((resolve) => {
  window.chargeplanMap.mounted = (event) => resolve(event.instance);
});
