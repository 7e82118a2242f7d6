// What a server's table does not tell. A command that has no keys and is in none of these lists may do anything.
import { namesIn } from "./known.ts";

const setOf = (list: string): ReadonlySet<string> => new Set(namesIn(list));

/** Drivers send these unasked, and a transaction must be able to end on a quota that is used up. */
export const HOUSEKEEPING = setOf(`client|capa,getname,id,reply,setinfo,setname command command|count,docs,info,list
  discard echo exec hello info multi ping punsubscribe select sunsubscribe unsubscribe unwatch watch`);

/** They change nothing that another connection could see, though the server does not flag them `readonly`. */
export const READS = setOf(`acl|cat,genpass,whoami asking client|caching,getredir,info,no-touch,tracking,trackinginfo
  cluster|info,keyslot,myid,nodes,shards,slots command|getkeys,getkeysandflags dbsize function|list keys lastsave lolwut
  memory|doctor,malloc-stats,stats psubscribe pubsub|channels,numpat,numsub,shardchannels,shardnumsub randomkey readonly
  readwrite role scan script|exists ssubscribe subscribe time wait waitaof`);

/** They need a `write` grant, and neither show nor change any key. */
export const KEYLESS_WRITES = setOf(`acl|users bgrewriteaof bgsave client|kill,list,no-evict,pause,unblock,unpause
  config|get,resetstat function|dump,kill latency|doctor,graph,histogram,history,latest,reset memory|purge module|list
  publish save script|flush,kill,load slowlog|len,reset spublish`);

/** Modules' commands for which a table may give only the first of their keys, or the name of an index. */
export const UNDERSTATED = /^(?:_?ft\.(?!sug)|(?:json\.mget|cms\.merge|tdigest\.merge|ts\.createrule)$)/;

/** They reach keys that they do not name, and show no value. */
export const SHOWS_NO_VALUE = setOf("flushall flushdb swapdb subscribe psubscribe client|tracking");

export const LISTINGS = setOf("keys scan randomkey");
export const SCRIPTS = setOf("eval eval_ro evalsha evalsha_ro fcall fcall_ro");
export const SUBSCRIBES = setOf("subscribe psubscribe ssubscribe");
export const UNSUBSCRIBES = setOf("unsubscribe punsubscribe sunsubscribe");

/** Their arguments may be passwords, which not even a reviewer is shown. */
export const WITH_PASSWORDS = setOf("acl|setuser config|set debug hello migrate module|load,loadex");

const NEVER: [ReadonlySet<string>, string][] = [
  [setOf("sync psync replconf replicaof slaveof failover"), "replication carries every key, unjudged"],
  [setOf("monitor"), "it shows every client's commands, with their values"],
  [setOf("acl|getuser,list"), "it shows the hashes of the upstream's passwords"],
  [setOf("script|debug"), "the debugger runs commands that Gate cannot judge"],
];

/** Why nobody may send these through Gate. */
export const REFUSED: ReadonlyMap<string, string> = new Map(
  NEVER.flatMap(([names, reason]) => [...names].map((name) => [name, reason] as const)),
);
