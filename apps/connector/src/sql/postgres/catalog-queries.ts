import type { LookupKind } from "./catalog.ts";

/**
 * These run on the client's own connection, so they see its temporary objects, its role and its open transaction.
 * They also run under its `search_path`, where a user could put objects of their own before the server's. So `qualify`
 * pins every table, function, type and operator to `pg_catalog`, and the SQL avoids `IN`, `USING` and simple `CASE`,
 * which look up `=` by name. They work on Postgres 12 and later.
 */
export function qualify(sql: string): string {
  return sql
    .replaceAll(/\s+/g, " ")
    .replaceAll(/ (=|<>|<|>=|>|!~|~|&|%|\+|-|\|\|) /g, " operator(pg_catalog.$1) ")
    .replaceAll(/::(\w+)/g, "::pg_catalog.$1")
    .replaceAll(/@(\w+)/g, "pg_catalog.$1");
}

/** The first OID of an object that `initdb` did not make. */
const FIRST_USER_OID = "16384::oid";

/** As hex-encoded UTF-8, which no client encoding or `bytea_output` changes. */
export const asResult = (json: string) => `@encode(@convert_to((${json})::text, 'UTF8'), 'hex')`;
export const list = (item: string, from: string, order = "") =>
  `(select coalesce(@json_agg(${item} ${order && `order by ${order}`}), '[]') from ${from})`;
const schemaOf = (namespace: string) =>
  `(case when ${namespace} = @pg_my_temp_schema() then 'pg_temp'::name
    else (select s.nspname from @pg_namespace s where s.oid = ${namespace}) end)`;
const nameOf = (table: string) => `'schema', ${schemaOf(`${table}.relnamespace`)}, 'name', ${table}.relname`;
const inWantedSchema = (namespace: string) => `(want.schema = '' or ${schemaOf(namespace)} = want.schema)`;
const FROZEN = `@current_setting('transaction_isolation') !~ '^read'`;

/**
 * One row for each wanted name, in order. `$1` is a JSON list of them, encoded like a result. The condition is always
 * true, but makes the planner expect one row and not a hundred, for which it would spend a second on JIT compiling.
 */
const perName = (answer: string) =>
  qualify(`select ${asResult(answer)} from rows from (
    @json_to_recordset(@convert_from(@decode($1, 'hex'), 'UTF8')::json) as (schema @name, name @name)
  ) with ordinality as want(schema, name, position) where (want.position - want.position) = 0 order by want.position`);

/** A row that this snapshot still sees, though a transaction that has since committed replaced it. */
const SNAPSHOT_START = "@txid_snapshot_xmin(@txid_current_snapshot())";
const replaced = (row: string) => {
  const distance = `((${row}.xmax::text::int8 - ${SNAPSHOT_START}) & 4294967295)`;
  return `(case when ${row}.xmax::text <> '0' and ${distance} < 100000000
    then @txid_status(${SNAPSHOT_START} + ${distance}) = 'committed' else false end)`;
};

const kin = (from: string, to: string, of = "c") => `array(with recursive kin(oid) as (
    select i.${to} from @pg_inherits i where i.${from} = ${of}.oid
    union select i.${to} from @pg_inherits i join kin on i.${from} = kin.oid
  ) select oid from kin)`;

const callsUserFunction = (catalog: string, oid: string) => `exists (select from @pg_depend p
  where p.classid = '@${catalog}'::regclass::oid and p.objid = ${oid} and p.refclassid = '@pg_proc'::regclass::oid)`;

const checks = (owner: string) =>
  list(
    "@pg_get_expr(k.conbin, k.conrelid)",
    `@pg_constraint k where ${owner} and k.contype = 'c' and ${callsUserFunction("pg_constraint", "k.oid")}`,
    "k.oid",
  );
const DOMAIN_CHECKS = checks("k.contypid <> 0::oid and (k.contypid = t.oid or k.contypid = t.typbasetype)");

const COLUMNS = list(
  `@json_build_object('name', a.attname, 'isText', t.typcategory = 'S', 'generated', a.attgenerated <> '',
    'isPadded', t.typoutput::oid = '@bpcharout'::regproc::oid,
    'checks', case when t.typtype = 'd' then ${DOMAIN_CHECKS} end,
    'expression', case when a.atthasdef then (select @pg_get_expr(d.adbin, d.adrelid) from @pg_attrdef d
        where d.adrelid = c.oid and d.adnum = a.attnum and (a.attgenerated <> '' or ${callsUserFunction("pg_attrdef", "d.oid")}))
      when t.typtype = 'd' and ${callsUserFunction("pg_type", "t.oid")} then @pg_get_expr(t.typdefaultbin, 0::oid) end)`,
  `@pg_attribute a, lateral (select * from @pg_type t where t.oid = a.atttypid offset 0) t
    where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped`,
  "a.attnum",
);

