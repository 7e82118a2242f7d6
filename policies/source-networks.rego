# METADATA
# title: Source networks
# description: Admits logins only from listed networks.
# custom:
#   state: dry_run
package formal.v2

import data.lib.scope
import data.source_networks as settings

session := {"action": "block", "reason": reason} if {
	not exempt
	not is_listed
}

exempt if scope.exempts(settings)

default reason := "your address is not known"

reason := sprintf("you may not connect from %s: use an approved network", [input.client.ip])

is_listed if {
	some network in networks
	net.cidr_contains(as_cidr(network), input.client.ip)
}

networks contains network if some network in settings.networks

networks contains network if {
	some group in input.user.groups
	some network in settings.group_networks[group]
}

as_cidr(network) := network if {
	contains(network, "/")
} else := concat("/", [network, "128"]) if {
	contains(network, ":")
} else := concat("/", [network, "32"])
