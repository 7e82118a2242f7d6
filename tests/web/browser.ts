import { mkdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { cleanUpLater } from "../support/cleanup.ts";
import type { Control } from "../support/gate.ts";
import { CHROMIUM } from "../support/requirements.mjs";
import { PATIENCE_MS } from "../support/until.ts";

export const PASSWORD = "correct horse battery";
/** A journey has many steps, each of which waits for a browser. Like the suite's own, this only ends a hang. */
export const JOURNEY = { timeout: 180_000 };
export const PHONE = { viewport: { width: 390, height: 800 }, hasTouch: true };

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
/** With this set to a folder, each accessibility check leaves a screenshot there. */
const SHOTS = process.env.WEB_SHOTS;

let launched: Promise<Browser> | undefined;

/** One for the test file. It resolves no name but loopback's, so that no page can reach another host. */
function browser(): Promise<Browser> {
  if (launched) return launched;
  const rules = "MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost";
  launched = chromium.launch({
    executablePath: CHROMIUM,
    args: ["--no-proxy-server", `--host-resolver-rules=${rules}`],
  });
  cleanUpLater(async () => (await launched)?.close());
  return launched;
}

/** A person at a browser of their own. Whatever goes to its console as an error or a warning fails the test. */
export class Visitor {
  readonly #complaints: string[] = [];
  readonly #expected: RegExp[] = [];

  private constructor(readonly page: Page) {}

  static async open(url: string, options: BrowserContextOptions = {}): Promise<Visitor> {
    const context = await (await browser()).newContext({
      viewport: { width: 1280, height: 800 },
      locale: "en-US",
      reducedMotion: "reduce",
      permissions: ["clipboard-read", "clipboard-write"],
      ...options,
    });
    context.setDefaultTimeout(PATIENCE_MS);
    const visitor = new Visitor(await context.newPage());
    context.on("weberror", (error) => visitor.#complaints.push(String(error.error().stack)));
    context.on("console", (message) => {
      if (["error", "warning"].includes(message.type()))
        visitor.#complaints.push(`${message.text()} (${message.location().url})`);
    });
    onTestFinished(async ({ task }) => {
      if (SHOTS && task.result?.state === "fail") await visitor.page.screenshot({ path: join(SHOTS, "failed.png") });
      await context.close();
      expect(visitor.#complaints.filter((text) => !visitor.#expected.some((one) => one.test(text)))).toEqual([]);
    });
    await visitor.page.goto(url);
    return visitor;
  }

  /** Signed in as an identity that `addPerson` made, at `path`. */
  static async signedIn(control: Pick<Control, "url">, name: string, path = "/", options?: BrowserContextOptions) {
    const visitor = await Visitor.open(control.url + path, options);
    await visitor.fill({ Name: name, Password: PASSWORD });
    await visitor.press("Sign in");
    await visitor.page.locator(".shell").waitFor();
    return visitor;
  }

  /** Chromium logs every reply that is not a success. */
  expectComplaint(pattern: RegExp): void {
    this.#expected.push(pattern);
  }

  /** The topmost dialog if one is open, since nothing else can be used then. */
  async #scope(): Promise<Locator> {
    const dialogs = this.page.locator("dialog[open]");
    return (await dialogs.count()) > 0 ? dialogs.last() : this.page.locator("body");
  }

  async press(name: string | RegExp): Promise<void> {
    await (await this.#scope()).getByRole("button", { name, exact: true }).first().click();
  }

  /** Presses a dialog's button, and waits until that has closed it. */
  async submit(name: string): Promise<void> {
    await this.press(name);
    await this.page.locator("dialog[open]").waitFor({ state: "detached" });
  }

  async go(menuEntry: string): Promise<void> {
    await this.page
      .getByRole("navigation", { name: "Main" })
      .getByRole("link", { name: new RegExp(`^${menuEntry}`) })
      .click();
  }

  /** Fields by their labels. */
  async fill(fields: Record<string, string>): Promise<void> {
    for (const [label, value] of Object.entries(fields)) {
      const field = (await this.#scope())
        .getByLabel(label, { exact: true })
        .and(this.page.locator("input, select, textarea"));
      if (await field.evaluate((element) => element.tagName === "SELECT")) await field.selectOption(value);
      else await field.fill(value);
    }
  }

  /** Types over all that a code editor holds. */
  async typeCode(label: string, text: string): Promise<void> {
    await this.page.getByRole("textbox", { name: label }).press("ControlOrMeta+a");
    await this.page.keyboard.insertText(text);
  }

  sees(text: string | RegExp): Promise<void> {
    return this.page.getByText(text).filter({ visible: true }).first().waitFor();
  }

  row(text: string | RegExp): Locator {
    return this.page.getByRole("row").filter({ hasText: text });
  }

  clipboard(): Promise<string> {
    return this.page.evaluate(() => navigator.clipboard.readText());
  }

  /** Holds what is on the screen against axe-core's rules, and against scrolling sideways. */
  async checkAccessibility(name: string): Promise<void> {
    const { page } = this;
    await page.locator(".loading").first().waitFor({ state: "detached" });
    if (SHOTS) {
      mkdirSync(SHOTS, { recursive: true });
      await page.screenshot({ path: join(SHOTS, `${name}.png`) });
    }
    if (!(await page.evaluate("'axe' in window"))) await page.evaluate(AXE);
    const violations = await page.evaluate(async () => {
      const { violations } = await window.axe.run({ resultTypes: ["violations"] });
      return violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
    });
    expect(violations, name).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth), name).toBeLessThanOrEqual(0);
  }
}

/** An identity that signs in with `PASSWORD`. */
export async function addPerson({ api }: Pick<Control, "api">, name: string, fields: object = {}) {
  const identity = await api.addIdentity(name, fields);
  await api.call("POST", `identities/${name}/password`, { password: PASSWORD });
  return identity;
}
