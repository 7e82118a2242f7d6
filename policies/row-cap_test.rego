package formal.v2

import data.lib.scope

tuned := {"max_rows": 10, "uncapped_applications": ["pg_dump"], "exempt_groups": ["etl"]}

usual := {
	"user": {"groups": []},
	"client": {"application": "psql"},
	"resource": {"protocol": "postgres"},
	"query": {"text": "table t", "type": "select", "tables": ["public.t"], "limit": null, "read_only": true},
}

result(changes) := value if {
	value := pre_request with input as object.union(usual, changes) with data.row_cap as tuned
} else := {"action": "none"}

on_mysql(query) := result({"resource": {"protocol": "mysql"}, "query": query})

test_settings if scope.well_formed(data.row_cap, {"max_rows": "number", "uncapped_applications": "array"})

test_caps_a_missing_or_high_limit if {
	every limit in [null, 11, -1] {
		result({"query": {"limit": limit}}).query == "SELECT * FROM (\ntable t\n) AS capped LIMIT 10"
	}
}

test_caps_mysql if {
	on_mysql({"text": "select 1 from t # x"}).query == "select 1 from t # x\nLIMIT 10"
	on_mysql({"text": "select 1 from t LIMIT ?"}).query == "(\nselect 1 from t LIMIT ?\n) LIMIT 10"
}

test_lowers_mysqls_own_limit if {
	on_mysql({"text": "select 1 from t LIMIT 5, 99", "limit": 99}).query == "select 1 from t LIMIT 5, 10"
	on_mysql({"text": "select 1 from t limit 99 # limit 1", "limit": 99}).query == "(\nselect 1 from t limit 99 # limit 1\n) LIMIT 10"
}

test_leaves_alone if {
	every change in [
		{"query": {"limit": 10}},
		{"query": {"tables": []}},
		{"query": {"tables": ["pg_catalog.pg_class"]}},
		{"query": {"type": "insert", "read_only": false}},
		{"query": {"type": "copy", "text": "copy t from stdin", "read_only": false}},
		{"query": {"type": "copy", "text": "COPY (table t) to stdout"}},
		{"client": {"application": "pg_dump"}},
		{"user": {"groups": ["etl"]}},
	] {
		result(change).action == "none"
	}
}

test_a_catalog_table_hides_no_other if {
	result({"query": {"tables": ["pg_catalog.pg_class", "public.t"]}}).action == "rewrite"
}

test_blocks_what_it_cannot_cap if {
	result({"query": {"type": "copy", "text": "copy /* ( */ t to stdout"}}).action == "block"
	result({"query": {"text": "with d as (delete from t returning *) table d", "read_only": false}}).action == "block"
	on_mysql({"type": "execute", "text": "execute s"}).action == "block"
}

test_keeps_every_row_of_a_new_table if {
	result({"query": {"type": "create", "text": "create table u as table t"}}).query == "create table u as table t"
}

test_blocks_without_settings if pre_request.action == "block" with input as usual with data.row_cap as {}
