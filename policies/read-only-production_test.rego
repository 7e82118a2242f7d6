package formal.v2

import data.lib.scope

tuned := {
	"environments": ["production"],
	"protocols": ["postgres", "http", "ssh", "redis"],
	"exempt_groups": ["writers"],
	"exempt_users": ["app"],
	"exempt_types": ["machine"],
}

usual := {
	"user": {"name": "alice", "type": "human", "groups": []},
	"resource": {"name": "shop", "protocol": "postgres", "environment": "production"},
}

blocked(changes) if {
	pre_request.action == "block" with input as object.union(usual, changes) with data.read_only_production as tuned
}

write := {"query": {"read_only": false}}

test_settings if scope.well_formed(data.read_only_production, {"environments": "array"})

test_blocks_writes if {
	blocked(write)
	blocked({"http": {"method": "POST", "websocket": false}})
	blocked({"http": {"method": "GET", "websocket": true}})
	blocked({"ssh": {"type": "exec", "command": "ls"}})
	blocked({"ssh": {"type": "sftp", "operation": "write"}})
	blocked({"redis": {"read_only": false}})
}

test_blocks_a_request_of_an_unknown_kind if blocked({})

test_allows_reads if {
	not blocked({"query": {"read_only": true}})
	not blocked({"http": {"method": "GET", "websocket": false}})
	not blocked({"ssh": {"type": "sftp", "operation": "read"}})
	not blocked({"redis": {"read_only": true}})
}

test_environment_in_any_case if blocked(object.union(write, {"resource": {"environment": "Production "}}))

test_exemptions if {
	every change in [
		{"resource": {"environment": "staging"}},
		{"resource": {"protocol": "mysql"}},
		{"user": {"groups": ["writers"]}},
		{"user": {"name": "app"}},
		{"user": {"type": "machine"}},
	] {
		not blocked(object.union(write, change))
	}
}