/** Found through the foreign keys' triggers, which have an index by table. */
const REFERENCED_BY = list(
  `@json_build_object(${nameOf("r")}, 'cascadesDelete', k.confdeltype = 'c')`,
  `@pg_trigger f join @pg_constraint k on k.oid = f.tgconstraint join @pg_class r on r.oid = k.conrelid
    where f.tgrelid = c.oid and k.confrelid = c.oid and (f.tgtype & 8::int2) <> 0`,
  "f.oid",
);

/** The tables that a write to this one may change: its descendants, and those that foreign keys cascade to. */
const REACHED = `(with recursive reached(oid, cascaded) as (
    select c.oid, false
    union select next.oid, reached.cascaded or next.cascaded from reached, lateral (
      select i.inhrelid, false from @pg_inherits i where i.inhparent = reached.oid
      union all select f.tgconstrrelid, true from @pg_trigger f join @pg_constraint k on k.oid = f.tgconstraint
        where f.tgrelid = reached.oid and k.confrelid = reached.oid
          and (k.confdeltype::text ~ '[cnd]' or k.confupdtype::text ~ '[cnd]')
    ) next(oid, cascaded)
  ) select * from reached)`;

const TRIGGERS = list(
  `@json_build_object('routine', g.tgfoid::int8, 'type', g.tgtype, 'table', @json_build_object(${nameOf("k")}),
    'cascaded', r.cascaded, 'transitionTables', @json_build_array(g.tgoldtable, g.tgnewtable))`,
  `${REACHED} r join @pg_trigger g on g.tgrelid = r.oid join @pg_class k on k.oid = r.oid
    where (c.relhastriggers or c.relhassubclass) and not g.tgisinternal and g.tgenabled <> 'D'`,
  "g.oid",
);

// The `to_reg…` functions resolve a name as a statement does: by the catalog as it is now, whatever the snapshot.
const WANTED_SCHEMA = "@to_regnamespace(@quote_ident(want.schema))::oid";
const WANTED_NAME = "@format('%I.%I', want.schema, want.name)";

const ANCESTOR = `@json_build_object(${nameOf("k")})`;
const HEIR = `@json_build_object(${nameOf("k")}, 'oid', k.oid::int8, 'under', ${kin("inhrelid", "inhparent", "k")}::int8[])`;

const RELATION = `@json_build_object('oid', c.oid, ${nameOf("c")}, 'kind', c.relkind, 'columns', ${COLUMNS},
  'definition', case when c.relkind = 'v' or c.relkind = 'm' then @pg_get_viewdef(c.oid) end,
  'ancestors', ${list(ANCESTOR, `@pg_class k where k.oid = any(${kin("inhrelid", "inhparent")})`, "k.oid")},
  'descendants', ${list(HEIR, `@pg_class k where k.oid = any(${kin("inhparent", "inhrelid")})`, "k.oid")},
  'triggers', ${TRIGGERS}, 'checks', ${checks("k.conrelid = c.oid")}, 'referencedBy', ${REFERENCED_BY},
  'rules', ${list("@pg_get_ruledef(w.oid)", `@pg_rewrite w where w.ev_class = c.oid and w.ev_type <> '1'`, "w.oid")},
  'outdated', case when ${FROZEN} then coalesce(${replaced("c")}
    or case when want.schema <> '' then c.relnamespace <> ${WANTED_SCHEMA} end
    or exists (select from @pg_rewrite w where w.ev_class = c.oid and ${replaced("w")})
    or exists (select from @pg_attribute a where a.attrelid = c.oid and ${replaced("a")}), false) else false end)`;

/** A list with a stand-in for an object that is newer than the transaction's snapshot, if `exists`. Otherwise null. */
const unseen = (exists: string, fields: string) => `(case
  when want.schema = '' or not ${FROZEN} then null
  when @has_schema_privilege(${WANTED_SCHEMA}, 'usage') is not true then null
  when ${exists} then @json_build_array(@json_build_object('schema', want.schema, 'name', want.name, ${fields}, 'outdated', true))
  end)`;

const UNSEEN_RELATION = unseen(
  `@to_regclass(${WANTED_NAME}) is not null`,
  `'kind', 'r', 'ancestors', '[]'::json, 'descendants', '[]'::json, 'triggers', '[]'::json, 'rules', '[]'::json`,
);

/** `resolver` finds only a name that is not overloaded, so a change from none or several to several does not show. */
const unseenRoutine = (resolver: string, catalog: string, prefix: string) =>
  unseen(
    `coalesce(@${resolver}(${WANTED_NAME})::oid, 0::oid) <> (select case when @count(*) = 1 then @min(o.oid) else 0::oid end
      from @${catalog} o where o.${prefix}name = want.name
        and o.${prefix}namespace = (select s.oid from @pg_namespace s where s.nspname = want.schema))`,
    `'language', '', 'builtin', false, 'volatile', true, 'minArguments', 0, 'maxArguments', null, 'outputs', null,
      'support', '[]'::json`,
  );

