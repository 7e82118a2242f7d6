type Name = "browser-key" | "signed-in" | "organization" | "device-key" | "theme" | "oidc-state";

/** In the tab's own storage, while it is away at a sign-in provider. */
export const FRAGMENT_KEY = "gate.fragment";

/** What this browser remembers. Unlike a cookie, it is kept from other ports of the same host. */
export const stored = {
  get: (name: Name) => localStorage.getItem(`gate.${name}`) ?? "",
  /** An empty value forgets it. */
  set(name: Name, value: string): void {
    if (value) localStorage.setItem(`gate.${name}`, value);
    else localStorage.removeItem(`gate.${name}`);
  },
};
