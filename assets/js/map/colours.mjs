// The map's colours. Those that share a layer stay apart for colour-blind readers.

export const INK = "#17242f";
export const SLATE = "#44515e";
export const ROAD = "#c9cfd6";
export const SKY = "#56a0d3";
export const BLUE = "#0072b2";
export const GREEN = "#00795c";
export const AMBER = "#e69f00";
export const ORANGE = "#c8500a";
export const RED = "#b00020";
export const BROWN = "#8a5a00";
export const PURPLE = "#4a1a75";
export const BLUES = ["#b3d1e8", "#84b4da", "#5496c8", "#2a72ab"];
export const PURPLES = ["#d5c6e3", "#b094cc", "#8558ad", PURPLE];
export const DOUBTS = ["#9cc3df", "#e3cb8f", "#e09a3e", "#a8440a"];
