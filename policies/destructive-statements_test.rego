package formal.v2

import data.lib.scope

tuned := {"exempt_groups": ["dba"], "action": "block", "allowed_alters": ["index"]}

request(query) := {
	"user": {"groups": []},
	"resource": {"protocol": "postgres"},
	"query": object.union({"text": "", "tables": ["public.orders"], "has_where": false}, query),
}

verdict(asked) := result if {
	result := pre_request.action with input as asked with data.destructive_statements as tuned
} else := "none"

test_settings if {
	scope.well_formed(data.destructive_statements, {"action": "string", "allowed_alters": "array"})
	data.destructive_statements.action in {"block", "review"}
}

test_blocks_what_destroys if {
	every type in ["drop", "truncate", "alter", "update", "delete"] {
		verdict(request({"type": type})) == "block"
	}
}

test_leaves_the_rest if {
	verdict(request({"type": "delete", "has_where": true})) == "none"
	verdict(request({"type": "select"})) == "none"
	verdict({"user": {"groups": []}, "http": {"method": "DELETE"}}) == "none"
}

test_allows_a_listed_alter if {
	verdict(request({"type": "alter", "text": "/* app */ ALTER\nIndex a rename to b"})) == "none"
}

test_a_comment_disguises_no_alter if {
	every text in [
		"/* alter index */ alter table t drop c",
		"/* /* */ alter index */ alter table t drop c",
		"alter /* //*/ index */ */ table t drop c",
		"--\ralter table t drop c --\nalter index",
	] {
		verdict(request({"type": "alter", "text": text})) == "block"
	}
}

test_temporary_tables_are_the_users_own if {
	verdict(request({"type": "drop", "tables": ["pg_temp.a"]})) == "none"
	verdict(request({"type": "drop", "tables": ["pg_temp.a", "public.b"]})) == "block"
	verdict(request({"type": "drop", "tables": []})) == "block"
}

test_exempt_group if verdict(object.union(request({"type": "drop"}), {"user": {"groups": ["dba"]}})) == "none"

test_can_ask_for_review if {
	pre_request.action == "review" with input as request({"type": "drop"})
		with data.destructive_statements as {"action": "review"}
}

test_blocks_without_settings if {
	pre_request.action == "block" with input as request({"type": "drop"}) with data.destructive_statements as {}
}
