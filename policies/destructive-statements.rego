# METADATA
# title: Destructive statements
# description: Stops DROP, TRUNCATE, ALTER TABLE, and UPDATE or DELETE without WHERE.
# custom:
#   state: dry_run
package formal.v2

import data.destructive_statements as settings
import data.lib.scope
import data.lib.sql

pre_request := {"action": action, "reason": danger} if {
	not exempt
	not only_temporary_tables
}

exempt if scope.exempts(settings)

default action := "block"

action := "review" if settings.action == "review"

danger := sprintf("%s destroys data: ask a database admin", [upper(input.query.type)]) if {
	input.query.type in {"drop", "truncate"}
}

danger := "ALTER may destroy data: ask a database admin" if {
	input.query.type == "alter"
	not allowed_alter
}

danger := sprintf("%s without WHERE changes every row: name the rows", [upper(input.query.type)]) if {
	input.query.type in {"update", "delete"}
	not input.query.has_where
}

# The input does not say what kind of object is altered, so it counts as a table unless the text plainly says otherwise.
allowed_alter if {
	some kind in settings.allowed_alters
	sql.begins_with([`alter\b`, concat("", [kind, `\b`])])
}

only_temporary_tables if {
	count(input.query.tables) > 0
	every table in input.query.tables {
		sql.is_temporary(table)
	}
}
