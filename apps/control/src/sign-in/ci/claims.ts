/** Anyone can get a token from these, with whatever branch, workflow or environment they like. */
const PUBLIC_ISSUERS = ["token.actions.githubusercontent.com", "gitlab.com"];
const OWNER_CLAIMS = [
  "sub",
  "repository",
  "repository_id",
  "repository_owner",
  "repository_owner_id",
  "workflow_ref",
  "enterprise_id",
  "project_path",
  "project_id",
  "namespace_path",
  "namespace_id",
];
/** At any issuer, these are the same for jobs of different owners. */
const COMMON_CLAIMS =
  /^(iss|aud|exp|iat|nbf|jti|event_name|pipeline_source|workflow|repository_visibility|project_visibility|(base_|head_)?ref(_\w+)?|(runner_)?environment(_\w+)?)$/;

/** `repo:acme/*` names an owner. `repo:*` does not, nor does `repo:acme*`, which `acme-fans` would match. */
function namesSomeone(pattern: string): boolean {
  const [start = "", ...rest] = pattern.split("*");
  return rest.length === 0 ? start !== "" : /[^:/]\/(?!\/)|(\w+:){3}/.test(start.replace(/^\w+:\/\/[^/]*\/?/, ""));
}

/** Whether a rule's claims say whose jobs it lets in. */
export function narrowsToOwner(issuer: string, claims: Record<string, string>): boolean {
  const isPublic = PUBLIC_ISSUERS.includes(new URL(issuer).hostname);
  const tellsOwner = (name: string) => (isPublic ? OWNER_CLAIMS.includes(name) : !COMMON_CLAIMS.test(name));
  return Object.entries(claims).some(([name, pattern]) => tellsOwner(name) && namesSomeone(pattern));
}

/** Not a regular expression, whose backtracking a branch's name could exploit. */
export function matchesPattern(pattern: string, text: string): boolean {
  const [first = "", ...middle] = pattern.split("*");
  const last = middle.pop();
  if (last === undefined) return text === first;
  let at = text.startsWith(first) ? first.length : -1;
  for (const part of middle) {
    const found = at < 0 ? -1 : text.indexOf(part, at);
    at = found < 0 ? -1 : found + part.length;
  }
  return at >= 0 && at <= text.length - last.length && text.endsWith(last);
}

/** A claim that is a list matches by any of its values. One that is absent matches nothing, not even `*`. */
export function matchesClaims(patterns: Record<string, string>, claims: Record<string, unknown>): boolean {
  const isScalar = (value: unknown) => ["string", "number", "boolean"].includes(typeof value);
  return Object.entries(patterns).every(([name, pattern]) =>
    [claims[name]].flat().some((value) => isScalar(value) && matchesPattern(pattern, String(value))),
  );
}
