# A first policy: nobody drops anything, and nobody sees whole email addresses or social security numbers.
package formal.v2

import rego.v1

default pre_request := {"action": "allow"}

pre_request := {"action": "block", "reason": "DROP is not allowed through Gate"} if {
	input.query.type == "drop"
}

post_request := {"action": "mask", "masks": [
	{"column": "email", "strategy": "partial"},
	{"column": "ssn", "strategy": "redact"},
]}
