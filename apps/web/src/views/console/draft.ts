import { useEffect, useEffectEvent, useState } from "react";
import { CONTROL_URL } from "../../api/client.ts";
import { useMe } from "../../api/session.ts";

/** Browsers and chat programs cut longer ones. */
export const MAX_LINK_LENGTH = 32_000;

/** The query is in the fragment, which no server or log sees. */
export const linkTo = (resource: string, sql: string) =>
  `${CONTROL_URL}/console?${new URLSearchParams({ resource })}#${new URLSearchParams({ sql })}`;

const sharedSql = () => new URLSearchParams(location.hash.slice(1)).get("sql");

/** The editor's text, which outlasts a reload of its tab. */
export function useDraft(resource: string) {
  const me = useMe();
  const key = `gate.console.${JSON.stringify([me.organization, me.name, resource])}`;
  const [state, setState] = useState(() => ({ text: sessionStorage.getItem(key) ?? "", isShared: false }));

  function replace(text: string, isShared = false): void {
    setState({ text, isShared });
    try {
      sessionStorage.setItem(key, text);
    } catch {
      // It is too long to keep, and an older text must not come back in its place.
      sessionStorage.removeItem(key);
    }
  }

  const takeShared = useEffectEvent(() => {
    const sql = sharedSql();
    if (sql === null) return;
    replace(sql, true);
    history.replaceState(null, "", location.pathname + location.search);
  });
  useEffect(() => {
    const listener = () => takeShared();
    listener();
    addEventListener("hashchange", listener);
    return () => removeEventListener("hashchange", listener);
  }, []);

  return { ...state, replace: (text: string) => replace(text) };
}

export type Draft = ReturnType<typeof useDraft>;
