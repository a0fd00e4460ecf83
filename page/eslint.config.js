import js from "@eslint/js";
import globals from "globals";

// Names and messages come from users, and must never be taken as markup.
const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe"].map((property) => ({ property }));

export default [
  js.configs.recommended,
  { languageOptions: { globals: globals.browser }, rules: { eqeqeq: "error", "no-restricted-properties": ["error", ...markup] } },
];
