import type { AdminClient, CallOptions } from "@gate/shared/client/admin-client";
import { GateError } from "@gate/shared/errors";
import { keepPreviousData, MutationCache, QueryCache, QueryClient, useMutation, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api } from "./client.ts";

export type Rpc = keyof AdminClient;
export type RequestOf<Name extends Rpc> = NonNullable<Parameters<AdminClient[Name]>[0]>;
export type ReplyOf<Name extends Rpc> = Awaited<ReturnType<AdminClient[Name]>>;
export type ListRpc = { [Name in Rpc]: ReplyOf<Name> extends { nextPageToken: string } ? Name : never }[Rpc];

export const ME_KEY = ["me"];
const PAGE_SIZE = 50;
const TIME_LIMIT_MS = 60_000;
/** Live views ask again and again. A stream for each tab would soon use up a browser's six connections to a host. */
const LIVE_INTERVAL_MS = 2000;

export const hasCode = (error: unknown, code: GateError["code"]) => error instanceof GateError && error.code === code;

/** Asking again would only be refused again, and a refusal is audited. */
const isFinal = (error: unknown) =>
  (["not_found", "permission_denied", "invalid_argument"] as const).some((code) => hasCode(error, code));

/** A wrong password in a form has this code too, so only asking who is signed in tells whether the session is over. */
function checkSession(error: unknown): void {
  if (hasCode(error, "unauthenticated")) queryClient.invalidateQueries({ queryKey: ME_KEY }, { cancelRefetch: false });
}

export const queryClient: QueryClient = new QueryClient({
  queryCache: new QueryCache({ onError: checkSession }),
  mutationCache: new MutationCache({ onError: checkSession }),
  defaultOptions: {
    // "always", because control may be on this machine while the browser thinks itself offline.
    queries: { networkMode: "always", retry: (failures, error) => failures < 1 && hasCode(error, "unavailable") },
    // A reply may hold a secret that is shown once.
    mutations: { networkMode: "always", gcTime: 0 },
  },
});

interface ReadOptions {
  enabled?: boolean;
  /** Keeps it up to date while the tab is visible. */
  live?: boolean;
  /** Shows the last reply while that to a changed request loads. */
  keepLast?: boolean;
  /** The reply follows from the request alone, so it is never read again. */
  isFixed?: boolean;
}

/** The reply of an RPC that only reads. */
export function useApi<Name extends Rpc>(name: Name, request: RequestOf<Name>, options: ReadOptions = {}) {
  const call = api[name] as unknown as (request: unknown, options: CallOptions) => Promise<ReplyOf<Name>>;
  return useQuery({
    queryKey: [name, request],
    queryFn: ({ signal }) => call(request, { signal: AbortSignal.any([signal, AbortSignal.timeout(TIME_LIMIT_MS)]) }),
    enabled: options.enabled,
    refetchInterval: ({ state }) => options.live && !isFinal(state.error) && LIVE_INTERVAL_MS,
    staleTime: options.isFixed ? "static" : 0,
    placeholderData: options.keepLast ? keepPreviousData : undefined,
  });
}

export interface Paging {
  page: number;
  previous?: () => void;
  next?: () => void;
}

/** One page of a list. A change of its filters goes back to the first. */
export function usePages<Name extends ListRpc>(name: Name, filters: RequestOf<Name>, options: ReadOptions = {}) {
  const key = JSON.stringify(filters);
  const [trail, setTrail] = useState({ key, tokens: [] as string[] });
  const tokens = trail.key === key ? trail.tokens : [];
  const request = { pageSize: PAGE_SIZE, ...filters, pageToken: tokens.at(-1) ?? "" };
  const query = useApi(name, request, { keepLast: true, ...options });
  const nextToken = query.isPlaceholderData ? "" : (query.data as { nextPageToken: string } | undefined)?.nextPageToken;
  const paging: Paging = {
    page: tokens.length + 1,
    previous: tokens.length > 0 ? () => setTrail({ key, tokens: tokens.slice(0, -1) }) : undefined,
    next: nextToken ? () => setTrail({ key, tokens: [...tokens, nextToken] }) : undefined,
  };
  return { query, paging };
}

/** A change, after which everything on the screen is read again. */
export function useAction<Input = void, Result = unknown>(change: (input: Input) => Promise<Result>) {
  return useMutation({ mutationFn: change, onSettled: () => void queryClient.invalidateQueries() });
}
