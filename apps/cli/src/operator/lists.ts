import type { AdminClient, CallOptions } from "@gate/shared/client/admin-client";
import type { AccessRequest } from "@gate/shared/gen/gate/v1/access_pb";
import type { MyResource } from "@gate/shared/gen/gate/v1/operator_pb";

const PAGE_SIZE = 1000;

export async function myResources(client: AdminClient, options?: CallOptions): Promise<MyResource[]> {
  const pages = await allPages((page) => client.listMyResources(page, options));
  return pages.flatMap(({ resources }) => resources);
}

/** Those that the caller may see, oldest first. */
export async function pendingRequests(client: AdminClient, options?: CallOptions): Promise<AccessRequest[]> {
  const pages = await allPages((page) => client.listAccessRequests({ ...page, state: "pending" }, options));
  return pages.flatMap(({ accessRequests }) => accessRequests).reverse();
}

async function allPages<Page extends { nextPageToken: string }>(
  list: (request: { pageSize: number; pageToken: string }) => Promise<Page>,
): Promise<Page[]> {
  const pages: Page[] = [];
  let pageToken = "";
  do {
    const page = await list({ pageSize: PAGE_SIZE, pageToken });
    pages.push(page);
    pageToken = page.nextPageToken;
  } while (pageToken);
  return pages;
}
