# METADATA
# title: Table access by group
# description: Lets each group read or write only the tables listed for it.
# custom:
#   state: dry_run
package formal.v2

import data.lib.scope
import data.lib.sql
import data.table_access as settings

pre_request := refusal

# Only this stage learns that a statement may read any table, as one on pg_stats or with table_to_xml() does.
post_request := refusal

refusal := {"action": "block", "reason": reason} if not exempt

exempt if scope.exempts(settings)

# The input does not say which of its tables a statement changes, so one that writes needs `write` on them all.
need := "read" if {
	input.query.read_only
} else := "write"

reason := sprintf("none of your groups may %s %s", [need, concat(", ", array.slice(sort(forbidden), 0, 3))]) if {
	count(forbidden) > 0
} else := "this statement may affect any table, and none of your groups may write them all" if {
	# Such as DROP SCHEMA … CASCADE.
	input.query.type in {"drop", "alter", "grant", "revoke", "unknown"}
	count(input.query.tables) == 0
	not "*.*" in patterns
}

forbidden contains table if {
	some table in input.query.tables
	not permitted(table)
}

permitted(table) if {
	some pattern in patterns
	glob.match(pattern, ["."], table)
}

permitted(table) if {
	need == "read"
	sql.is_catalog(table)
}

permitted(table) if sql.is_temporary(table)

patterns contains pattern if {
	some group in array.concat(["*"], input.user.groups)
	some access in {need, "write"}
	some pattern in settings.groups[group][access]
}
