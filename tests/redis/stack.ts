import { startConnector, startControl } from "@gate/testing/gate";
import { freePort } from "@gate/testing/ports";
import { connectRedis, startRedis } from "@gate/testing/redis";

export const blockIf = (condition: string, reason = "not those keys") =>
  `pre_request := {"action": "block", "reason": "${reason}"} if { ${condition} }`;
export const SECRET_KEYS = blockIf('some key in input.redis.keys; startswith(key, "secret:")');

export type Stack = Awaited<ReturnType<typeof startStack>>;

/** Control and a connector in front of one Redis. Each test makes a resource of its own, so that policies never meet. */
export async function startStack() {
  const [control, server, port] = await Promise.all([startControl(), startRedis(), freePort()]);
  const limits = {
    redis_transaction_commands: 50,
    redis_listed_keys: 100,
    redis_keys_size: "8KB",
    pipeline_depth: 200,
  };
  const connector = await startConnector({ control, config: { redis_addr: `127.0.0.1:${port}`, limits } });
  const { api } = control;
  const direct = await connectRedis(server, { RESP: 2 });
  let count = 0;

  /** A new identity with a grant on a new resource, under these policies. */
  async function userUnder(policies: string[] = [], { grant = {}, resource: fields = {} } = {}) {
    const [name, resource] = [`user${++count}`, `cache${count}`];
    await api.call("POST", "resources", { name: resource, ...server.resource, ...fields });
    let policyCount = 0;
    const addPolicy = (rules: string, more = {}) =>
      api.addPolicy(`${resource}-${++policyCount}`, rules, { resources: [resource], ...more });
    for (const rules of policies) await addPolicy(rules);
    await api.call("POST", "identities", { name, type: "human" });
    const granted = await api.call("POST", "grants", { identity: name, resource, access: "write", ...grant });
    const { token } = await api.apply("POST", `identities/${name}/tokens`, { ttl: "1h" });
    return { name, resource, port, user: `${name}+${resource}`, password: token, grantId: granted.id, addPolicy };
  }

  /** Oldest first, once its session has ended. */
  async function eventsOf({ name }: { name: string }) {
    await api.findEvent({ identity: name, kind: "session.end" });
    return (await api.call("GET", `audit?identity=${name}&kind=request&page_size=200`)).events.reverse();
  }

  const clientCount = async (kind: string) =>
    Number(new RegExp(`${kind}_clients:(\\d+)`).exec(await direct.info("clients"))[1]);

  return { api, control, connector, server, direct, port, userUnder, eventsOf, clientCount };
}
