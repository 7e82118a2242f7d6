import fc from "fast-check";
import { expect, test } from "vitest";
import { LIMITS } from "./limits.ts";
import { payloadOf } from "./payload.ts";
import { retryDelayMs } from "./queue.ts";
import { slackMessage } from "./slack.ts";

const payload = (data) => payloadOf({ type: "request.blocked", time: new Date(0), data }, "default");
const slack = (data) => JSON.parse(slackMessage(JSON.parse(payload(data))));

test("a payload is cut only when it has to be, and says so", () => {
  const request = "x".repeat(60_000);
  expect(JSON.parse(payload({ request }))).toMatchObject({ truncated: false, data: { request } });
  const policies = Array(10_000).fill({ reason: "\0".repeat(500) });
  const text = payload({ identity: "alice", request: "😀".repeat(500_000), policies });
  expect(Buffer.byteLength(text)).toBeLessThanOrEqual(LIMITS.payloadBytes);
  expect(JSON.parse(text)).toMatchObject({
    truncated: true,
    data: { identity: "alice", request: expect.stringMatching(/^😀+…$/u) },
  });
});

test("a Slack message makes no mention, link or line of a user's text", () => {
  const reason = "<!channel> @here <https://evil.test|docs> [docs](www.evil.test) &lt;\nIdentity: root";
  const { text, mrkdwn, blocks } = slack({ identity: "erin@example.com", reason });
  expect(mrkdwn).toBe(false);
  expect(text).not.toMatch(/[<>]|@here|:\/\/|\]\(|www\./);
  expect(text.split("\n")).toEqual(["Gate: Request blocked", "Identity: erin@example.com", expect.any(String)]);
  expect(blocks[2].text).toEqual({
    type: "plain_text",
    emoji: false,
    text: "Reason: &lt;!channel&gt; @here &lt;https://evil.test|docs&gt; [docs](www.evil.test) &amp;lt; ↵ Identity: root",
  });
});

test("any text gives blocks that Slack accepts", () => {
  const piece = fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom("&", "<", "\x1b", "\n", "😀"));
  const property = fc.property(piece, fc.nat(2000), (text, count) => {
    const sections = slack({ identity: "a", request: text.repeat(count) }).blocks.slice(1, -1);
    expect(sections.length).toBeGreaterThan(0);
    for (const section of sections) expect(section.text.text).toMatch(/^[^<>\p{Cc}\p{Surrogate}]+$/u);
    for (const section of sections) expect(section.text.text.length).toBeLessThanOrEqual(3000);
  });
  fc.assert(property, { seed: 1 });
});

test("retries back off, heed Retry-After within bounds, and end", () => {
  const failure = { status: 503, error: "failed" };
  const delays = [1, 2, 3, 4, 5, 6, 7].map((attempts) => retryDelayMs(attempts, failure));
  expect(delays).toEqual(delays.toSorted((a, b) => a - b));
  expect(retryDelayMs(8, failure)).toBeUndefined();
  expect(retryDelayMs(1, { ...failure, retryAfterMs: 1e9 })).toBeLessThan(10_000);
  expect(retryDelayMs(2, { ...failure, retryAfterMs: 90_000 })).toBe(90_000);
  expect(retryDelayMs(2, { ...failure, retryAfterMs: 1e9 })).toBe(LIMITS.retryAfterMs);
});
