export const ENDPOINT_OPENING = 'endpoint "';

/** The reason of an event that a call of an endpoint caused. */
export function withEndpoint(name: string, reason: string | undefined): string {
  return `${ENDPOINT_OPENING}${name}"${reason ? `: ${reason}` : ""}`;
}

export const namesEndpoint = (reason: string | undefined) => reason?.startsWith(ENDPOINT_OPENING) ?? false;
