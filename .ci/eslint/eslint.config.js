// The replay page joins its scripts into one, so each sees what the others declare at the top.
import { readdirSync, readFileSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";

const FOLDER = "dcop_actors/observe/replay/static";
const DECLARATION = /^(?:async function|function\*?|class|const|let) (\w+)/gm;

const scripts = readdirSync(FOLDER)
  .filter((name) => name.endsWith(".js"))
  .map((name) => ({ path: `${FOLDER}/${name}`, text: readFileSync(`${FOLDER}/${name}`, "utf8") }));
const declaredIn = (text) => [...text.matchAll(DECLARATION)].map((match) => match[1]);

export default scripts.map((script) => {
  const others = scripts.filter((other) => other !== script).map((other) => other.text).join("\n");
  const shared = Object.fromEntries(declaredIn(others).map((name) => [name, "readonly"]));
  const usedElsewhere = declaredIn(script.text).filter((name) => RegExp(`\\b${name}\\b`).test(others));
  return {
    files: [script.path],
    languageOptions: { globals: { ...globals.browser, ...shared } },
    rules: {
      ...js.configs.recommended.rules,
      eqeqeq: ["error", "smart"],
      "no-unused-vars": ["error", { varsIgnorePattern: `^(${usedElsewhere.join("|")})$` }],
      "no-var": "error",
      "prefer-const": "error",
    },
  };
});