const OUTPUT_MODE = `m.mode::text ~ '[obt]'`;
const ROUTINE = `@json_build_object('oid', p.oid, 'schema', ${schemaOf("p.pronamespace")}, 'name', p.proname,
  'language', l.lanname, 'builtin', p.oid < ${FIRST_USER_OID}, 'volatile', p.provolatile = 'v',
  'returnsSet', p.proretset,
  'symbol', case when l.lanname::text ~ '^(c|internal)$' then p.prosrc end,
  'minArguments', p.pronargs - p.pronargdefaults,
  'maxArguments', case when p.provariadic = 0::oid then greatest(p.pronargs, @cardinality(p.proargmodes)) end,
  'outputs', coalesce(
    (select @json_agg(p.proargnames[m.position] order by m.position)
      from @unnest(p.proargmodes) with ordinality m(mode, position) where ${OUTPUT_MODE}
      having @count(*) > 1 or (@count(*) = 1 and t.typtype::text !~ '[cdp]') or (@count(*) = 1 and p.prokind = 'p')),
    case when t.typtype = 'c' then ${list(
      "a.attname",
      "@pg_attribute a where a.attrelid = t.typrelid and a.attnum > 0 and not a.attisdropped",
      "a.attnum",
    )} when t.typtype::text !~ '[dp]' or t.typname = 'void' then '[]'::json end),
  'definition', case when p.oid >= ${FIRST_USER_OID} and p.prokind <> 'a' and l.lanname::text ~ '^(sql|plpgsql)$'
    then @pg_get_functiondef(p.oid) end,
  'support', ${list(
    "f.oid::int8",
    `@pg_aggregate g, @unnest(array[g.aggtransfn, g.aggfinalfn, g.aggcombinefn, g.aggmtransfn, g.aggminvtransfn,
      g.aggmfinalfn]::oid[]) f(oid) where p.oid >= ${FIRST_USER_OID} and g.aggfnoid::oid = p.oid and f.oid <> 0::oid`,
  )})`;

const routines = (condition: string) =>
  list(
    ROUTINE,
    `@pg_proc p join @pg_language l on l.oid = p.prolang join @pg_type t on t.oid = p.prorettype where ${condition}`,
    "p.oid",
  );

const INVENTORY = `@json_build_array(@json_build_object(
  'tables', ${list(
    `@json_build_object(${nameOf("c")}, 'columns', ${list(
      "a.attname",
      "@pg_attribute a where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped",
      "a.attnum",
    )})`,
    `@pg_class c where c.relkind::text ~ '[rvmfp]' and not @pg_is_other_temp_schema(c.relnamespace)`,
    "c.oid",
  )},
  'functions', (select @json_agg(distinct p.proname) from @pg_proc p)))`;

export const LOOKUP_QUERIES: Record<LookupKind, string> = {
  relation: perName(`coalesce(
    (select @json_agg(${RELATION} order by c.oid) from @pg_class c where c.relname = want.name
      and ${inWantedSchema("c.relnamespace")} and not @pg_is_other_temp_schema(c.relnamespace)),
    ${UNSEEN_RELATION}, '[]')`),
  function: perName(`coalesce(${unseenRoutine("to_regproc", "pg_proc", "pro")},
    ${routines(`p.proname = want.name and ${inWantedSchema("p.pronamespace")}`)})`),
  operator: perName(`coalesce(${unseenRoutine("to_regoper", "pg_operator", "opr")},
    ${routines(`p.oid = any(array(select o.oprcode::oid from @pg_operator o
      where o.oprname = want.name and o.oid >= ${FIRST_USER_OID} and ${inWantedSchema("o.oprnamespace")}))`)})`),
  routine: perName(routines("p.oid = want.name::text::oid")),
  type: perName(
    list(
      `@json_build_object('checks', ${DOMAIN_CHECKS}, 'isRow', t.typtype = 'c')`,
      `@pg_type t where t.typname = want.name and t.oid >= ${FIRST_USER_OID} and ${inWantedSchema("t.typnamespace")}`,
      "t.oid",
    ),
  ),
  inventory: perName(INVENTORY),
};

export const ENVIRONMENT_QUERY = qualify(
  `select ${asResult(`@json_build_object(
    'path', @current_schemas(true), 'creationSchema', (@current_schemas(false))[1], 'user', current_user,
    'temporarySchema', (select s.nspname from @pg_namespace s where s.oid = @pg_my_temp_schema()),
    'frozenSnapshot', ${FROZEN},
    'printing', @concat_ws(' ', @current_setting('DateStyle'), @current_setting('IntervalStyle'),
      @current_setting('extra_float_digits'), @current_setting('standard_conforming_strings')))`)}`,
);

/** `SHOW` takes no snapshot, so these can run at any point of a transaction. */
export const TEXT_SETTINGS = ["client_encoding", "standard_conforming_strings"] as const;
