import { createHash } from "node:crypto";
import { printable } from "@gate/shared/printable";
import type { Response } from "express";

/** Markup that is safe to send. Only the `html` tag makes it. */
class Html {
  constructor(readonly markup: string) {}
}

export type { Html };

type Part = Html | string | false | undefined | Part[];

function render(part: Part): string {
  if (part instanceof Html) return part.markup;
  if (Array.isArray(part)) return part.map(render).join("");
  return printable(part || "").replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Every string that is put in stays text. */
export function html(strings: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(String.raw({ raw: strings }, ...parts.map(render)));
}

const STYLE = html`
:root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif }
main { max-width: 26rem; margin: 3rem auto; padding: 0 1rem }
label, input, button { display: block; width: 100%; box-sizing: border-box; font: inherit }
input, button { padding: .5rem; margin: .25rem 0 .75rem }
dl { display: grid; grid-template-columns: auto 1fr; gap: .25rem 1rem }
dd { margin: 0; font-weight: 600; overflow-wrap: anywhere }
[role=alert] { border-left: .25rem solid #d33; padding-left: .75rem }`;

const POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${createHash("sha256").update(STYLE.markup).digest("base64")}'`,
  "form-action 'self'",
  "frame-ancestors 'none'",
  "base-uri 'none'",
].join("; ");

export interface Page {
  title: string;
  body: Html;
  /** Where the browser goes on to by itself. Not a redirect, which after a form the policy would stop. */
  next?: string;
}

export function sendPage(response: Response, { title, body, next }: Page): void {
  const page = html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
${next && html`<meta http-equiv="refresh" content="0; url=${next}">`}
<title>${title} - Gate</title>
<style>${STYLE}</style>
<main>
<h1>${title}</h1>
${body}
${next && html`<p><a href="${next}">Continue</a></p>`}
</main>
</html>`;
  response.set({ "content-security-policy": POLICY, "x-frame-options": "DENY", "referrer-policy": "no-referrer" });
  response.type("html").send(page.markup);
}
