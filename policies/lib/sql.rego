package lib.sql

# Only comments that every server ends at the same place: Postgres nests them, and MySQL does not.
gap := `(?:\s|--[^\r\n]*\r?\n|/\*(?:[^*/]|/+[^*/])*\*/)`

# Whether the statement's first words match these patterns. Use it to allow: text that it cannot follow does not match.
begins_with(words) if regex.match(concat("", ["(?i)^", gap, "*", concat(concat("", [gap, "*"]), words)]), input.query.text)

# Whether one of `words`, such as "a|b", stands anywhere in the text, be it in a string or a comment.
mentions(words) if regex.match(concat("", [`(?i)\b(?:`, words, `)\b`]), input.query.text)

catalog_schemas := {
	"postgres": ["pg_catalog", "information_schema"],
	"mysql": ["information_schema", "performance_schema"],
}

# The server's own tables, which clients read to start up and to describe things.
is_catalog(table) if {
	[schema, _] := split(table, ".")
	schema in catalog_schemas[input.resource.protocol]
}

is_temporary(table) if {
	input.resource.protocol == "postgres"
	startswith(table, "pg_temp.")
}
