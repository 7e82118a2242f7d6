import { printable } from "@gate/shared/printable";
import { clip, type Payload } from "./payload.ts";

/** The fields of `data` that a message shows, in order. */
const SHOWN = [
  "subject",
  "identity",
  "resource",
  "access",
  "duration",
  "request",
  "reason",
  "decided_by",
  "decision_reason",
  "client_ip",
];
/** Escaping can make it five times as long, and Slack takes 3,000 characters a block. */
const MAX_VALUE_LENGTH = 560;
const ZERO_WIDTH_SPACE = "\u200b";

/** Slack's three control characters, of which its mentions and links are made. */
const escaped = (text: string) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** Slack's look-alikes show `text` in place of the blocks, and find mentions and links in it by their shape alone. */
const defused = (text: string) =>
  text.replace(/(?<![a-z\d])@|:(?=\/\/)|\](?=[(:])|www(?=\.)/gi, `$&${ZERO_WIDTH_SPACE}`);

/** So that a value cannot pass for another field. Line breaks stay visible, since they end a comment in SQL. */
const oneLine = (text: string) =>
  clip(printable(text.trim().replace(/\s+/g, (gap) => (/[\r\n]/.test(gap) ? " ↵ " : " "))), MAX_VALUE_LENGTH);

const inWords = (name: string) => name.replace(/[._]/g, " ").replace(/^./, (first) => first.toUpperCase());

/** The body for a Slack incoming webhook. Its blocks are plain text, in which Slack interprets nothing. */
export function slackMessage({ type, organization, data }: Payload): string {
  const lines = SHOWN.flatMap((field) => {
    const value = data[field];
    return typeof value === "string" && value.trim() ? [`${inWords(field)}: ${escaped(oneLine(value))}`] : [];
  });
  if (type === "access_request.created") lines.push(`To approve: gate approve ${data.id}`);
  const title = `Gate: ${inWords(type)}`;
  const plain = (text: string) => ({ type: "plain_text", text, emoji: false });
  return JSON.stringify({
    text: defused([title, ...lines].join("\n")),
    mrkdwn: false,
    unfurl_links: false,
    unfurl_media: false,
    blocks: [
      { type: "header", text: plain(title) },
      ...lines.map((line) => ({ type: "section", text: plain(line) })),
      { type: "context", elements: [plain(`${type} in ${organization}`)] },
    ],
  });
}
