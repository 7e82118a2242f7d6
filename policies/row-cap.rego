# METADATA
# title: Row cap
# description: Puts a LIMIT on queries that have none, or too high a one.
# custom:
#   state: dry_run
package formal.v2

import data.lib.scope
import data.lib.sql
import data.row_cap as settings

pre_request := verdict if {
	reads_users_tables
	not exempt
	not within_cap
}

exempt if scope.exempts(settings)

exempt if input.client.application in settings.uncapped_applications

reads_users_tables if {
	some table in input.query.tables
	not sql.is_catalog(table)
}

within_cap if {
	is_number(input.query.limit)
	input.query.limit >= 0
	input.query.limit <= settings.max_rows
}

verdict := {"action": "block", "reason": "row_cap.max_rows is missing from data.yaml: tell an admin"} if {
	not has_cap
} else := {"action": "block", "reason": sprintf("you may read %d rows at once: use a SELECT with a LIMIT", [settings.max_rows])} if {
	cannot_be_capped
} else := {"action": "rewrite", "query": capped, "reason": sprintf("at most %d rows", [settings.max_rows])} if {
	input.query.type == "select"
} else := {"action": "rewrite", "query": input.query.text, "reason": "the rows stay in the database"} if {
	# The query in CREATE TABLE … AS is judged too, and looks like any other. A rewrite of the whole takes the place of
	# its rewrite, which would lose rows without a word.
	input.query.type == "create"
	sql.mentions("as|select")
}

has_cap if is_number(settings.max_rows)

# The query in COPY (…) is judged on its own, and capped then.
cannot_be_capped if {
	input.query.type == "copy"
	input.query.read_only
	not sql.begins_with(["copy", `\(`])
}

# Postgres takes a WITH that writes only at the top of a statement.
cannot_be_capped if {
	input.query.type == "select"
	not input.query.read_only
	sql.mentions("with")
	sql.mentions("insert|set|delete|merge")
}

# Gate cannot rewrite the string that MySQL's PREPARE and EXECUTE IMMEDIATE take.
cannot_be_capped if {
	input.resource.protocol == "mysql"
	input.query.type == "execute"
	input.query.read_only
}

final_limit := `(?i)(\slimit\s+(?:\d+\s*,\s*)?)\d+((?:\s+offset\s+\d+)?(?:\s+for\s+update)?\s*)$`

# Wrapping holds whatever the query ends in: a LIMIT that is no constant, FETCH FIRST, a lock or a comment.
capped := derived_table if {
	input.resource.protocol == "postgres"
} else := regex.replace(input.query.text, final_limit, sprintf("${1}%d${2}", [settings.max_rows])) if {
	# MariaDB refuses a second LIMIT around two columns of one name. With no line comment, this one is the query's own.
	is_number(input.query.limit)
	regex.match(final_limit, input.query.text)
	not regex.match("#|--", input.query.text)
} else := sprintf("%s\nLIMIT %d", [input.query.text, settings.max_rows]) if {
	# After a clause that this overlooks, a LIMIT is the server's syntax error.
	not regex.match(`(?i)\b(?:limit|fetch|offset|for|lock)\b[^)]*$`, input.query.text)
} else := sprintf("(\n%s\n) LIMIT %d", [input.query.text, settings.max_rows]) if {
	# MariaDB may drop the order of a derived table, and takes no WITH in brackets.
	not sql.begins_with([`with\b`])
} else := derived_table

derived_table := sprintf("SELECT * FROM (\n%s\n) AS capped LIMIT %d", [input.query.text, settings.max_rows])
