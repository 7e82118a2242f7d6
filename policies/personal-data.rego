# METADATA
# title: Personal data
# description: Masks columns and JSON keys that hold personal data.
# custom:
#   state: dry_run
package formal.v2

import data.lib.scope
import data.personal_data as settings

# It does not ask which columns a statement names. Gate traces that, through views and functions too.
post_request := protection if not exempt

exempt if scope.exempts(settings)

default protection := {"action": "block", "reason": "personal_data.masks is missing from data.yaml: tell an admin"}

protection := {"action": "mask", "masks": settings.masks}
