package formal.v2

import data.lib.scope

tuned := {"exempt_groups": ["dba"], "groups": {
	"*": {"read": ["public.products"]},
	"sales": {"read": ["public.*"], "write": ["public.orders"]},
	"owners": {"write": ["*.*"]},
}}

blocked(groups, type, tables) if {
	asked := {
		"user": {"groups": groups},
		"resource": {"protocol": "postgres"},
		"query": {"type": type, "tables": tables, "read_only": type == "select"},
	}
	pre_request.action == "block" with input as asked with data.table_access as tuned
	post_request.action == "block" with input as asked with data.table_access as tuned
}

test_settings if {
	scope.well_formed(data.table_access, {"groups": "object"})
	every rights in data.table_access.groups {
		every access, tables in rights {
			access in {"read", "write"}
			every table in tables {
				contains(table, ".")
			}
		}
	}
}

test_a_user_without_groups_has_what_everyone_has if {
	not blocked([], "select", ["public.products"])
	blocked([], "select", ["public.products", "public.orders"])
}

test_writing_is_listed_apart if {
	not blocked(["sales"], "update", ["public.orders"])
	blocked(["sales"], "update", ["public.products"])
}

test_a_pattern_stays_in_its_schema if {
	not blocked(["sales"], "select", ["public.customers"])
	blocked(["sales"], "select", ["hr.salaries"])
	blocked(["sales"], "select", ["public.x.salaries"])
}

test_the_catalog_is_for_reading if {
	not blocked([], "select", ["pg_catalog.pg_class"])
	not blocked([], "select", [])
	blocked([], "update", ["pg_catalog.pg_class"])
}

test_temporary_tables_are_open if not blocked([], "insert", ["pg_temp.scratch"])

test_dropping_a_schema_needs_every_table if {
	blocked(["sales"], "drop", [])
	not blocked(["owners"], "drop", [])
}

test_exempt_group if not blocked(["dba"], "drop", ["hr.salaries"])

test_other_protocols if {
	not pre_request with input as {"user": {"groups": []}, "http": {"path": "/"}} with data.table_access as tuned
}
