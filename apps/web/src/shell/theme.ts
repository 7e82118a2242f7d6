import { stored } from "../api/stored.ts";

/** Without a choice, the system's holds. */
export function applyTheme(): void {
  document.documentElement.dataset.theme = stored.get("theme");
}

export function toggleTheme(): void {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const wanted = (stored.get("theme") || system) === "dark" ? "light" : "dark";
  stored.set("theme", wanted === system ? "" : wanted);
  applyTheme();
}
