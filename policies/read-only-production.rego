# METADATA
# title: Read-only production
# description: Allows only reading in production, over every protocol.
# custom:
#   state: dry_run
package formal.v2

import data.lib.scope
import data.read_only_production as settings

pre_request := {"action": "block", "reason": sprintf("%s is read-only for you", [input.resource.name])} if {
	not exempt
	not reads
}

exempt if scope.exempts(settings)

reads if input.query.read_only

reads if input.redis.read_only

reads if {
	input.http.method in {"GET", "HEAD", "OPTIONS"}
	not input.http.websocket
}

# A shell, a command or a tunnel may do anything.
reads if {
	input.ssh.type == "sftp"
	input.ssh.operation in {"read", "list", "stat"}
}
