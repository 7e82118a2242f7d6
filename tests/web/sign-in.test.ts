import { needs } from "@gate/testing/needs";
import { beforeAll, describe, expect, test } from "vitest";
import { startControl } from "../support/gate.ts";
import { addPerson, PASSWORD, Visitor } from "./browser.ts";

describe.runIf(needs("postgresql", "chromium"))("signing in to the web UI", () => {
  let control;

  beforeAll(async () => {
    control = await startControl();
    await addPerson(control, "ada", { role: "admin" });
  });

  test("a password opens the view that was asked for, and signing out ends the token", async () => {
    const ada = await Visitor.open(`${control.url}/groups`);
    ada.expectComplaint(/401.*sign-in\/password/);
    await ada.fill({ Name: "ada", Password: "not the password" });
    await ada.press("Sign in");
    await ada.sees("The name or the password is wrong");
    await ada.checkAccessibility("sign-in");
    await ada.fill({ Password: PASSWORD });
    await ada.page.keyboard.press("Enter");
    await ada.press("Add group");
    await ada.fill({ Name: "support" });
    await ada.submit("Save");
    await ada.row("support").waitFor();
    await ada.checkAccessibility("groups");

    const tokens = async () => (await control.api.call("GET", "identities/ada/tokens")).tokens.length;
    const before = await tokens();
    await ada.press("Sign out");
    await ada.sees("Sign in to Gate");
    expect(await tokens()).toBe(before - 1);
    expect((await ada.page.context().cookies()).map(({ name }) => name)).toEqual([]);
  });
});
