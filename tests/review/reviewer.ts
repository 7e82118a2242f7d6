import type { AdminApi } from "@gate/testing/admin-api.ts";
import { until } from "@gate/testing/until.ts";

export const reviewIf = (condition: string) =>
  `pre_request := {"action": "review", "reason": "four eyes"} if { ${condition} }`;

export function reviewerAt(api: AdminApi) {
  const all = async (text: string) =>
    (await api.call("GET", "access-requests")).access_requests.filter((one) => one.request?.includes(text));
  const held = (text: string) =>
    until(`a review of ${text}`, async () => (await all(text)).find(({ state }) => state === "pending"));
  const decide = (decision: string) => async (text: string) => {
    const request = await held(text);
    await api.call("POST", `access-requests/${request.id}/${decision}`, {});
    return request;
  };
  const withdrawn = ({ id }) =>
    until("the withdrawal", async () => (await api.call("GET", `access-requests/${id}`)).state === "expired");
  return { all, held, approve: decide("approve"), deny: decide("deny"), withdrawn };
}

/** The error that a promise ends in, or else its value. */
export const settled = (pending: Promise<unknown>) => pending.catch((error) => error);
