# METADATA
# title: Rows by region
# description: Shows each user only the rows of the regions in their identity's attributes.
# custom:
#   state: dry_run
package formal.v2

import data.lib.scope
import data.rows_by_region as settings

post_request := protection if {
	input.query
	not exempt
}

exempt if scope.exempts(settings)

default protection := {"action": "block", "reason": "rows_by_region.tables is missing from data.yaml: tell an admin"}

protection := {"action": "filter", "filters": filters} if {
	is_object(settings.tables)
	filters := [{"table": table, "where": {column: regions}} | some table, column in settings.tables]
}

# Empty for a user without the attribute, and an empty list matches no row. A null would match the rows with no region.
regions := [region |
	some region in claimed
	type_name(region) in {"string", "number"}
	region != ""
]

attribute := input.user.attributes[settings.attribute]

claimed := attribute if {
	is_array(attribute)
} else := [attribute]
