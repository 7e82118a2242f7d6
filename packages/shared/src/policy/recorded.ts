import type { RequestFacts } from "./input.ts";

/** A part of a request as its audit event keeps it. */
export interface RecordedPart {
  facts: RequestFacts;
  /** Set where only `post_request` saw it. */
  postOnly?: boolean;
}

interface StoredPart extends RecordedPart {
  /** In place of `query.text`: how much to cut from the start and from the end of the event's `request`. */
  cut?: [number, number];
}

const FORMAT_VERSION = 1;
/** In UTF-16 units. A request with more than this is audited without its input. */
export const MAX_RECORDED_LENGTH = 256 * 1024;

/**
 * The parts as JSON. A statement's text is given by its place in `request`, so that statements which differ only in
 * their constants have one record between them.
 */
export function encodeParts(parts: readonly RecordedPart[], request: string, isClipped: boolean): string | undefined {
  const encoded = new Set<string>();
  let length = 0;
  let from = 0;
  for (const part of parts) {
    const { query } = part.facts;
    let stored: StoredPart = part;
    if (query) {
      // Parts mostly come in order, so a long batch is not searched from its start for each statement.
      let start = request.indexOf(query.text, from);
      if (start < 0) start = request.indexOf(query.text);
      if (start >= 0) from = start;
      if (start >= 0 || isClipped) {
        const cut: StoredPart["cut"] = start < 0 ? [0, 0] : [start, request.length - start - query.text.length];
        stored = { ...part, facts: { query: { ...query, text: "" } }, cut };
      }
    }
    const json = JSON.stringify(stored);
    if (!encoded.has(json)) length += json.length + 1;
    if (length > MAX_RECORDED_LENGTH) return undefined;
    encoded.add(json);
  }
  return `[${FORMAT_VERSION},${[...encoded].join(",")}]`;
}

/** Returns what gives the parts of each event that has this record. Undefined for a format from a later release. */
export function decodeParts(json: string): ((request: string) => RecordedPart[]) | undefined {
  const [version, ...parts]: [unknown, ...StoredPart[]] = JSON.parse(json);
  if (version !== FORMAT_VERSION) return undefined;
  return (request) =>
    parts.map(({ cut, ...part }) => {
      const { query } = part.facts;
      if (!cut || !query) return part;
      return { ...part, facts: { query: { ...query, text: request.slice(cut[0], request.length - cut[1]) } } };
    });
}
