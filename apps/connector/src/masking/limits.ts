import { count, size, valuesOf } from "@gate/shared/config/limits";

const CUT = "none of it passes unmasked";

// biome-ignore format: one limit to a line, as in the manual's table
export const JSON_LIMIT = {
  depth: count("json_depth", 1000, "Nesting of JSON under a mask", CUT),
  keyBytes: size("json_key_size", "16KB", "A key in it", CUT, { max: "500MB" }),
  maskedTextBytes: size("json_string_size", "8MB", "A string that is hashed, encrypted or partly shown; no other value is held", CUT, { max: "100MB" }),
  eventLineBytes: size("event_line_size", "8MB", "A line of an event stream under a mask", CUT, { max: "500MB" }),
  messageBytes: size("websocket_message_size", "8MB", "A WebSocket message under a mask", CUT, { max: "500MB" }),
};

export const JSON_LIMITS = valuesOf(JSON_LIMIT);
