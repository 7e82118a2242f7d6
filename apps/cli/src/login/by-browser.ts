import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { AdminClient } from "@gate/shared/client/admin-client";
import { GateError } from "@gate/shared/errors";
import type { SignInResult, StartedLogin } from "@gate/shared/gen/gate/v1/sign_in_pb";
import { printable } from "@gate/shared/printable";

const POLL_MS = 1000;
const MAX_FAILED_POLLS = 60;
const PASSING_FAULTS = ["unavailable", "deadline_exceeded", "resource_exhausted"];

export function hasBrowser(): boolean {
  const { BROWSER, SSH_CONNECTION, DISPLAY, WAYLAND_DISPLAY } = process.env;
  // An editor's remote shell sets BROWSER to one on another machine, which cannot reach this one's loopback.
  return !SSH_CONNECTION && Boolean(BROWSER || DISPLAY || WAYLAND_DISPLAY || process.platform !== "linux");
}

export async function signInByCode(client: AdminClient, url: string): Promise<SignInResult> {
  const started = await client.startLogin({ machine: hostname() });
  console.error(`In a browser, open ${pageOf(started, url)}\nand type the code ${printable(started.userCode)}`);
  return awaitApproval(client, started, () => "");
}

export async function signInByBrowser(client: AdminClient, url: string): Promise<SignInResult> {
  let approval = "";
  const server = createServer((request, response) => {
    const brought = /^\/\?approval=([\w-]{43})$/.exec(request.url ?? "")?.[1];
    approval = brought ?? approval;
    response.writeHead(brought ? 200 : 404, { "content-type": "text/plain", "cache-control": "no-store" });
    response.end(brought && "Approved. Close this tab, and go back to your terminal.\n");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    const started = await client.startLogin({
      machine: hostname(),
      loopbackPort: (server.address() as AddressInfo).port,
    });
    const page = `${pageOf(started, url)}?${new URLSearchParams({ code: started.userCode })}`;
    console.error(`Opening ${page}\nIf this machine has no browser, use \`gate login --code\`.`);
    openBrowser(page);
    return await awaitApproval(client, started, () => approval);
  } finally {
    server.close();
  }
}

/** It is handed to the desktop, which would run whatever another scheme names. */
function pageOf({ page }: StartedLogin, url: string): string {
  const whole = page.startsWith("/") ? url + page : page;
  if (/^https?:\/\//.test(whole) && URL.canParse(whole)) return new URL(whole).href;
  throw new GateError("unavailable", `${url} did not answer as Gate's control does`);
}

function openBrowser(page: string): void {
  const openers: Partial<Record<NodeJS.Platform, string[]>> = {
    darwin: ["open"],
    win32: ["rundll32", "url.dll,FileProtocolHandler"],
  };
  const [program = "xdg-open", ...args] = process.env.BROWSER
    ? [process.env.BROWSER]
    : (openers[process.platform] ?? []);
  spawn(program, [...args, page], { stdio: "ignore", detached: true })
    .on("error", () => console.error(`Cannot start ${program}: open the page yourself.`))
    .unref();
}

/** Control ends the wait when the login expires. A restart of control does not. */
async function awaitApproval(client: AdminClient, { loginSecret }: StartedLogin, approval: () => string) {
  for (let failures = 0; ; ) {
    await sleep(POLL_MS);
    try {
      const result = await client.finishLogin({ loginSecret, approval: approval() });
      if (result.state !== "pending") return result;
      failures = 0;
    } catch (error) {
      const mayPass = error instanceof GateError && PASSING_FAULTS.includes(error.code);
      if (!mayPass || ++failures > MAX_FAILED_POLLS) throw error;
    }
  }
}
