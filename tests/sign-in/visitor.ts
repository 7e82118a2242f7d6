import { runControl } from "../control/control.ts";

export const PASSWORD = "correct horse battery";

let lastAddress = 0;

/** A client address that no other test has used. It is only ever a header's text. */
export const newAddress = () => `2001:db8:${(++lastAddress).toString(16)}::1`;

/** Control as if behind a load balancer, so that a test can say where each request comes from. */
export async function controlForSignIn(config = {}) {
  const control = await runControl({ trusted_proxies: ["127.0.0.0/8"], ...config });
  const { api } = control;
  const post = (path, body, { from = newAddress(), headers = {} } = {}) =>
    api.request("POST", path, body, { token: null, headers: { "x-forwarded-for": from, ...headers } });
  return {
    ...control,
    post,
    signIn: (name, password = PASSWORD, { from, ...fields } = {}) =>
      post("sign-in/password", { name, password, ...fields }, { from }),
    statusOfToken: async (token) => (await api.request("GET", "me", undefined, { token })).status,
    async addPerson(name, fields = {}) {
      await api.call("POST", "identities", { name, ...fields });
      await api.call("POST", `identities/${name}/password`, { password: PASSWORD });
    },
  };
}

const textOf = (markup) => markup.replace(/&#(\d+);/g, (_all, code) => String.fromCharCode(code));

/** As much of a browser as the pages need: cookies, forms, redirects and refreshes. */
export class Browser {
  cookies = new Map();

  /** It stops before any URL that `stopsAt` accepts. */
  constructor(private readonly stopsAt = (_url) => false) {}

  async open(url, init = {}) {
    if (this.stopsAt(String(url))) return { url: String(url) };
    const cookie = [...this.cookies].map((pair) => pair.join("=")).join("; ");
    const response = await fetch(url, { ...init, redirect: "manual", headers: { cookie, ...init.headers } });
    for (const line of response.headers.getSetCookie()) this.cookies.set(...line.split(";")[0].split("="));
    const text = await response.text();
    const next = response.headers.get("location") ?? /content="0; url=([^"]+)"/.exec(text)?.[1];
    if (next) return this.open(new URL(textOf(next), url));
    return { url: String(url), status: response.status, headers: response.headers, text };
  }

  /** Sends the page's first form, with its hidden fields and `fields`. */
  submit(page, fields, headers = {}) {
    const [form, action] = /<form[^>]* action="([^"]+)".*?<\/form>/s.exec(page.text);
    const hidden = [...form.matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g)].map((match) => match.slice(1));
    const body = new URLSearchParams({ ...Object.fromEntries(hidden), ...fields });
    return this.open(new URL(action, page.url), { method: "POST", body, headers });
  }
}

/** A login as `gate login` starts it, with its page open in `browser`. */
export async function openLogin(control, browser, fields = {}) {
  const { body } = await control.post("sign-in/start", fields);
  const page = await browser.open(`${control.url}/sign-in?code=${body.user_code}`);
  const finish = (more = {}) => control.post("sign-in/finish", { login_secret: body.login_secret, ...more });
  return { page, finish, code: body.user_code };
}
