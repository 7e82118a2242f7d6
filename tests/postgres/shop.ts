import { startGate } from "@gate/testing/gate.ts";

/** Every masked value holds "7731" or the word "marker", in any letter case, so that a leak shows in any output. */
export const MARKER = /7731|1377|marker|rekram/i;

export const SHOP = `
  create table customers (
    id int primary key, name text not null, email text unique, ssn text, region text not null,
    salary int check (salary > 0), born date
  );
  insert into customers values
    (1, 'Ada Sample', 'a.marker@example.com', '7731-11-0001', 'eu', 77311, '1981-03-04'),
    (2, 'Zoë Ångström', 'z.marker@example.org', '7731-22-0002', 'us', 77312, '1992-11-30'),
    (3, 'No Details', null, null, 'eu', null, null);
  create table orders (
    id int primary key, customer_id int not null references customers, total numeric(10, 2) not null, note text
  );
  insert into orders values (10, 1, 19.90, 'gift'), (11, 1, 5.00, null), (12, 2, 120.00, 'rush');
  create view contacts as select id, email as address, ssn as tax_id, region from customers;
  create view contact_notes as select c.id, upper(c.tax_id) as loud, o.note from contacts c join orders o on o.customer_id = c.id;
  create materialized view frozen as select id, ssn as copied from customers;

  create table staff (id int, ssn text, region text) partition by list (region);
  create table staff_eu partition of staff for values in ('eu');
  create table staff_us (region text, ssn text, id int);
  alter table staff attach partition staff_us for values in ('us');
  insert into staff values (1, '7731-33-0003', 'eu'), (2, '7731-44-0004', 'us');
  create table cards (id int, ssn char(14), last text generated always as (left(ssn, 4)) stored, touched int);
  insert into cards values (1, '7731-55-0005');

  create function first_tax_id() returns text language plpgsql as $$ begin return (select ssn from customers where id = 1); end $$;
  create function name_of(wanted int) returns text language plpgsql as $$
    declare c customers%rowtype; begin select * into c from customers where id = wanted; return c.name; end $$;
  create function everyone() returns setof customers language sql stable as 'select * from customers order by id';
  create function shout(value text) returns int language plpgsql as $$ begin raise notice 'saw %', value; return 1; end $$;
  create function folded() returns text language sql immutable as 'select min(ssn) from customers';
  create function touch() returns trigger language plpgsql as $$ begin new.touched := 1; return new; end $$;
  create trigger touch before update on cards for each row execute function touch();
  analyze;
`;

export const PII = `[
  {"column": "email", "strategy": "partial"}, {"column": "customers.ssn", "strategy": "redact"},
  {"column": "public.staff.ssn", "strategy": "redact"}, {"column": "Cards.SSN", "strategy": "redact"},
  {"column": "salary", "strategy": "redact"}
]`;

export const maskFor = (user: string, masks = PII) =>
  `post_request := {"action": "mask", "masks": ${masks}} if input.user.name == "${user}"`;

export const blockIf = (condition: string, reason = "not here") =>
  `pre_request := {"action": "block", "reason": "${reason}"} if { ${condition} }`;

/** Gate in front of the shop, with a user `plain` whom no policy concerns and a user `masked`. */
export async function startShop(options: Parameters<typeof startGate>[0] = {}) {
  const gate = await startGate({ ...options, sql: SHOP + (options.sql ?? "") });
  await gate.api.addPolicy("pii", maskFor("masked"));
  return { ...gate, plain: await gate.addUser("plain"), masked: await gate.addUser("masked") };
}
