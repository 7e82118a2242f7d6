import type { Call } from "../../api/call.ts";
import { type Login, PAGE_PATH, shownCode } from "../logins.ts";
import { sourcesOf } from "../settings.ts";
import { html, type Page } from "./html.ts";

/** As the browser sees it: a proxy may serve control below a path. */
export const pagePathOf = (publicUrl: string) => publicUrl.replace(/^https?:\/\/[^/]*/, "") + PAGE_PATH;

const alert = (problem?: string) =>
  problem && html`<p role="alert">${problem.charAt(0).toUpperCase() + problem.slice(1)}.</p>`;

export function codePage(action: string, problem?: string): Page {
  const body = html`${alert(problem)}
<form action="${action}">
<label>The code that <code>gate login</code> shows in your terminal
<input name="code" required autofocus autocomplete="off" autocapitalize="characters" spellcheck="false"></label>
<button>Continue</button>
</form>`;
  return { title: "Sign in", body };
}

export function approvalPage(call: Call, login: Login, csrf: string, problem?: string): Page {
  const { organizationName } = call.principal;
  const { providers } = sourcesOf(call.config.sign_in, organizationName);
  const form = (fields: ReturnType<typeof html>) => html`
<form method="post" action="${pagePathOf(call.config.public_url)}">
<input type="hidden" name="csrf" value="${csrf}">
<input type="hidden" name="code" value="${login.userCode}">
${fields}
</form>`;
  const body = html`${alert(problem)}
<p>Signing in here lets <code>gate login</code> on this machine act as you, with your role and your access.</p>
<dl>
<dt>Code</dt><dd>${shownCode(login.userCode)}</dd>
<dt>Calls itself</dt><dd>${login.machine || "nothing"}</dd>
<dt>Address</dt><dd>${login.clientIp}${login.clientIp !== call.clientIp && " (not this browser's)"}</dd>
<dt>Organization</dt><dd>${organizationName}</dd>
</dl>
<p><strong>Go on only if you started this yourself. If someone sent you the link or the code, deny it.</strong></p>
${providers.map(({ name }) => form(html`<button name="provider" value="${name}">Approve with ${name}</button>`))}
${form(html`<label>Name <input name="name" required autocomplete="username" autocapitalize="none"></label>
<label>Password <input name="password" type="password" required autocomplete="current-password"></label>
<label>Authenticator code, if you use one
<input name="totp_code" inputmode="numeric" autocomplete="one-time-code"></label>
<button>Approve with a password</button>`)}
${form(html`<button name="deny" value="yes">Deny</button>`)}`;
  return { title: "Approve a login", body };
}

export const approvedPage = (next?: string): Page => ({
  title: "Approved",
  body: html`<p>Go back to your terminal.</p>`,
  next,
});

export const deniedPage: Page = { title: "Denied", body: html`<p>That machine has been given nothing.</p>` };

export const providerPage = (name: string, next: string): Page => ({
  title: "Sign in",
  body: html`<p>Taking you to ${name}.</p>`,
  next,
});
