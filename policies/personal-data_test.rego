package formal.v2

import data.lib.scope

tuned := {"exempt_groups": ["privacy"], "masks": [{"column": "ssn", "strategy": "redact", "strict": true}]}

test_settings if {
	scope.well_formed(data.personal_data, {"masks": "array"})
	every mask in data.personal_data.masks {
		is_string(mask.column)
		mask.strategy in {"redact", "encrypt", "hash", "partial"}
		object.keys(mask) - {"column", "strategy", "strict"} == set()
	}
}

test_masks if {
	post_request == {"action": "mask", "masks": tuned.masks} with input as {"user": {"groups": ["support"]}}
		with data.personal_data as tuned
}

test_exempt_group if {
	not post_request with input as {"user": {"groups": ["privacy"]}} with data.personal_data as tuned
}

test_blocks_without_settings if {
	post_request.action == "block" with input as {"user": {"groups": []}} with data.personal_data as {}
}
