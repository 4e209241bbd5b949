import js from "@eslint/js";
import globals from "globals";

const STAGES = ["state", "map", "ui"]; // each may import only from itself and those before it

const oneWay = STAGES.map((stage, index) => {
  const later = ["main.mjs", ...STAGES.slice(index + 1)];
  const patterns = [{ regex: `/(${later.join("|")})(/|$)`, message: `Imports run one way: ${STAGES.join(" < ")}.` }];
  return { files: [`assets/js/${stage}/**`], rules: { "no-restricted-imports": ["error", { patterns }] } };
});

const NEVER_HTML = ["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
  property,
  message: "Text from users and OpenStreetMap must stay text: build elements with el().",
}));

export default [
  { ignores: [".venv/", "build/", "dist/"] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-multi-assign": "error",
      "no-nested-ternary": "error",
      "no-restricted-properties": ["error", ...NEVER_HTML],
      "no-sequences": ["error", { allowInParentheses: false }],
      "no-unused-vars": ["error", { ignoreRestSiblings: true }],
      "no-var": "error",
      "prefer-const": "error",
    },
  },
  { files: ["assets/**"], languageOptions: { globals: { ...globals.browser, L: "readonly" } } },
  { files: ["tests/js/**"], languageOptions: { globals: globals.node } },
  ...oneWay,
];
