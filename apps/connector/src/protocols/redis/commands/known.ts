import { type KeySpec, range } from "./key-specs.ts";
import type { CommandInfo, CommandTable } from "./table.ts";

/** Splits a list of commands. `config|get,set` stands for two. */
export function namesIn(list: string): string[] {
  return (list.match(/\S+/g) ?? []).flatMap((entry) => {
    const [name = "", subcommands] = entry.split("|");
    return subcommands ? subcommands.split(",").map((one) => `${name}|${one}`) : [name];
  });
}

const counted = (index: number, step = 1): KeySpec => ({ index, find: { countAt: 0, first: 1, step } });
const streams = (index: number): KeySpec => ({ index, keyword: "streams", find: { last: -1, step: 1, limit: 2 } });
const stores = (index: number) => ["store", "storedist"].map((keyword): KeySpec => ({ ...range(index), keyword }));

const GROUPS: { specs: KeySpec[]; reads?: string; others?: string; isIncomplete?: boolean }[] = [
  {
    specs: [],
    reads: "dbsize keys lolwut randomkey scan",
    others: `acl|cat,deluser,dryrun,genpass,getuser,list,load,log,save,setuser,users,whoami asking auth bgrewriteaof bgsave
      client|caching,getname,getredir,id,info,kill,list,no-evict,no-touch,pause,reply,setinfo,setname,tracking,trackinginfo
      client|unblock,unpause cluster|info,keyslot,myid,nodes,shards,slots command|count,docs,getkeys,getkeysandflags,info,list
      config|get,resetstat,rewrite,set debug discard echo exec failover flushall flushdb hello info lastsave
      function|delete,dump,flush,kill,list,load,restore,stats latency|doctor,graph,histogram,history,latest,reset
      memory|doctor,malloc-stats,purge,stats module|list,load,loadex,unload monitor multi pfselftest ping psubscribe psync
      publish pubsub|channels,numpat,numsub,shardchannels,shardnumsub punsubscribe quit readonly readwrite replconf
      replicaof reset role save script|debug,exists,flush,kill,load select shutdown slaveof slowlog|get,len,reset spublish
      ssubscribe subscribe sunsubscribe swapdb sync time unsubscribe unwatch wait waitaof`,
  },
  {
    specs: [range(1)],
    reads: `bitcount bitfield_ro bitpos digest dump expiretime geodist geohash geopos georadius_ro georadiusbymember_ro
      geosearch get getbit getrange hexists hexpiretime hget hgetall hkeys hlen hmget hpexpiretime hpttl hrandfield hscan
      hstrlen httl hvals lindex llen lpos lrange pexpiretime pttl scard sismember smembers smismember srandmember sscan
      strlen substr ttl type xlen xpending xrange xrevrange zcard zcount zlexcount zmscore zrandmember zrange zrangebylex
      zrangebyscore zrank zrevrange zrevrangebylex zrevrangebyscore zrevrank zscan zscore`,
    others: `append bitfield decr decrby delex expire expireat geoadd getdel getex getset hdel hexpire hexpireat hgetdel
      hgetex hincrby hincrbyfloat hmset hpersist hpexpire hpexpireat hset hsetex hsetnx incr incrby incrbyfloat linsert
      lpop lpush lpushx lrem lset ltrim move persist pexpire pexpireat pfadd psetex restore restore-asking rpop rpush
      rpushx sadd set setbit setex setnx setrange spop srem xack xackdel xadd xautoclaim xclaim xdel xdelex xsetid xtrim
      zadd zincrby zpopmax zpopmin zrem zremrangebylex zremrangebyrank zremrangebyscore`,
  },
  {
    specs: [range(1, 2)],
    reads: "lcs",
    others: "blmove brpoplpush copy geosearchstore lmove rename renamenx rpoplpush smove zrangestore",
  },
  {
    specs: [range(1, -1)],
    reads: "exists mget pfcount sdiff sinter sunion touch",
    others: "del pfmerge sdiffstore sinterstore sunionstore unlink watch",
  },
  {
    specs: [range(2)],
    reads: "memory|usage object|encoding,freq,idletime,refcount xinfo|consumers,groups,stream",
    others: "pfdebug xgroup|create,createconsumer,delconsumer,destroy,setid",
  },
  { specs: [range(1, -1, 2)], others: "mset msetnx" },
  { specs: [range(1, -2)], others: "blpop brpop bzpopmax bzpopmin" },
  { specs: [range(2, -1)], others: "bitop" },
  { specs: [counted(1)], reads: "sintercard zdiff zinter zintercard zunion", others: "lmpop zmpop" },
  { specs: [counted(1, 2)], others: "msetex" },
  { specs: [counted(2)], reads: "eval_ro evalsha_ro fcall_ro", others: "blmpop bzmpop eval evalsha fcall" },
  { specs: [range(1), counted(2)], others: "zdiffstore zinterstore zunionstore" },
  { specs: [range(1), ...stores(5)], others: "georadiusbymember" },
  { specs: [range(1), ...stores(6)], others: "georadius" },
  { specs: [streams(1)], reads: "xread" },
  { specs: [streams(4)], others: "xreadgroup" },
  { specs: [range(1)], reads: "sort_ro", others: "sort", isIncomplete: true },
  { specs: [range(3)], others: "migrate", isIncomplete: true },
];

function knownCommands(): CommandTable {
  const table = new Map<string, CommandInfo>();
  for (const { specs, reads = "", others = "", isIncomplete = false } of GROUPS) {
    for (const name of namesIn(reads)) table.set(name, { readOnly: true, specs, isIncomplete });
    for (const name of namesIn(others)) table.set(name, { readOnly: false, specs, isIncomplete });
  }
  for (const name of [...table.keys()].filter((one) => one.includes("|"))) {
    const container = name.slice(0, name.indexOf("|"));
    const plain = { readOnly: false, specs: [], isIncomplete: false };
    table.set(container, { ...plain, hasSubcommands: true }).set(`${container}|help`, plain);
  }
  return table;
}

/** Redis's own commands, for where no server says: in a trial, and for what Redis 6 leaves out of its table. */
export const KNOWN_COMMANDS = knownCommands();
