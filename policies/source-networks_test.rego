package formal.v2

import data.lib.scope

tuned := {
	"exempt_groups": ["anywhere"],
	"networks": ["10.0.0.0/8", "192.0.2.7", "2001:db8::/32", "::1"],
	"group_networks": {"vendors": ["198.51.100.0/24"]},
}

blocked(groups, ip) if {
	session.action == "block" with input as {"user": {"groups": groups}, "client": {"ip": ip}}
		with data.source_networks as tuned
}

test_settings if {
	scope.well_formed(data.source_networks, {"networks": "array", "group_networks": "object"})
	listed := networks with input.user.groups as [group | some group, _ in data.source_networks.group_networks]
	every network in listed {
		net.cidr_is_valid(as_cidr(network))
	}
}

test_listed if {
	every ip in ["10.1.2.3", "192.0.2.7", "2001:db8::5", "::1"] {
		not blocked([], ip)
	}
}

test_unlisted_or_unreadable if {
	every ip in ["11.0.0.1", "192.0.2.70", "2001:db9::5", "", "nowhere"] {
		blocked([], ip)
	}
}

test_a_groups_own_networks if {
	not blocked(["vendors"], "198.51.100.9")
	blocked(["staff"], "198.51.100.9")
}

test_exempt_group if not blocked(["anywhere"], "11.0.0.1")
